"""The required n. Between the simulated sizes, the curve follows the power formula bent to pass through them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bepcore import limits
from bepcore.analyses.base import Truth
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.simulate.formula import matching_shift, rough_power, shifted
from bepcore.engines.pilot.simulate.outcome import Outcome
from bepcore.engines.pilot.simulate.tally import evenly_spread, limit_of_power
from bepcore.engines.sizes import required_interval, required_size
from bepcore.figures import BAND_WIDTH, Interval

_POPULATIONS = 400  # stand for all that were kept
_READ_POPULATIONS = 100  # for a prior, whose effects lie at equal steps and whose slider is waiting
FIRST_SIZES = 21  # of a search, each about twice the one before
_COARSE, _NEAR = (
    np.geomspace(1, limits.MAX_N, FIRST_SIZES),
    2 ** np.array([-1, -0.6, -0.35, -0.2, -0.12, -0.06, 0, 0.06, 0.12, 0.2, 0.35, 0.6, 1]),
)
_ERRORS = 1000  # trials that show whether the test understates its error
_MEDIAN_DEVIATION = 0.6745
_UNDERSTATED = 1.25  # a test whose errors are this much larger than it says misleads the formula too

ValueAt = Callable[[Ints], Floats]


@dataclass(frozen=True)
class Required:
    n: int | None
    error: float | None = None
    interval: Interval | None = None


def between_sizes(sizes: Ints, values: Floats, unlimited: float) -> ValueAt:
    """Straight lines in 1/√n, on which an unlimited trial is at 0."""
    places, heights = np.append(0, sizes[::-1] ** -0.5), np.append(unlimited, values[::-1])
    return lambda n: np.interp(n**-0.5, places, heights)


class Interpolation:
    def __init__(self, outcome: Outcome) -> None:
        stream, counts, kept = outcome.stream, outcome.tally.counts, outcome.kept
        comparison = stream.source.comparison
        self._rules, self._sizes, self._n = comparison.rules, stream.sizes, comparison.plan.n
        self.trials, self._smallest = counts.trials, comparison.smallest
        count = 1 if stream.source.is_fixed else _READ_POPULATIONS if outcome.moved else _POPULATIONS
        chosen = evenly_spread(self._rules, kept.truths, count)
        some = slice(None, None, max(len(kept.part) // _ERRORS, 1))
        self._own_rules, self.truths = comparison.plan.rules, list[Truth]()
        for truth, estimates in zip(kept.truths, kept.estimates, strict=True):
            with np.errstate(divide="ignore", invalid="ignore"):
                errors = np.abs(estimates[some] - truth.effect[some]) * np.sqrt(self._n) / truth.spread[some]
            errors = np.sort(errors[np.isfinite(errors)])
            excess = errors[len(errors) // 2] / _MEDIAN_DEVIATION if len(errors) >= 200 else 1.0
            few = truth.take(chosen)
            self.truths.append(replace(few, spread=few.spread * excess) if excess > _UNDERSTATED else few)
        self._rates, self._at_sizes = counts.successes / counts.trials, self._power(self._sizes)
        self._ceiling = counts.limit / counts.trials
        self._unlimited = self._ceiling - limit_of_power(self._rules, self.truths).mean()
        self._correction = between_sizes(self._sizes, self._rates - self._at_sizes.mean(axis=1), self._unlimited)

    def _power(self, n: Ints) -> Floats:
        return rough_power(self._rules, self.truths, n)

    def required_without_looks(self, rates: Floats, target: float) -> int | None:
        def formula(n: Ints) -> Floats:
            return rough_power(self._own_rules, self.truths, n).mean(axis=1)

        correction = between_sizes(self._sizes, rates - formula(self._sizes), self._unlimited)
        return required_size(lambda n: formula(n) + correction(n), target, self._smallest)

    def assurance(self) -> ValueAt:
        return lambda n: self._power(n).mean(axis=1) + self._correction(n)

    def at(self, n: int) -> tuple[float, Floats, Ints]:
        """Assurance at any size, with the power of each of a few populations and its place in `Parts`."""
        size = np.array([n])
        assurance = np.clip(self.assurance()(size), 0, 1) * (n >= self._smallest)
        power = self._power(size)
        part = np.min([rule.classify(one.effect) for rule, one in zip(self._rules, self.truths, strict=True)], axis=0)
        return float(assurance[0]), shifted(power[0], matching_shift(power, assurance)), part

    def prob_above(self, enough: float, at_planned: float) -> ValueAt:
        shift = between_sizes(self._sizes, matching_shift(self._at_sizes, self._rates), 0.0)

        def by_formula(n: Ints) -> Floats:
            return np.mean(self._power(n) >= shifted(np.array(enough), -shift(n))[:, None], axis=1)

        planned = np.array([self._n])
        correction = between_sizes(planned, at_planned - by_formula(planned), self._unlimited)
        return lambda n: np.clip(by_formula(n) + correction(n), 0, 1)

    def required(self, value_at: ValueAt, target: float) -> Required:
        """Read from one grid that spans all sizes, and another around where that says the target is met."""
        error = np.sqrt(target * (1 - target) / self.trials)
        if self._ceiling + BAND_WIDTH * error <= target:
            return Required(None)
        sizes = self._whole(_COARSE)
        values = value_at(sizes)
        if n := self._ceiling > target and _reaching(sizes, values, target):
            near = self._whole(n * _NEAR)
            sizes, first = np.unique(np.append(sizes, near), return_index=True)
            values = np.append(values, value_at(near))[first]
            n = _reaching(sizes, values, target)
        interval = required_interval(sizes, values, target, error, n or None)
        if not n or interval is None or interval[1] is None:
            return Required(n or None, None, interval)
        return Required(n, (interval[1] - interval[0]) / (2 * BAND_WIDTH), interval)

    def _whole(self, sizes: Floats) -> Ints:
        return np.unique(np.clip(np.rint(sizes), self._smallest, limits.MAX_N)).astype(np.int64)


def _reaching(sizes: Ints, values: Floats, target: float) -> int | None:
    exact = required_interval(sizes, values, target, 0.0, None)
    return exact[0] if exact else None
