"""A linear-model study in words and pictures."""

import math
from collections.abc import Iterator
from dataclasses import replace

from bepcore import words
from bepcore.engines.linear_model.figures import Computed
from bepcore.exhibits import Extra
from bepcore.explain.linear_model import two_priors, views
from bepcore.explain.linear_model.two_priors import analysis_in_brief
from bepcore.explain.plan import allocation, conclusion
from bepcore.explain.plan.names import named_arms, primary
from bepcore.result import Result, Row
from bepcore.study.linear_model import LinearModelStudy, Model
from bepcore.study.templates import Naming

METHODS = two_priors.METHODS


def _model_assumptions(model: Model, naming: Naming) -> tuple[tuple[str, str], ...]:
    places = range(len(model.rows))
    sds = two_priors.numbers([model.covariance[i][i] ** 0.5 for i in places])
    allocation = (
        (("Patients in each row per unit of n", two_priors.numbers(model.allocation)),) if model.allocation else ()
    )
    return (
        ("Model", f"{words.capitalised(naming.template)}, with coefficients {words.listing(naming.coefficients)}"),
        ("Rows of one replicate", ", ".join(map(two_priors.numbers, model.rows))),
        ("Error SD of each row", sds + two_priors.correlations(naming.observations, model.covariance, places)),
        *allocation,
        (
            "Contrast",
            f"{two_priors.numbers(model.contrast)}, against a threshold of {words.number(model.threshold, 6)}",
        ),
    )


def explain(study: LinearModelStudy, computed: Computed) -> Result:
    result = two_priors.shared_result(study, computed, [("design prior", "Design prior")])
    (model,), (row,), naming, rule, size = (
        computed.models,
        result.rows,
        study.model.naming,
        result.plan.rule,
        result.plan.size,
    )
    extras = [Extra("Limiting cases", lambda: [views.limiting_cases(study, model, rule, row, size)])]
    if naming.template == "two groups":
        extras.insert(0, Extra("Both group sizes", lambda: [views.group_sizes(study, model, rule, row.required_n)]))
    notes = result.notes
    if size.counts == "replicates":
        each = "as many times as its allocation says" if study.model.allocation else "once"
        notes += (f"One replicate observes each row of the model {each}: one patient, or one in each group.",)
    # With a flat analysis and a known variance, the classical curve is the frequentist one already.
    is_plain = model.is_flat and model.analysis_variance is None
    return replace(
        result,
        assumptions=_model_assumptions(study.model, naming)
        + two_priors.prior_assumptions(naming.coefficients, study.design_prior, study.analysis_prior, model),
        notes=notes,
        overlays=() if is_plain else (views.frequentist_series(study, model, rule, row.curve.n),),
        extras=tuple(extras),
    )


def protocol(study: LinearModelStudy, result: Result, row: Row) -> Iterator[str]:
    if result.plan.size.counts == "per arm":
        yield allocation(result.plan)
    yield from named_arms(study)
    yield primary(study, "continuous", result.analysis)
    yield from two_priors.assumed(
        result,
        "Model",
        "Rows of one replicate",
        "Error SD of each row",
        "Patients in each row per unit of n",
        "Contrast",
    )
    yield conclusion(result.plan.claims[0], is_compared=False, is_bayesian=True)
    yield from two_priors.prior_sentences(study, result, row)


def in_brief(study: LinearModelStudy, result: Result, row: Row) -> Iterator[tuple[str, str]]:
    sds = sorted({words.number(math.sqrt(line[place]), 4) for place, line in enumerate(study.model.covariance)})
    yield "endpoint", result.plan.effect.noun + f", SD {sds[0]}" * (len(sds) == 1)
    yield analysis_in_brief(study)
