"""The power distribution at the planned n."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bepcore.analyses.base import Truth
from bepcore.arrays import Bools, Floats
from bepcore.engines.pilot.simulate.formula import exact_power, matching_shift, shifted
from bepcore.engines.pilot.simulate.outcome import Outcome
from bepcore.engines.pilot.simulate.tally import INNER_TRIALS
from bepcore.figures import POWER_GRID


@dataclass(frozen=True, eq=False)
class PowerLaw:
    median: float
    prob_above: float
    cdf: Floats
    median_error: float | None = None
    prob_above_error: float | None = None


def single_power(power: float, enough: float, error: float | None) -> PowerLaw:
    return PowerLaw(power, float(power >= enough), (power <= POWER_GRID).astype(float), error)


class TruePower:
    """Each population's power at the planned n: the formula's, corrected by what the stream's trials show."""

    def __init__(self, outcome: Outcome) -> None:
        stream, kept = outcome.stream, outcome.kept
        self._comparison = stream.source.comparison
        self._last_shift: Floats | None = None
        formula, success = self._formula(kept.truths), kept.part >= 0
        # The formula takes the estimate as normal. Where the trials show otherwise, it is moved to agree with them.
        self._shift = _shift_to(formula, success, always=not stream.has_formula)
        formula = _shifted(formula, self._shift)
        looped = np.flatnonzero(~np.isnan(kept.inner_power))
        looped = looped[np.argsort(formula[looped], kind="stable")]
        self._looped, self._inner = formula[looped], kept.inner_power[looped]
        self.own = self._by_inner_loop(formula)
        if self._comparison.plan.monitoring:  # whose inner loop takes the estimate as normal too
            self._last_shift = _shift_to(self.own, success, always=False)
            self.own = _shifted(self.own, self._last_shift)

    def _formula(self, truths: Sequence[Truth]) -> Floats:
        each = zip(self._comparison.rules, truths, strict=True)
        return np.prod([exact_power(rule, truth, self._comparison.plan.n) for rule, truth in each], axis=0)

    def _by_inner_loop(self, formula: Floats) -> Floats:
        """Each population takes the inner loop's result of the nearest that had one, and the formula's step from it."""
        if not len(self._looped):
            return formula
        nearest = np.searchsorted((self._looped[1:] + self._looped[:-1]) / 2, formula)
        return np.clip(self._inner[nearest] + formula - self._looped[nearest], 0, 1)

    def of(self, truths: Sequence[Truth]) -> Floats:
        return _shifted(self._by_inner_loop(_shifted(self._formula(truths), self._shift)), self._last_shift)

    def law(self, power: Floats, count: float, enough: float) -> PowerLaw:
        """`power` is worth `count` independent populations."""
        power, looped = np.sort(power), len(self._looped)
        above, reach = float(np.mean(power >= enough)), min(0.5 / np.sqrt(count), 0.5)
        low, median, high = np.interp([0.5 - reach, 0.5, 0.5 + reach], np.linspace(0, 1, len(power)), power)
        doubt = inner_noise = 0.0
        if looped:
            doubt = np.mean((self._inner >= enough) != (self._looped >= enough)) / looped
            inner_noise = median * (1 - median) / (INNER_TRIALS * np.sqrt(looped))
        return PowerLaw(
            float(median),
            above,
            np.searchsorted(power, POWER_GRID, side="right") / len(power),
            float(np.sqrt(((high - low) / 2) ** 2 + inner_noise)),
            float(np.sqrt(above * (1 - above) / count + doubt)),
        )


def _shift_to(power: Floats, success: Bools, always: bool) -> Floats | None:
    gap = success - power
    if always or abs(gap.mean()) > 3 * gap.std() / np.sqrt(len(gap)):
        return matching_shift(power[None, :], success.mean(keepdims=True))
    return None


def _shifted(power: Floats, shift: Floats | None) -> Floats:
    return power if shift is None else shifted(power, shift)
