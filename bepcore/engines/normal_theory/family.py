"""A planned trial at any size, and the true effects at which it has a given power."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.engines.normal_theory.numerics import as_chance, probit, rising_root, sd_ratio
from bepcore.engines.normal_theory.trial import Trial
from bepcore.study.success import Rule

# The trial for a rule, at sizes n and ratios `noise` of the true SD to the stated one. The arrays broadcast.
TrialAt = Callable[[Rule, Floats, Floats], Trial]

FAR = 1e100
_KEPT_TRIALS, _KEPT_NODES = 40, 2_000  # beliefs ask for the same small trials again and again
_SCORES = 1.7 * ndtri(np.linspace(0.004, 0.996, 33))  # of the true SD, at which level sets are solved


@dataclass(frozen=True, eq=False)
class TrialFamily:
    """`sd_df` makes the SD uncertain. `boundary_rate` is the type I error of an unlimited trial, if not the rule's."""

    rule: Rule
    trial_at: TrialAt
    sd_df: float | None = None
    smallest: int = 1
    boundary_rate: float | None = None
    hurdle: float | None = None  # what an unlimited trial's true effect must beat, if that is more than the null
    largest: int = limits.MAX_N
    is_costly = False  # whether each further size takes much work
    _solved: dict[tuple[bytes, bytes], tuple[Floats, Floats, Floats]] = field(default_factory=dict, init=False)
    _recent: dict[Hashable, Trial] = field(default_factory=dict, init=False)

    def trial(self, n: Any, noise: Any = 1.0) -> Trial:
        sizes, noises = np.asarray(n, dtype=float), np.asarray(noise, dtype=float)
        key = (sizes.shape, sizes.tobytes(), noises.shape, noises.tobytes())
        trial = self._recent.get(key) or self.trial_at(self.rule, sizes, noises)
        if trial.weight.size <= _KEPT_NODES and len(self._recent) < _KEPT_TRIALS:
            self._recent[key] = trial
        return trial

    def marks(self, n: int) -> Floats:
        """Effects so close together that power is smooth between them, and flat beyond."""
        trial = self.trial(n, self._knots[::16])
        cuts = np.array([np.median(trial.low, axis=-1), np.median(trial.high, axis=-1)])
        marks = cuts[..., None] + trial.se[:, None] * np.linspace(-6, 6, 7)
        return marks[np.isfinite(marks)]

    @cached_property
    def opposite(self) -> "TrialFamily | None":
        """The same trial, succeeding on a significant result in the wrong direction."""
        rule = self.rule.opposite
        return None if rule is None else replace(self, rule=rule, hurdle=None)

    @cached_property
    def regions(self) -> list[tuple[float, float, int]]:
        return self.rule.regions()

    @cached_property
    def is_integrated(self) -> bool:
        """Whether power takes quadrature, over the true SD or the sample's."""
        return self.sd_df is not None or self.trial(max(self.smallest, 1000)).weight.size > 1

    def power(self, n: Any, effect: Any) -> Floats:
        """At the stated SD. The arrays broadcast."""
        inside = self.inside(self.trial(n), np.ones(()), effect)
        return as_chance(1 - inside if self.rule.either else inside)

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

    def level_sets(
        self, n: Floats, power: Floats, narrowest: float, most_splits: int
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The effects between which power is at least `power` (at most, for a rule in either direction).

        Returns noise[c], its weight[c], and the two edges [row, c], for each row of n[row] and power[row].
        An uncertain SD is solved at a few knots, and each gap is cut into cells: under a prior whose SD is
        as small as `narrowest`, power above a level is a step in the SD, which the rule of `noise_nodes` would miss.
        """
        key = (n.tobytes(), power.tobytes())
        if key not in self._solved:
            self._solved[key] = self._solve(n[:, None], probit(1 - power if self.rule.either else power)[:, None])
        low, high, spare = self._solved[key]
        if self.sd_df is None:
            return self._knots, np.ones(1), low, high
        stride = np.abs(np.diff([low, high])[..., 8:24]).max()  # of an edge, between the knots that weigh most
        splits = int(np.clip(stride / max(narrowest, 1e-100), 4, most_splits))
        scores = np.interp(np.arange(32 * splits + 1) / splits, np.arange(33), _SCORES)
        noise = _cell_noise(self.sd_df, (scores[1:] + scores[:-1]) / 2, self._knots)
        weight = np.diff(ndtr(scores))
        left = np.arange(32 * splits) // splits
        along = (noise - self._knots[left]) / np.diff(self._knots)[left]

        def spread(values: Floats) -> Floats:
            cells = values[:, :-1, None] + along.reshape(32, splits) * np.diff(values)[..., None]
            return cells.reshape(len(values), -1)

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

        far = np.full(shape, FAR)
        if len(self.rule.tails) == 1:
            side = self.rule.tails[0][1]
            edge = self._edge(trial, noise, score, side, None)
            return (edge, far, far) if side > 0 else (-far, edge, far)
        peak = self._peak(trial, noise)
        at_peak = probit(self.inside(trial, noise, peak)) - score
        low = self._edge(trial, noise, score, 1, peak)
        high = 2 * peak - low if self._is_symmetric(trial) else self._edge(trial, noise, score, -1, peak)
        return np.where(at_peak > 0, low, peak), np.where(at_peak > 0, high, peak), at_peak

    def _is_symmetric(self, trial: Trial) -> bool:
        """Whether power falls alike on both sides of its peak."""
        return bool(np.all(np.ptp(trial.low + trial.high, axis=-1) <= 1e-9 * trial.se))

    def _peak(self, trial: Trial, noise: Floats) -> Floats:
        """The effect at which the estimate is likeliest to fall between two cuts."""
        weight = trial.weight + 1e-300  # a region may have no chance at all of being open
        return (weight / weight.sum(axis=-1, keepdims=True) * (trial.low + trial.high)).sum(axis=-1) / 2

    def _bracket(self, trial: Trial, noise: Floats, score: Floats, side: int) -> tuple[Floats, Floats]:
        """Two values of side × effect: at the first that side's cut alone rules out the score, at the second not."""
        cuts = trial.low if side > 0 else -trial.high
        return cuts.min(axis=-1) + score * trial.se, cuts.max(axis=-1) + score * trial.se

    def _edge(self, trial: Trial, noise: Floats, score: Floats, side: int, peak: Floats | None) -> Floats:
        def height(value: Floats) -> Floats:
            return probit(self.inside(trial, noise, side * value))

        start, end = self._bracket(trial, noise, score, side)
        if peak is None and np.array_equal(start, end):
            return side * start
        is_table = self.sd_df is not None and len(score) > 1
        if is_table:
            start, end = start.min(axis=0, keepdims=True), end.max(axis=0, keepdims=True)
        if peak is not None:
            end = np.minimum(end + trial.se, side * peak)
            end = np.where(height(end) > (score.max() if is_table else score), end, side * peak)
        start = np.minimum(start, end)
        if is_table:
            values = start + (end - start) * np.linspace(0, 1, 48)[:, None]
            top = None if peak is None else height(side * peak)[0]
            return side * _read_off(values, height(values), score, top)
        within = 1e-8 if self.sd_df is None else 1e-4
        return side * rising_root(lambda value: height(value) - score, start, end, within)


def _read_off(values: Floats, heights: Floats, scores: Floats, top: Floats | None) -> Floats:
    """Where each column of a rising table reaches each score: for many scores, far quicker than solving for each."""
    wanted = np.broadcast_to(scores, (len(scores), heights.shape[1]))
    if top is not None:  # near a peak, the value is linear in the root of the height that is left
        heights, wanted = (-np.sqrt(np.maximum(top - level, 0)) for level in (heights, wanted))
    return np.transpose([np.interp(*columns) for columns in zip(wanted.T, heights.T, values.T, strict=True)])


def _cell_noise(df: float, scores: Floats, knots: Floats) -> Floats:
    """The true SD at these scores. Its cube root is nearly linear in the score (Wilson and Hilferty)."""
    if df < 5:
        return 1 / sd_ratio(df, -scores)
    return np.interp(scores, _SCORES, knots ** (-2 / 3)) ** -1.5
