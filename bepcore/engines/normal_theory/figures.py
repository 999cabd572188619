"""Forecasts as the figures of a result."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats, Ints
from bepcore.engines.normal_theory.forecast import TINY_TRIAL, Forecast
from bepcore.engines.sizes import curve_sizes, required_size, required_sizes, why_unreachable
from bepcore.figures import Curve, Figures, Finding, Parts, Power, ScatterWhenRead
from bepcore.study.base import Study
from bepcore.threads import one_thread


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


def figures_of(study: Study, forecasts: Sequence[Forecast], criterion: str = "assurance") -> list[Figures]:
    """With their curves on one set of sizes."""
    smallest = max(forecast.family.smallest for forecast in forecasts)
    family = forecasts[0].family
    is_shared = family.is_costly and all(forecast.family is family for forecast in forecasts)
    groups = [forecasts] if is_shared else [[forecast] for forecast in forecasts]
    required = [n for group in groups for n in _required(study, group, criterion, smallest)]
    sizes = curve_sizes(study, required, smallest, 30 if family.is_costly else 60)
    if sizes[-1] > family.largest and not study.sizes:
        sizes = np.append(sizes[sizes < family.largest], family.largest)
    sizes = sizes[(sizes >= smallest) & (sizes <= family.largest)]
    sizes = sizes if len(sizes) else np.array([study.n])
    return [_figures(study, forecast, sizes, n, criterion) for forecast, n in zip(forecasts, required, strict=True)]


def required_by(study: Study, forecast: Forecast, criterion: str, smallest: int) -> int | None:
    return _required(study, [forecast], criterion, smallest)[0]


def _required(study: Study, forecasts: Sequence[Forecast], criterion: str, smallest: int) -> list[int | None]:
    """For forecasts of one family."""
    family, target = forecasts[0].family, study.target
    curves = [criterion_curve(forecast, criterion, study.power_target) for forecast in forecasts]
    if not (family.is_integrated or family.is_costly):  # a step costs much the same however many sizes it tries
        return required_sizes(curves, target, smallest, family.largest, 100 if len(forecasts[0].prior.sds) <= 2 else 40)
    is_slow = family.sd_df is not None and criterion not in ("assurance", "classical-power")
    # Tiny trials are the slowest to compute, and matter only if every larger one meets the target.
    start = min(max(smallest, TINY_TRIAL), family.largest)
    found = required_sizes(curves, target, start, family.largest, 8 if is_slow else 16 if family.is_costly else 24)
    pairs = zip(curves, found, strict=True)
    return [required_size(curve, target, smallest, start, 6) if n == start else n for curve, n in pairs]


class _PowerWhenRead(Power):
    """The law of power is most of the work, and a slider that is being dragged seldom shows it."""

    _study: Study
    _forecast: Forecast

    def __init__(self, classical: float | None, study: Study, forecast: Forecast) -> None:
        vars(self).update(classical=classical, _study=study, _forecast=forecast)

    def without_classical(self) -> Power:
        return _PowerWhenRead(None, self._study, self._forecast)

    @cached_property
    @one_thread()
    def cdf(self) -> Floats:
        return self._forecast.power_cdf(self._study.n)

    @cached_property
    @one_thread()
    def median(self) -> float:
        return self._forecast.median_power(self._study.n, lambda: self.cdf)

    @cached_property
    @one_thread()
    def prob_above(self) -> float:
        return float(self._forecast.prob_above(self._study.n, self._study.power_target)[0])

    @cached_property
    @one_thread()
    def required_n(self) -> int | None:
        return required_by(self._study, self._forecast, "prob-above", self._forecast.family.smallest)


def _figures(study: Study, forecast: Forecast, sizes: Ints, required: int | None, criterion: str) -> Figures:
    n = study.n
    with_planned = np.append(sizes, n)
    assurance, classical = forecast.assurance(with_planned), forecast.classical(with_planned)
    parts = forecast.parts(n)[0]
    alternative = forecast.truths[1:].sum()
    return Figures(
        assurance=float(assurance[-1]),
        curve=Curve(sizes, assurance[:-1], classical=classical[:-1]),
        ceiling=forecast.ceiling,
        required_n=required,
        size_finding=_finding(study, forecast, required, criterion),
        wrong_direction=forecast.wrong_direction(n),
        expected_power=float(min(parts[1:].sum() / alternative, 1)) if alternative > 1e-9 else None,
        parts=Parts(*parts.tolist()),
        power=_PowerWhenRead(float(classical[-1]), study, forecast),
        scatter=ScatterWhenRead(partial(forecast.scatter, n)),
    )


def _finding(study: Study, forecast: Forecast, required: int | None, criterion: str) -> Finding | None:
    if required is not None:
        return Finding("every size") if required == forecast.family.smallest else None
    if criterion == "classical-power" and forecast.family.rule.depth(forecast.prior.mean) <= 0:
        return Finding("null at the mean")
    if criterion == "expected-power" and math.isnan(forecast.expected_power(study.n)[0]):
        return Finding("no alternative")
    if forecast.family.hurdle is not None and criterion == "assurance" and forecast.ceiling <= study.target:
        if forecast.assurance(study.n)[0] < study.target:
            return Finding("hurdle", (forecast.ceiling,))
        return Finding("only by luck")
    if forecast.family.largest < limits.MAX_N and forecast.ceiling > study.target:
        return Finding("beyond the patients", (forecast.family.largest,))
    if criterion in ("classical-power", "expected-power"):
        return Finding("beyond the cap")
    if criterion_curve(forecast, criterion, study.power_target)(study.n)[0] >= study.target:
        return Finding("only while small")
    return why_unreachable(study.target, forecast.ceiling, float(forecast.truths[1:].sum()))
