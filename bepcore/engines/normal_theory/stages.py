"""A trial that is analysed in stages, by recursive integration (Armitage, McPherson and Rowe).

Information times the estimate's error is a Brownian motion. So the density of the trials that go on is carried from
look to look, on Gauss–Legendre nodes between the bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.numerics import legendre

_REACH = 5.5  # SDs within which a density is kept
_MOST_NODES = 96
_BLOCK = 100_000  # numbers in the largest array, which then stays in the processor's cache


def walk(times: Floats, low: Floats, high: Floats, fineness: int = 1) -> tuple[Floats, Floats]:
    """A Brownian motion is looked at, at `times[..., look]`, and stops when it is not between `low` and `high`.

    Returns the chances [..., look] that it stops above, and that it goes on.
    """
    steps = np.diff(times, prepend=0)
    narrowest = np.minimum(steps[..., :-1], steps[..., 1:]) / times[..., :-1]
    counts = [fineness * min(int(8 + 9 / one.min() ** 0.5), _MOST_NODES) for one in np.moveaxis(narrowest, -1, 0)]
    shape = np.broadcast_shapes(times.shape, low.shape, high.shape)
    flat = [np.broadcast_to(values, shape).reshape(-1, shape[-1]).T for values in (times, low, high)]
    block = _BLOCK // max(counts, default=1) ** (2 if len(counts) > 2 else 1) + 1
    found = [_walk(counts, *(one[:, at : at + block] for one in flat)) for at in range(0, flat[0].shape[1], block)]
    above, going = np.concatenate(found, axis=-1)
    return above.T.reshape(shape), going.T.reshape(shape)


def _walk(counts: list[int], times: Floats, low: Floats, high: Floats) -> Floats:
    """Looks are on the first axis of the arguments, and nodes on the first of the rest."""
    above, going = found = np.zeros((2, *times.shape))
    places, masses, before = np.zeros((1, 1)), np.ones((1, 1)), 0.0
    for look, time in enumerate(times):
        step, sd = np.sqrt(time - before), np.sqrt(time)
        above[look] = (masses * ndtr((places - high[look]) / step)).sum(axis=0)
        if look == len(counts):
            if (low[look] < high[look]).any():
                going[look] = (masses * ndtr((places - low[look]) / step)).sum(axis=0) - above[look]
            break
        first, last = (np.minimum(np.maximum(bound[look], -_REACH * sd), _REACH * sd) for bound in (low, high))
        along, weights = legendre(counts[look])
        reached = first + (last - first) * along[:, None]
        if look < 2:
            density = np.exp(reached * reached * (-0.5 / time)) / sd
        else:
            gaps = (reached / step)[:, None] - places / step
            density = np.einsum("ijk,jk->ik", np.exp(-0.5 * gaps * gaps), masses) / step
        if look == 1:  # given where it is now, where it was at the first look is normal
            back = step * np.sqrt(before) / sd
            centre = reached * (before / time / back)
            density *= ndtr(high[0] / back - centre) - ndtr(low[0] / back - centre)
        places, masses, before = reached, density * (weights[:, None] * ((last - first) / math.tau**0.5)), time
        going[look] = masses.sum(axis=0)
    return found


# From true effects [..., effect], what each look's estimate expects: [case, ..., effect, look], and each case's chance.
Expecting = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Stages:
    """Estimates and effects are counted in the favourable direction, and each array is [..., look].

    A trial succeeds at the first estimate above `high`, and fails at the first below `low`. The two meet at the end.
    """

    se: Floats
    low: Floats
    high: Floats
    low_spread: Floats  # a t-test's bound varies, which is taken as so many times the noise in the estimate
    high_spread: Floats
    passed: int = 0  # so many looks are known to have let the trial go on
    expecting: Expecting | None = None  # where an estimate is not centred on the true effect

    @classmethod
    def known_sd(cls, se: Floats, low: Floats, high: Floats) -> "Stages":
        return cls(se, low, high, np.ones(se.shape), np.ones(se.shape))

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        return self.se, self.low, self.high, self.low_spread, self.high_spread

    def take(self, index: Any) -> "Stages":
        se, low, high, low_spread, high_spread = (values[index] for values in self.arrays)
        return Stages(se, low, high, low_spread, high_spread, self.passed, self.expecting)

    def centres(self, effects: Floats) -> tuple[Floats, Floats]:
        return self.expecting(effects) if self.expecting else (effects[None, ..., None], np.ones(1))

    def ends(self, effects: Floats, fineness: int = 1) -> tuple[Floats, Floats]:
        """The chances [..., effect, look] of succeeding at each look, and of going on past it."""
        centres, chances = self.centres(effects)
        last = self.se[..., None, -1:]
        times = (last / self.se[..., None, :]) ** 2
        low, high = (
            (bound[..., None, :] - centres) * (times / last / spread[..., None, :])
            for bound, spread in ((self.low, self.low_spread), (self.high, self.high_spread))
        )
        above, going = (np.tensordot(chances, one, 1) for one in walk(times, low, np.maximum(low, high), fineness))
        return above, going

    def success_from_bound(self, effects: Floats) -> Floats:
        """Power [..., effect] if the last look was passed with the estimate that is nearest to the effect.

        That is how a trial passes at an effect where it seldom does.
        """
        se, low, high = (values[..., self.passed - 1, None] for values in (self.se, self.low, self.high))
        rest = self.take((..., None, slice(self.passed, None)))
        start = ((np.clip(effects, low, high) - effects) / se**2)[..., None]
        bounds = [(bound - effects[..., None]) / rest.se**2 - start for bound in (rest.low, rest.high)]
        return walk(rest.se**-2 - se[..., None] ** -2, bounds[0], bounds[1])[0].sum(axis=-1)

    def passing(self, estimates: Floats) -> Floats:
        """The chance of having passed the earlier looks, given the estimate [..., any] at the last one passed.

        Backwards in time, the estimate is itself a Brownian motion, whatever the true effect.
        """
        if self.passed == 1:
            return np.ones(estimates.shape)
        earlier = slice(self.passed - 2, None, -1)
        times = self.se[..., None, earlier] ** 2 - self.se[..., None, self.passed - 1 : self.passed] ** 2
        low, high = (bound[..., None, earlier] - estimates[..., None] for bound in (self.low, self.high))
        return walk(times, low, high)[1][..., -1]

    def span(self, reach: Floats) -> tuple[Floats, Floats]:
        """Effects beyond which the trial fails, and succeeds, unless some estimate errs by `reach` standard errors."""
        low, high, room = (values[..., self.passed :] for values in (self.low, self.high, reach * self.se))
        room = room * np.maximum(self.low_spread, self.high_spread[..., -1:])[..., self.passed :]
        could_succeed = np.maximum(high - room, np.maximum.accumulate(low - room, axis=-1))
        could_fail = np.minimum(low + room, np.minimum.accumulate(high + room, axis=-1))
        return could_succeed.min(axis=-1), could_fail.max(axis=-1)
