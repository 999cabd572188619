"""A linear-model study as a Result."""

from bepcore import words
from bepcore.engines.context import Context
from bepcore.engines.linear_model import views, wording
from bepcore.engines.linear_model.reduction import reduce
from bepcore.engines.linear_model.rows import Question, answer_rows, points_used, type_one_warnings
from bepcore.errors import blame
from bepcore.exhibits import Extra
from bepcore.result import Result
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.layouts import Layout, layouts
from bepcore.study.linear_model import LinearModelStudy, Model


def effect_scale(name: str, threshold: float) -> EffectScale:
    shift = f" {'minus' if threshold > 0 else 'plus'} {words.number(abs(threshold), 6)}" if threshold else ""
    return EffectScale(name + shift)


def size_scale(layout: Layout, allocation: tuple[float, ...] | None) -> SizeScale:
    """What n counts, in the clinic's words where the layout makes them plain."""
    copies = allocation or (1.0,)
    if layout.template == "one mean" and copies[0] == 1:
        return SizeScale("patients")
    half = len(copies) // 2
    if layout.template in ("two groups", "repeated measures") and copies == (1,) * half + copies[-1:] * (half or 1):
        return SizeScale("per arm", copies[-1])
    return SizeScale("replicates")


def _model_assumptions(model: Model, layout: Layout) -> tuple[tuple[str, str], ...]:
    places = range(len(model.rows))
    sds = wording.numbers([model.covariance[i][i] ** 0.5 for i in places])
    allocation = (("Copies of each row per n", wording.numbers(model.allocation)),) if model.allocation else ()
    return (
        ("Model", f"{words.capitalised(layout.template)}, with coefficients {words.listing(layout.coefficients)}"),
        ("Rows of one replicate", ", ".join(map(wording.numbers, model.rows))),
        ("Error SD of each row", sds + wording.correlations(layout.observations, model.covariance, places)),
        *allocation,
        ("Contrast", f"{wording.numbers(model.contrast)}, against a threshold of {words.number(model.threshold, 6)}"),
    )


def run(study: LinearModelStudy, context: Context) -> Result:
    layout = layouts(study.model.rows, study.model.covariance)[0]
    effect = effect_scale(layout.effect_name(study.model.contrast), study.model.threshold)
    size = size_scale(layout, study.model.allocation)
    with blame("success"):
        rule = study.success.rule(effect)
    model = reduce(study.model, study.design_prior, study.analysis_prior)
    (row,) = answer_rows(study, [Question(model, "design prior", "Design prior")], rule, context)
    extras = [Extra("Limiting cases", lambda: [views.limiting_cases(study, model, rule, row, size)])]
    if layout.template == "two groups":
        extras.insert(0, Extra("Both group sizes", lambda: [views.group_sizes(study, model, rule, row.required_n)]))
    notes = wording.variance_notes(study.design_prior, study.analysis_prior)
    if size.counts == "replicates":
        each = "as many times as its allocation says" if study.model.allocation else "once"
        notes += (f"One replicate observes each row of the model {each}: one patient, or one in each group.",)
    # With a flat analysis and a known variance, the classical curve is the frequentist one already.
    is_plain = model.is_flat and model.analysis_variance is None
    return Result(
        study=study,
        rows=(row,),
        size=size,
        analysis=wording.analysis_phrase(model),
        effect=effect,
        rule=rule,
        assumptions=_model_assumptions(study.model, layout)
        + wording.prior_assumptions(layout.coefficients, study.design_prior, study.analysis_prior, model),
        methods=wording.METHODS,
        warnings=type_one_warnings([row], rule),
        notes=notes,
        trials=points_used(study, model),
        overlays=() if is_plain else (views.frequentist_series(study, model, rule, row.curve.n),),
        extras=tuple(extras),
    )
