"""Net monetary benefit: a linear model of each arm's mean effect and mean cost (O'Hagan and Stevens)."""

import numpy as np

from bepcore import words
from bepcore.engines.context import Context
from bepcore.engines.linear_model import wording
from bepcore.engines.linear_model.exact import flat_forecast
from bepcore.engines.linear_model.reduction import Reduced, reduce
from bepcore.engines.linear_model.rows import Question, answer_rows, assurance, points_used, type_one_warnings
from bepcore.engines.sizes import round_up
from bepcore.errors import blame
from bepcore.exhibits import Axis, Extra, Guide, Plot, Series, target_guide
from bepcore.result import Result, Row
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.cost_effectiveness import COEFFICIENTS, CostEffectivenessStudy
from bepcore.study.linear_model import Model
from bepcore.study.row_values import row_name
from bepcore.study.success import Rule

NET_BENEFIT = EffectScale("Net monetary benefit")
INCREMENTS = ((-1, 0, 1, 0), (0, -1, 0, 1))  # extra effect and extra cost, from the four means
_CONTOURS = (0.5, 0.95)


def _model(study: CostEffectivenessStudy, price: float) -> Reduced:
    # Built unchecked: a checked study gives a sound model, even if a squared SD is past what may be typed.
    model = Model.model_construct(
        rows=np.eye(4).tolist(),
        covariance=np.diag(np.square([study.effect_sd, study.cost_sd] * 2)).tolist(),
        allocation=(1, 1, study.ratio, study.ratio),
        contrast=(-price, 1, price, -1),
    )
    return reduce(
        model, study.design_prior, study.analysis_prior, COEFFICIENTS.index("Treatment effect") if price else None
    )


def _against_price(study: CostEffectivenessStudy, rule: Rule, rows: tuple[Row, ...], size: SizeScale) -> Plot:
    highest = max(study.willingness_to_pay) or study.cost_sd / study.effect_sd
    reach = round_up(1.25 * highest) if highest > 1 else 1.25 * highest
    prices = np.union1d(reach * np.linspace(0, 1, 50) ** 1.5, study.willingness_to_pay)
    models = [_model(study, price) for price in prices]
    chances = [assurance(study, model, rule, study.n)[0] for model in models]
    marks = (
        Series(row.label, [price], np.array([row.assurance]), "markers", row.colour)
        for price, row in zip(study.willingness_to_pay, rows, strict=True)
    )
    return Plot(
        "Assurance against willingness to pay",
        "Read up from what a payer would give for one unit of effect. The ceiling is for a trial of unlimited size.",
        Axis("Willingness to pay for one unit of effect"),
        Axis("Chance of success", "percent", (0, 1.05)),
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


def run(study: CostEffectivenessStudy, context: Context) -> Result:
    with blame("success"):
        rule = study.success.rule(NET_BENEFIT)
    questions = [
        Question(_model(study, price), row_name(price), f"Pay {words.number(price, 12)}")
        for price in study.willingness_to_pay
    ]
    rows, model = answer_rows(study, questions, rule, context), questions[0].model
    size = SizeScale("per arm", study.ratio)
    return Result(
        study=study,
        rows=rows,
        size=size,
        analysis=wording.analysis_phrase(model),
        effect=NET_BENEFIT,
        rule=rule,
        row_noun="Willingness to pay",
        assumptions=(
            ("Net monetary benefit", "Willingness to pay × extra effect − extra cost"),
            ("Willingness to pay", "; ".join(words.number(price, 12) for price in study.willingness_to_pay)),
            ("SD of a patient's effect", words.number(study.effect_sd, 6)),
            ("SD of a patient's cost", f"{words.number(study.cost_sd, 6)}, independent of the effect"),
            *wording.prior_assumptions(COEFFICIENTS, study.design_prior, study.analysis_prior, model),
        ),
        methods=wording.METHODS,
        warnings=type_one_warnings(rows, rule),
        notes=wording.variance_notes(study.design_prior, study.analysis_prior),
        trials=points_used(study, model),
        extras=(
            Extra("Assurance against willingness to pay", lambda: [_against_price(study, rule, rows, size)]),
            Extra("The cost-effectiveness plane", lambda: [_plane(study, rows)]),
        ),
    )
