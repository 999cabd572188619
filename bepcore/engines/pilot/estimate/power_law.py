"""The power distribution at the planned n."""

from dataclasses import dataclass

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.pilot.simulate.formula import exact_power, matching_shift, shifted
from bepcore.engines.pilot.simulate.streams import Stream
from bepcore.engines.pilot.simulate.tally import INNER_TRIALS, Kept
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


def power_law(stream: Stream, kept: Kept, enough: float) -> PowerLaw:
    comparison = stream.source.comparison
    each = [
        exact_power(rule, truth, comparison.plan.n)
        for rule, truth in zip(comparison.plan.rules, kept.truths, strict=True)
    ]
    power, success = np.prod(each, axis=0), kept.part >= 0
    count = len(power)
    # The formula takes the estimate as normal. Where the trials show otherwise, it is moved to agree with them.
    gap = success - power
    if not stream.has_formula or abs(gap.mean()) > 3 * gap.std() / np.sqrt(count):
        power = shifted(power, matching_shift(power[None, :], success.mean(keepdims=True)))
    doubt = 0.0
    if len(looped := np.flatnonzero(~np.isnan(kept.inner_power))):
        looped = looped[np.argsort(power[looped], kind="stable")]
        doubt = np.mean((kept.inner_power[looped] >= enough) != (power[looped] >= enough)) / len(looped)
        # Each population takes the inner loop's result of the nearest that had one, and the formula's step from it.
        nearest = looped[np.searchsorted((power[looped][1:] + power[looped][:-1]) / 2, power)]
        power = np.clip(kept.inner_power[nearest] + power - power[nearest], 0, 1)
    above = float(np.mean(power >= enough))
    reach = min(0.5 / np.sqrt(count), 0.5)
    low, median, high = np.quantile(power, [0.5 - reach, 0.5, 0.5 + reach])
    inner_noise = 0.0
    if len(looped):
        inner_noise = median * (1 - median) / (INNER_TRIALS * np.sqrt(len(looped)))
    return PowerLaw(
        float(median),
        above,
        np.searchsorted(np.sort(power), POWER_GRID, side="right") / count,
        float(np.sqrt(((high - low) / 2) ** 2 + inner_noise)),
        float(np.sqrt(above * (1 - above) / count + doubt)),
    )
