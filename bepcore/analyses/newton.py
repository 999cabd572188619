"""Newton's method for many trials at once. Each trial stops when it has converged."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Floats

_ITERATIONS = 60
_TOLERANCE = 1e-11  # of the gain that a step promises, per patient or event
_LONGEST_STEP = 2.0
_DIVERGED = 1e8  # variance times size: only an estimate on its way to infinity is so uncertain

# Given weights[trial, unit] and parameters[term, trial]: the step, the gain it promises, and the effect's variance.
Step = Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Maximum:
    parameters: Floats  # [term, trial]; the effect is last
    variance: Floats
    converged: Bools

    def fits(self) -> Fits:
        return Fits(self.parameters[-1], np.sqrt(self.variance), self.converged)


def maximise(step_from: Step, weights: Floats, start: Floats, size: Floats) -> Maximum:
    """`size` is each trial's amount of data. A covariate may run to infinity, as under separation; the effect not."""
    trials = len(weights)
    parameters = np.repeat(start[:, None], trials, axis=1)
    variance, settled = np.zeros(trials), np.zeros(trials, dtype=bool)
    active, reach, last_gain = np.arange(trials), np.full(trials, _LONGEST_STEP), np.full(trials, np.inf)
    for _ in range(_ITERATIONS):
        with np.errstate(all="ignore"):
            step, gain, variance[active] = step_from(weights, parameters[:, active])
            # Shorter steps after an overshoot keep a trial from swinging to and fro.
            reach = np.where(gain < last_gain, np.minimum(2 * reach, _LONGEST_STEP), reach / 3)
            parameters[:, active] += step * np.minimum(1, reach / np.abs(step).max(axis=0))
        settled[active] = gain <= _TOLERANCE * size[active]
        going = ~settled[active] & np.isfinite(gain)
        if not going.any():
            break
        if not going.all():
            active, weights = active[going], weights[going]
        reach, last_gain = reach[going], gain[going]
    converged = settled & (variance > 0) & (variance * size < _DIVERGED)
    return Maximum(parameters, np.where(converged, variance, np.nan), converged)
