"""Which estimates count as success, for the z-test, the t-test and a posterior probability."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammainc, ndtr, ndtri, stdtrit

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.mixture import Mixture, observe
from bepcore.engines.normal_theory.numerics import (
    TINY,
    hermite,
    legendre,
    probit,
    rising_root,
    rough_sd_ratio,
    sd_ratio,
)
from bepcore.study.success import Rule


@dataclass(frozen=True, eq=False)
class Trial:
    """The estimate is N(effect, se²). It succeeds between `low` and `high`, or beyond them if `outside`.

    `se` may have any shape. The others have one more axis, for a region that is itself random, as the t-test's is:
    it is `low[..., j]` to `high[..., j]` with chance `weight[..., j]`, and empty with any chance that is left over.
    """

    se: Floats
    low: Floats
    high: Floats
    weight: Floats
    outside: bool = False
    sample_sd: tuple[Floats, Floats] | None = None  # a t-test's in each region, over the true SD, and its df

    @classmethod
    def from_cuts(cls, rule: Rule, se: Any, cut: Callable[[float, int], Any], weight: Any = None) -> "Trial":
        """`cut(boundary, side)` is the estimate beyond which that tail of the rule is shown.

        It has the shape of `se`, or, when `weight` is given, one more axis.
        """
        cuts = {side: np.asarray(cut(boundary, side), dtype=float) for boundary, side in rule.tails}
        if weight is None:
            weight, cuts = np.ones(1), {side: value[..., None] for side, value in cuts.items()}
        low, high = (cuts[-1], cuts[1]) if rule.either else (cuts.get(1, -np.inf), cuts.get(-1, np.inf))
        se = np.asarray(se, dtype=float)
        zeros = np.zeros(np.broadcast(se[..., None], low, high, weight).shape)
        return cls(se + zeros[..., 0], low + zeros, np.maximum(low, high) + zeros, weight + zeros, rule.either)

    def inside(self, mean: Any, sd: Any = 0.0) -> Floats:
        """The chance that the estimate falls between `low` and `high`, if the effect is N(mean, sd²)."""
        mean, total = np.asarray(mean)[..., None], np.hypot(self.se, sd)[..., None]
        if self.high.min() == np.inf:
            chance = ndtr((mean - self.low) / total)
        elif self.low.max() == -np.inf:
            chance = ndtr((self.high - mean) / total)
        else:
            chance = ndtr((self.high - mean) / total) - ndtr((self.low - mean) / total)
        return (self.weight * chance).sum(axis=-1)

    def held_to(self, rule: Rule) -> "Trial":
        """With the rule's least observed effect, if it has one."""
        if rule.observed is None:
            return self
        if rule.side > 0:
            return replace(self, low=np.maximum(self.low, rule.observed))
        return replace(self, high=np.minimum(self.high, rule.observed))

    def within(self, other: "Trial") -> "Trial":
        """The trial that succeeds when both do. Neither's region is random."""
        return replace(self, low=np.maximum(self.low, other.low), high=np.minimum(self.high, other.high))

    def given(self, estimate: Any, se: Any) -> "Trial":
        """The trial of the data still to come, once a part with this estimate and standard error is in."""
        done = (self.se / se) ** 2
        low, high = ((cut - (done * estimate)[..., None]) / (1 - done)[..., None] for cut in (self.low, self.high))
        return replace(self, se=self.se / np.sqrt(1 - done), low=low, high=high)


def z_test(rule: Rule, se: Any) -> Trial:
    return Trial.from_cuts(rule, se, lambda boundary, side: boundary - side * ndtri(rule.level) * se)


def t_critical(level: float, df: Any) -> Floats:
    return -stdtrit(df, level)


def t_test(rule: Rule, se: Any, df: Any, prior_df: float = 0.0, prior_squares: Any = 0.0) -> Trial:
    """`se` is the true standard error. The region is integrated over the sample's SD, as in Owen's Q function.

    A prior on the variance adds degrees of freedom, and a sum of squares on the scale of se².
    """
    se, df = np.asarray(se, dtype=float), np.asarray(df, dtype=float)
    critical = t_critical(rule.level, df + prior_df)
    own, prior = df / (df + prior_df), prior_squares / (se**2 * (df + prior_df))  # shares of the estimated variance
    # Past this ratio of the sample's SD to the true one, the interval is too wide to fit within the limits.
    widest = abs(rule.tails[1][0] - rule.tails[0][0]) / (2 * critical * se) if rule.is_equivalence else np.inf
    if rule.is_equivalence:
        widest = np.sqrt(np.maximum(widest**2 - prior, 1e-200) / own)
    ratio, weight = sample_sd_nodes(df, critical, widest)
    reach = (critical * se)[..., None] * np.sqrt(prior[..., None] + own[..., None] * ratio**2)
    trial = Trial.from_cuts(rule, se, lambda boundary, side: boundary + side * reach, weight)
    return replace(trial, sample_sd=(ratio, df[..., None]))


def t_test_of_both(one: Rule, other: Rule, se: Floats, df: Floats) -> Trial:
    """Two t-tests in the same direction, of one estimate, which must both succeed.

    The cut has a corner at the sample's SD where the stricter test changes, so each side of that has its own nodes.
    """
    se, df = np.broadcast_arrays(se, df)
    side, edges = one.side, [rule.side * rule.tails[0][0] for rule in (one, other)]
    slopes = [t_critical(rule.level, df) * se for rule in (one, other)]
    least, most = rough_sd_ratio(df, -5.2), rough_sd_ratio(df, 5.2)
    gain = slopes[0] - slopes[1]
    corner = np.clip((edges[1] - edges[0]) / np.where(gain == 0, TINY, gain), least, most)
    nodes, weight = legendre(16 if df.min() > 4 else 48)
    spans = [(start[..., None], (end - start)[..., None]) for start, end in ((least, corner), (corner, most))]
    ratio = np.concatenate([start + width * nodes for start, width in spans], axis=-1)
    log_density = (df[..., None] - 1) * np.log(ratio) - df[..., None] * (ratio**2 - 1) / 2
    weight = np.concatenate([width * weight for _, width in spans], axis=-1) * np.exp(log_density)
    cut = side * np.maximum(*(edge + slope[..., None] * ratio for edge, slope in zip(edges, slopes, strict=True)))
    trial = Trial.from_cuts(one, se, lambda *_: cut, weight / weight.sum(axis=-1, keepdims=True))
    return replace(trial, sample_sd=(ratio, df[..., None]))


def sample_sd_nodes(df: Floats, critical: Floats, widest: Any) -> tuple[Floats, Floats]:
    """Ratios of the sample's SD to the true one, up to `widest`, and their chances."""
    steepness = float(
        np.max(np.abs(critical) / np.sqrt(2 * df))
    )  # how far one SD of the sample's SD moves a cut, in SEs
    if steepness < 0.4 and np.all(widest == np.inf):
        z, weight = hermite(8)
        if df.min() < 12:
            return sd_ratio(df[..., None], z), weight
        # The exact quantiles are slow, so the weights make up for rough ones. The density is that of ratio^(2/3).
        ratio, half = rough_sd_ratio(df[..., None], z), df[..., None] / 2
        weight = weight * np.exp((2 * half - 2 / 3) * np.log(ratio) - half * (ratio**2 - 1) + z**2 / 2)
        return ratio, weight / weight.sum(axis=-1, keepdims=True)
    least, most = rough_sd_ratio(df, -5.7), np.minimum(rough_sd_ratio(df, 5.7), widest)
    nodes, weight = legendre(24 * min(16, int(1 + 1.2 * steepness)))
    if steepness > 30:  # so large a critical value is met only when the sample's SD is near 0
        nodes, weight = nodes**2, weight * nodes
    ratio = (least * np.minimum(most, 1))[..., None] * (1 - nodes) + most[..., None] * nodes
    log_density = (df[..., None] - 1) * np.log(ratio) - df[..., None] * ratio**2 / 2
    weight = weight * np.exp(log_density - log_density.max(axis=-1, keepdims=True))
    fits = gammainc(df / 2, df * np.square(widest) / 2)
    return ratio, weight * (fits / weight.sum(axis=-1))[..., None]


def posterior_test(rule: Rule, se: Any, prior: Mixture) -> Trial:
    """Each tail is shown when the posterior chance of its null is below the rule's level."""
    se = np.asarray(se, dtype=float)

    def cut(boundary: float, side: int) -> Floats:
        if len(prior.weights) == 1 and prior.sds[0] > 0:
            pull = (se / prior.sds[0]) ** 2
            return boundary + (boundary - prior.means[0]) * pull - side * ndtri(rule.level) * se * np.sqrt(1 + pull)
        return boundary + side * _mixture_cut(prior, side * (prior.means - boundary), se, rule.level)

    return Trial.from_cuts(rule, se, cut)


def _mixture_cut(prior: Mixture, means: Floats, se: Floats, level: float) -> Floats:
    """The estimate above which P(effect ≤ 0) is under `level`. Whatever the prior, that chance only ever falls."""

    def surplus(stretched: Floats) -> Floats:
        estimate = se * np.sinh(stretched)
        fit, centre, spread = observe(means, prior.sds, estimate[..., None], se[..., None])
        weights = prior.weights * np.exp(fit - fit.max(axis=-1, keepdims=True))
        null = np.where(prior.sds > 0, ndtr(-centre / np.maximum(spread, TINY)), centre <= 0)
        return ndtri(level) - probit((weights * null).sum(axis=-1) / weights.sum(axis=-1))

    low, step = np.full(se.shape, -32.0), 64.0
    for _ in range(7):
        step /= 2
        low = np.where(surplus(low + step) < 0, low + step, low)
    return se * np.sinh(rising_root(surplus, low, low + step))
