"""A cost-effectiveness study in words and pictures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bepcore import words
from bepcore.engines.cost_effectiveness import model_at
from bepcore.engines.linear_model.exact import flat_forecast
from bepcore.engines.linear_model.figures import Computed, assurance
from bepcore.engines.sizes import round_up
from bepcore.exhibits import Axis, Extra, Guide, Plot, Series, chance_axis, target_guide
from bepcore.explain.linear_model import two_priors
from bepcore.explain.linear_model.two_priors import analysis_in_brief
from bepcore.explain.plan import allocation, conclusion
from bepcore.explain.plan.names import called, named_arms
from bepcore.result import Result, Row
from bepcore.scales import SizeScale
from bepcore.study.cost_effectiveness import COEFFICIENTS, INCREMENTS, CostEffectivenessStudy
from bepcore.study.row_values import row_name
from bepcore.study.success import Rule

METHODS = two_priors.METHODS
_CONTOURS = (0.5, 0.95)


def _against_price(study: CostEffectivenessStudy, rule: Rule, rows: tuple[Row, ...], size: SizeScale) -> Plot:
    highest = max(study.willingness_to_pay) or study.cost_sd / study.effect_sd
    reach = round_up(1.25 * highest) if highest > 1 else 1.25 * highest
    prices = np.union1d(reach * np.linspace(0, 1, 50) ** 1.5, study.willingness_to_pay)
    models = [model_at(study, price) for price in prices]
    chances = [assurance(study, model, rule, study.n)[0] for model in models]
    marks = (
        Series(row.label, [price], np.array([row.assurance]), "markers", row.colour)
        for price, row in zip(study.willingness_to_pay, rows, strict=True)
    )
    return Plot(
        "Assurance against willingness to pay",
        "Read up from what a payer would give for one unit of effect. The ceiling is for a trial of unlimited size.",
        Axis("Willingness to pay for one unit of effect"),
        chance_axis(),
        (
            Series(f"With {size.phrase(study.n)}", prices, chances, colour="neutral"),
            Series("Ceiling", prices, [flat_forecast(model, rule).ceiling for model in models], "dashed", "neutral"),
            *marks,
        ),
        (target_guide(study.target),),
    )


def _plane(study: CostEffectivenessStudy, rows: tuple[Row, ...]) -> Plot:
    prior, variance = study.design_prior, study.design_prior.variance
    extra = np.array(INCREMENTS)
    centre, covariance = extra @ prior.mean, extra @ np.array(prior.covariance) @ extra.T
    sds = np.sqrt(np.maximum(np.diag(covariance), 0))
    lag = np.arccos(np.clip(covariance[0, 1] / sds.prod(), -1, 1)) if sds.all() else 0.0
    circle = np.cos(np.linspace(0, 2 * np.pi, 73) - np.array([[0], [lag]]))
    series = [Series("Prior mean", centre[:1], centre[1:], "markers", "neutral", in_legend=False)]
    for share in _CONTOURS:
        # The squared radius of a bivariate normal, or of the t that an uncertain variance makes of it.
        square = -2 * np.log1p(-share)
        if variance:
            square = 2 * variance.scale * np.expm1(square / (2 * variance.shape))
        x, y = centre[:, None] + np.sqrt(square) * sds[:, None] * circle
        series.append(Series(f"{words.percent(share)} of the prior", x, y, "line", "neutral", in_legend=False))
    views = []
    for values, sd in ((x, study.effect_sd), (y, study.cost_sd)):
        low, high = min(values.min(), 0), max(values.max(), 0)
        margin = 0.1 * (high - low) or sd
        views.append((float(low - margin), float(high + margin)))
    series += [
        Series(row.label, views[0], price * np.array(views[0]), "dashed", row.colour)
        for price, row in zip(study.willingness_to_pay, rows, strict=True)
    ]
    return Plot(
        "The design prior on the cost-effectiveness plane",
        "The rings hold 50% and 95% of the design prior. Right of a dashed line, treatment is worth that price.",
        Axis("Extra effect of treatment", range=views[0]),
        Axis("Extra cost of treatment", range=views[1]),
        tuple(series),
        (Guide("x", 0), Guide("y", 0)),
    )


def explain(study: CostEffectivenessStudy, computed: Computed) -> Result:
    names = [(row_name(price), f"Pay {words.number(price, 12)}") for price in study.willingness_to_pay]
    result, model = two_priors.shared_result(study, computed, names), computed.models[0]
    rows, rule, size = result.rows, result.plan.rule, result.plan.size
    return replace(
        result,
        row_noun="Willingness to pay",
        assumptions=(
            ("Net monetary benefit", "Willingness to pay × extra effect − extra cost"),
            ("Willingness to pay", "; ".join(words.number(price, 12) for price in study.willingness_to_pay)),
            ("SD of a patient's effect", words.number(study.effect_sd, 6)),
            ("SD of a patient's cost", f"{words.number(study.cost_sd, 6)}, independent of the effect"),
            *two_priors.prior_assumptions(COEFFICIENTS, study.design_prior, study.analysis_prior, model),
        ),
        extras=(
            Extra("Assurance against willingness to pay", lambda: [_against_price(study, rule, rows, size)]),
            Extra("The cost-effectiveness plane", lambda: [_plane(study, rows)]),
        ),
    )


def protocol(study: CostEffectivenessStudy, result: Result, row: Row) -> Iterator[str]:
    yield allocation(result.plan)
    yield from named_arms(study)
    effect = called(study).endpoint[0] or "effect"
    yield (
        "The primary endpoint is the net monetary benefit of treatment over control, at a willingness to pay of "
        f"{words.number(float(row.name), 12)} for one unit of {effect}. It will be analysed by {result.analysis}."
    )
    yield conclusion(result.plan.claims[0], is_compared=False, is_bayesian=True)
    yield (
        f"The calculation assumes standard deviations of {words.number(study.effect_sd, 6)} for a patient's effect and "
        f"{words.number(study.cost_sd, 6)} for a patient's cost, and that the two are independent."
    )
    yield from two_priors.prior_sentences(study, result, row)


def in_brief(study: CostEffectivenessStudy, result: Result, row: Row) -> Iterator[tuple[str, str]]:
    yield "endpoint", result.plan.effect.noun
    yield analysis_in_brief(study)
