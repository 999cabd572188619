"""A planned trial at any size, and the true effects at which it has a given power."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.numerics import probit, rising_root, sd_ratio
from bepcore.engines.normal_theory.trial import Trial
from bepcore.study.success import Rule

# The trial for a rule, at sizes n and ratios `noise` of the true SD to the stated one. The arrays broadcast.
TrialAt = Callable[[Rule, Floats, Floats], Trial]

_FAR = 1e100
_SCORES = 1.7 * ndtri(np.linspace(0.004, 0.996, 33))  # of the true SD, at which level sets are solved


@dataclass(frozen=True, eq=False)
class Design:
    """`sd_df` makes the SD uncertain. `boundary_rate` is the type I error of an unlimited trial, if not the rule's."""

    rule: Rule
    trial_at: TrialAt
    sd_df: float | None = None
    smallest: int = 1
    boundary_rate: float | None = None
    _solved: dict[tuple[bytes, bytes], tuple[Floats, Floats, Floats]] = field(default_factory=dict, init=False)

    def trial(self, n: Any, noise: Any = 1.0) -> Trial:
        return self.trial_at(self.rule, np.asarray(n, dtype=float), np.asarray(noise, dtype=float))

    def power(self, n: Any, effect: Any) -> Floats:
        """At the stated SD. The arrays broadcast."""
        inside = self.inside(self.trial(n), np.ones(()), effect)
        return np.clip(1 - inside if self.rule.either else inside, 0, 1)

    def inside(self, trial: Trial, noise: Floats, effect: Any) -> Floats:
        """The chance that the estimate falls between the trial's cuts."""
        return trial.inside(effect)

    @cached_property
    def noise_nodes(self) -> tuple[Floats, Floats]:
        """Ratios of the true SD to the stated one, and their weights: the trapezoid rule on the log scale."""
        if self.sd_df is None:
            return np.ones(1), np.ones(1)
        low, high = -np.log(sd_ratio(self.sd_df, np.array([5.5, -5.5])))
        logs = np.linspace(low, high, int((high - low) / min(0.14, 0.55 / np.sqrt(self.sd_df))) + 2)
        weights = np.exp(-self.sd_df * (logs + np.expm1(-2 * logs) / 2))
        return np.exp(logs), weights / weights.sum()

    @cached_property
    def _knots(self) -> Floats:
        return np.ones(1) if self.sd_df is None else 1 / sd_ratio(self.sd_df, -_SCORES)

    def level_sets(self, n: Floats, power: Floats, splits: int) -> tuple[Floats, Floats, Floats, Floats]:
        """The effects between which power is at least `power` (at most, for a rule in either direction).

        Returns noise[c], its weight[c], and the two edges [row, c], for each row of n[row] and power[row].
        An uncertain SD is solved at a few knots, and each gap is cut into `splits` cells: power above a level is a
        step in the SD, which the smooth rule of `noise_nodes` would miss.
        """
        key = (n.tobytes(), power.tobytes())
        if key not in self._solved:
            self._solved[key] = self._solve(n[:, None], probit(1 - power if self.rule.either else power)[:, None])
        low, high, spare = self._solved[key]
        if self.sd_df is None:
            return self._knots, np.ones(1), low, high
        scores = np.interp(np.arange(32 * splits + 1) / splits, np.arange(33), _SCORES)
        noise = _cell_noise(self.sd_df, (scores[1:] + scores[:-1]) / 2, self._knots)
        weight = np.diff(ndtr(scores))
        left = np.arange(32 * splits) // splits
        along = (noise - self._knots[left]) / np.diff(self._knots)[left]

        def spread(values: Floats) -> Floats:
            return values[:, left] + along * np.diff(values)[:, left]

        if len(self.rule.tails) == 1:
            return noise, weight / weight.sum(), spread(low), spread(high)
        # Where the set is about to vanish, its width falls like the square root of the power to spare at its peak.
        half = (high - low) / 2
        slope = np.where(spare > 0, half**2 / np.maximum(spare, 1e-12), 0)
        neighbours = np.pad(slope, ((0, 0), (1, 1)))
        slope = np.where(spare > 0, slope, np.maximum(neighbours[:, :-2], neighbours[:, 2:]))
        vanishing = np.minimum(spare[:, :-1], spare[:, 1:])[:, left] < 0.5
        half = np.where(vanishing, np.sqrt(np.maximum(spread(spare) * spread(slope), 0)), spread(half))
        centre = spread((low + high) / 2)
        return noise, weight / weight.sum(), centre - half, centre + half

    def _solve(self, n: Floats, score: Floats) -> tuple[Floats, Floats, Floats]:
        noise = self._knots
        trial = self.trial(n, noise)
        shape = np.broadcast_shapes(trial.se.shape, score.shape)

        def spare(effect: Floats) -> Floats:
            return probit(self.inside(trial, noise, effect)) - score

        far = np.full(shape, _FAR)
        if len(self.rule.tails) == 1:
            side = self.rule.tails[0][1]
            edge = self._edge(trial, noise, score, side, spare, None)
            return (edge, far, far) if side > 0 else (-far, edge, far)
        peak = self._peak(trial, noise)
        at_peak = spare(peak)
        low, high = (np.where(at_peak > 0, self._edge(trial, noise, score, s, spare, peak), peak) for s in (1, -1))
        return low, high, at_peak

    def _peak(self, trial: Trial, noise: Floats) -> Floats:
        """The effect at which the estimate is likeliest to fall between two cuts."""
        return (trial.low[..., 0] + trial.high[..., 0]) / 2

    def _bracket(self, trial: Trial, noise: Floats, score: Floats, side: int) -> tuple[Floats, Floats]:
        """Two values of side × effect: at the first that side's cut alone rules out the score, at the second not."""
        cuts = trial.low if side > 0 else -trial.high
        return cuts.min(axis=-1) + score * trial.se, cuts.max(axis=-1) + score * trial.se

    def _edge(
        self,
        trial: Trial,
        noise: Floats,
        score: Floats,
        side: int,
        spare: Callable[[Floats], Floats],
        peak: Floats | None,
    ) -> Floats:
        start, end = self._bracket(trial, noise, score, side)
        if peak is None and np.array_equal(start, end):
            return side * start
        if peak is not None:
            end = np.minimum(end + trial.se, side * peak)
            end = np.where(spare(side * end) > 0, end, side * peak)
        return side * rising_root(lambda value: spare(side * value), np.minimum(start, end), end, 1e-8)


def _cell_noise(df: float, scores: Floats, knots: Floats) -> Floats:
    """The true SD at these scores. Its cube root is nearly linear in the score (Wilson and Hilferty)."""
    if df < 5:
        return 1 / sd_ratio(df, -scores)
    return np.interp(scores, _SCORES, knots ** (-2 / 3)) ** -1.5
