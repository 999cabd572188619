"""A belief about the true effect, as a mixture of normals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.numerics import TINY, rising_root


def observe(means: Any, sds: Any, estimate: Any, se: Any) -> tuple[Floats, Floats, Floats]:
    """Each normal's log likelihood for an estimate (up to a constant), and its mean and SD afterwards."""
    total = np.hypot(sds, se)
    gap = estimate - means
    return -0.5 * (gap / total) ** 2 - np.log(total), means + gap * (sds / total) ** 2, sds * se / total


@dataclass(frozen=True, eq=False)
class Mixture:
    """Weights are above 0 and add up to 1: build one with `of` or `normal`. An SD of 0 is a point mass."""

    weights: Floats
    means: Floats
    sds: Floats

    @classmethod
    def of(cls, weights: ArrayLike, means: ArrayLike, sds: ArrayLike) -> "Mixture":
        shares, centres, spreads = (np.array(values, dtype=float, ndmin=1) for values in (weights, means, sds))
        kept = shares > 0
        return cls(shares[kept] / shares.sum(), centres[kept], spreads[kept])

    @classmethod
    def normal(cls, mean: float, sd: float) -> "Mixture":
        return cls(np.ones(1), np.array([mean], dtype=float), np.array([sd], dtype=float))

    @classmethod
    def pooled(cls, weights: Sequence[float], members: Sequence["Mixture"]) -> "Mixture":
        return cls.of(
            np.concatenate([weight * member.weights for weight, member in zip(weights, members, strict=True)]),
            np.concatenate([member.means for member in members]),
            np.concatenate([member.sds for member in members]),
        )

    @cached_property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    @cached_property
    def sd(self) -> float:
        return float(np.sqrt(self.weights @ (self.sds**2 + (self.means - self.mean) ** 2)))

    @property
    def is_point(self) -> bool:
        return not self.sds.any() and bool(np.all(self.means == self.means[0]))

    def beyond(self, effect: Any, side: int) -> Floats:
        """The chance that the effect is strictly above (side +1) or below (side −1) a value."""
        gap = side * (self.means - np.asarray(effect)[..., None])
        return np.where(self.sds > 0, ndtr(gap / np.maximum(self.sds, TINY)), gap > 0) @ self.weights

    def density(self, effect: Floats) -> Floats:
        """Without the point masses."""
        smooth = self.sds > 0
        z = (effect[..., None] - self.means[smooth]) / self.sds[smooth]
        return np.exp(-0.5 * z**2) @ (self.weights[smooth] / self.sds[smooth]) / np.sqrt(2 * np.pi)

    def quantiles(self, chances: ArrayLike) -> Floats:
        wanted = np.asarray(chances, dtype=float)
        own = self.means + self.sds * ndtri(wanted)[..., None]
        low, high = own.min(axis=-1), own.max(axis=-1)
        if len(self.weights) == 1:
            return low
        found = rising_root(lambda effect: 1 - self.beyond(effect, 1) - wanted, low, high, 1e-12)
        for lump in self.means[self.sds == 0]:
            found = np.where((self.beyond(lump, -1) < wanted) & (wanted <= 1 - self.beyond(lump, 1)), lump, found)
        return found
