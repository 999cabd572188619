"""Forecasts as finished rows of a result."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bepcore import words
from bepcore.arrays import Floats, Ints
from bepcore.engines.normal_theory.forecast import TINY_TRIAL, Forecast
from bepcore.engines.sizes import curve_sizes, only_while_small, required_size, why_unreachable
from bepcore.result import Curve, Parts, Power, Row
from bepcore.study.base import Study


@dataclass(frozen=True, eq=False)
class Belief:
    """A forecast with the fields of its Row. The label defaults to the name."""

    forecast: Forecast
    name: str
    basis: str
    colour: int
    label: str = ""
    method: str = "exact"
    details: Mapping[str, Any] = field(default_factory=dict)


def criterion_curve(forecast: Forecast, criterion: str, power_target: float) -> Callable[[Any], Floats]:
    """The figure that the required n brings up to the target, as a function of n."""
    curves: dict[str, Callable[[Any], Floats]] = {
        "assurance": forecast.assurance,
        "classical-power": forecast.classical,
        "expected-power": forecast.expected_power,
        "prior-adjusted-power": forecast.prior_adjusted_power,
        "prob-above": lambda n: forecast.prob_above(n, power_target),
    }
    return curves[criterion]


def finished_rows(study: Study, beliefs: Sequence[Belief], criterion: str = "assurance") -> tuple[Row, ...]:
    """A row for each belief, with their curves on one set of sizes."""
    smallest = max(belief.forecast.design.smallest for belief in beliefs)
    required = [_required(study, belief.forecast, criterion, smallest) for belief in beliefs]
    sizes = curve_sizes(study, required, smallest)
    sizes = sizes[sizes >= smallest] if sizes[-1] >= smallest else np.array([study.n])
    return tuple(_row(study, belief, sizes, n, criterion) for belief, n in zip(beliefs, required, strict=True))


def _required(study: Study, forecast: Forecast, criterion: str, smallest: int) -> int | None:
    curve = criterion_curve(forecast, criterion, study.power_target)
    if not forecast.design.is_integrated:  # a step costs much the same however many sizes it tries
        return required_size(curve, study.target, smallest, (40, 17) if len(forecast.prior.sds) > 2 else (100, 150))
    points = (40, 17) if criterion in ("assurance", "classical-power") else (8, 6)
    # Tiny trials are the slowest to compute, and matter only if every larger one meets the target.
    found = required_size(curve, study.target, max(smallest, TINY_TRIAL), points)
    return required_size(curve, study.target, smallest, points) if found == TINY_TRIAL else found


def _row(study: Study, belief: Belief, sizes: Ints, required: int | None, criterion: str) -> Row:
    forecast, n = belief.forecast, study.n
    with_planned = np.append(sizes, n)
    assurance, classical = forecast.assurance(with_planned), forecast.classical(with_planned)
    above = forecast.prob_above(n, study.power_target)
    enough = (
        required if criterion == "prob-above" else _required(study, forecast, "prob-above", forecast.design.smallest)
    )
    cdf, median = forecast.power_law(n)
    parts = forecast.parts(n)[0]
    alternative = forecast.truths[1:].sum()
    return Row(
        name=belief.name,
        method=belief.method,
        label=belief.label or belief.name,
        basis=belief.basis,
        colour=belief.colour,
        assurance=float(assurance[-1]),
        curve=Curve(sizes, assurance[:-1], classical=classical[:-1]),
        ceiling=forecast.ceiling,
        required_n=required,
        required_n_note=_note(study, forecast, required, criterion),
        wrong_direction=forecast.wrong_direction(n),
        expected_power=float(min(parts[1:].sum() / alternative, 1)) if alternative > 1e-9 else None,
        parts=Parts(*parts.tolist()),
        power=Power(float(classical[-1]), median, float(above[-1]), enough, cdf=cdf),
        scatter=forecast.scatter(n),
        details=belief.details,
    )


def _note(study: Study, forecast: Forecast, required: int | None, criterion: str) -> str:
    goal = words.stated_percent(study.target)
    if required is not None:
        return "The target is met at every size." if required == forecast.design.smallest else ""
    if criterion == "classical-power" and forecast.design.rule.depth(forecast.prior.mean) <= 0:
        return f"No sample size reaches {goal}: at the prior's mean, what the trial sets out to show is not true."
    if criterion == "expected-power" and math.isnan(forecast.expected_power(study.n)[0]):
        return "Expected power has no meaning here: the prior rules out what the trial sets out to show."
    if criterion in ("classical-power", "expected-power"):
        return why_unreachable(study.target, None)
    if criterion_curve(forecast, criterion, study.power_target)(study.n)[0] >= study.target:
        return only_while_small(study.target)
    return why_unreachable(study.target, forecast.ceiling, float(forecast.truths[1:].sum()))
