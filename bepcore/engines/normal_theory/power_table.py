"""Trials whose power has no closed form: it is computed at some effects, and read between them.

The probit of power is nearly linear in the effect, so cubics through a few dozen values hold it to within 1e-4.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.family import FAR
from bepcore.engines.normal_theory.numerics import as_chance, legendre
from bepcore.engines.normal_theory.stages import Stages

RARELY_PASSED = 1e-4  # a chance below which power given the looks passed loses its digits
_SURE = 5.0  # probits
_EVEN = 3.0  # standard errors on each side of the last cut, past which the table's effects spread out
_FURTHEST_LOG_RATIO = 3.0


@dataclass(frozen=True, eq=False)
class PowerTable:
    """`scores[..., knot]` are probits of power at centre + scale · sinh(u), for evenly spaced u from `first` to `last`.

    Those are effects in the favourable direction. Beyond its ends, power is as it is there.
    """

    side: int
    centre: Floats
    scale: Floats
    first: Floats
    last: Floats
    scores: Floats
    outside = False

    @classmethod
    def of(cls, stages: Stages, side: int) -> "PowerTable":
        se, shares = stages.se[..., -1], (stages.se[..., -1:] / stages.se) ** 2
        left = 1 - shares[..., stages.passed - 1] if stages.passed else np.ones(())
        low, high = stages.span(_SURE / np.maximum(left, 0.1)[..., None])
        if stages.expecting:
            low, high = np.minimum(low, -_FURTHEST_LOG_RATIO), np.maximum(high, _FURTHEST_LOG_RATIO)
        centre = np.minimum(np.maximum(stages.high[..., -1], low + _EVEN * se), high - _EVEN * se)
        scale = _EVEN * se
        first, last = np.arcsinh((low - centre) / scale), np.arcsinh((high - centre) / scale)
        knots = 25 if shares.min() > 0.15 and not stages.passed else 41
        if stages.expecting:
            knots = 29
        along = first[..., None] + (last - first)[..., None] * np.linspace(0, 1, knots)
        effects = centre[..., None] + scale[..., None] * np.sinh(along)
        own = _distinct(stages, centre, se)
        scores = ndtri(np.minimum(np.maximum(_power(stages.take(own), effects[own]), 1e-7), 1 - 1e-7))
        return cls(side, centre, scale, first, last, np.broadcast_to(scores, effects.shape))

    def reshaped(self, shape: tuple[int, ...]) -> "PowerTable":
        if shape == self.centre.shape:
            return self
        centre, scale, first, last = (one.reshape(shape) for one in (self.centre, self.scale, self.first, self.last))
        return PowerTable(self.side, centre, scale, first, last, self.scores.reshape(*shape, -1))

    @cached_property
    def _cubics(self) -> Floats:
        """The coefficients [power, cell of any row] of the cubic through each cell's ends and their neighbours."""
        rows = self.scores.reshape(-1, self.scores.shape[-1])
        padded = np.concatenate([2 * rows[:, :1] - rows[:, 1:2], rows, 2 * rows[:, -1:] - rows[:, -2:-1]], axis=1)
        a, b, c, d = padded[:, :-3], padded[:, 1:-2], padded[:, 2:-1], padded[:, 3:]
        return np.array([b, c - a / 3 - b / 2 - d / 6, (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2]).reshape(4, -1)

    @cached_property
    def _starts(self) -> Any:
        return np.arange(self.centre.size).reshape(self.centre.shape) * (self.scores.shape[-1] - 1)

    def _score(self, along: Floats) -> Floats:
        """`along` is u. Its last axes are the table's."""
        cells = self.scores.shape[-1] - 1
        place = np.minimum(np.maximum((along - self.first) * (cells / (self.last - self.first)), 0), cells - 1e-9)
        cell = place.astype(np.intp)
        a, b, c, d = self._cubics.take(self._starts + cell, axis=1)
        within = place - cell
        return a + within * (b + within * (c + within * d))

    def _along(self, favourable: Any) -> Floats:
        return np.arcsinh((favourable - self.centre) / self.scale)

    def inside(self, mean: Any, sd: Any = 0.0) -> Floats:
        """The chance of success, if the effect is N(mean, sd²)."""
        if not np.any(sd):
            return ndtr(self._score(self._along(self.side * mean)))
        return self.inside_with(-np.inf, np.inf, mean, sd)

    def inside_with(self, low: float, high: float, mean: Floats, sd: Floats) -> Floats:
        """The chance of success with an effect between `low` and `high`."""
        low, high = sorted((self.side * low, self.side * high))
        mean, sd = self.side * mean, np.maximum(sd, 1e-6 * self.scale)
        start, end = (np.clip(self.centre + self.scale * np.sinh(u), low, high) for u in (self.first, self.last))
        chances = [ndtr((edge - mean) / sd) for edge in (low, start, end, high)]
        first, last = (self._along(np.minimum(np.maximum(mean + way * 5.5 * sd, start), end)) for way in (-1, 1))
        nodes, weights = (values.reshape(-1, *[1] * first.ndim) for values in legendre(self.scores.shape[-1] + 3))
        along = first + (last - first) * nodes
        stretched = np.sinh(along)
        gaps = (self.centre - mean + self.scale * stretched) / sd
        weights = weights * np.sqrt(1 + stretched * stretched) * np.exp(-0.5 * np.minimum(gaps * gaps, 1000))
        within = (weights * ndtr(self._score(along))).sum(axis=0) / weights.sum(axis=0)
        below, above = ndtr(self.scores[..., 0]), ndtr(self.scores[..., -1])
        return (
            (chances[1] - chances[0]) * below + (chances[2] - chances[1]) * within + (chances[3] - chances[2]) * above
        )

    def edge(self, score: Floats) -> Floats:
        """The least favourable effect with this probit of power."""
        knots = self.scores.shape[-1]
        cell = (np.maximum.accumulate(self.scores, axis=-1) < score[..., None]).sum(axis=-1) - 1
        inner = np.minimum(np.maximum(cell, 0), knots - 2)
        a, b, c, d = self._cubics.take(self._starts + inner, axis=1)
        rise = np.maximum(b + c + d, 1e-9)
        within = as_chance((score - a) / rise)
        for _ in range(3):
            within = as_chance(within + (score - a - within * (b + within * (c + within * d))) / rise)
        found = self.centre + self.scale * np.sinh(
            self.first + (self.last - self.first) * (inner + within) / (knots - 1)
        )
        return self.side * np.where(cell < 0, -FAR, np.where(cell > inner, FAR, found))


def _distinct(stages: Stages, centre: Floats, se: Floats) -> tuple[slice, ...]:
    """Along an axis where the bounds are the same in standard errors, as z bounds are, one row serves for all."""
    if stages.expecting:
        return ()
    standard = np.concatenate([stages.se, stages.low - centre[..., None], stages.high - centre[..., None]], axis=-1)
    standard = np.concatenate([np.arctan(standard / se[..., None]), stages.low_spread, stages.high_spread], axis=-1)
    return tuple(slice(1 if np.ptp(standard, axis=axis).max() < 1e-9 else None) for axis in range(se.ndim))


def _power(stages: Stages, effects: Floats) -> Floats:
    above, going = stages.ends(effects)
    success = above[..., stages.passed :].sum(axis=-1)
    if not stages.passed:
        return success
    passed = going[..., stages.passed - 1]
    is_usual = passed > RARELY_PASSED / 100
    return np.where(is_usual, success / np.maximum(passed, 1e-300), stages.success_from_bound(effects))
