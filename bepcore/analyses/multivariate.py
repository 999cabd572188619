"""The multivariate normal linear model with missing values, and its Gibbs sampler (Liu, equations 7 to 11)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bepcore.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Observations:
    """Subject i's values are normal, with the mean `design[group[i]] @ β` and a covariance Σ that all share."""

    values: Floats  # [subject, column], NaN where missing
    group: Ints
    design: Floats  # [group, column, coefficient]

    @cached_property
    def missing(self) -> Bools:
        return np.isnan(self.values)

    @cached_property
    def is_complete(self) -> Bools:
        return self.missing.sum(axis=1) == 0

    @cached_property
    def least_squares(self) -> Floats:
        members = np.eye(len(self.design))[self.group].T
        counts, totals = members @ ~self.missing, members @ np.nan_to_num(self.values)
        gram = np.einsum("gck,gc,gcl->kl", self.design, counts, self.design)
        return np.linalg.solve(gram, np.einsum("gck,gc->k", self.design, totals))


def transposed(matrices: NDArray[Any]) -> Floats:
    return np.swapaxes(matrices, -1, -2)


def bartlett(rng: np.random.Generator, df: float, side: int, count: int) -> Floats:
    """Lower triangles A for which AAᵀ is Wishart about the identity. A whole `df` may be less than `side`."""
    factor, left = np.zeros((count, side, side)), df - np.arange(side)
    rows, columns = np.nonzero(np.tri(side, k=-1) * (left > 0))
    factor[:, rows, columns] = rng.standard_normal((count, len(rows)))
    factor[:, range(side), range(side)] = np.sqrt(2 * rng.standard_gamma(np.maximum(left, 0) / 2, (count, side)))
    return factor


def _normal(rng: np.random.Generator, precision: Floats, shift: Floats) -> Floats:
    """Each column from the normal with this precision, whose mean solves `precision @ mean = shift`."""
    noise = np.linalg.cholesky(precision) @ rng.standard_normal(shift.shape)
    return np.asarray(np.linalg.solve(precision, shift + noise), dtype=float)


class Gibbs:
    """Chains side by side, under the prior |Σ|^−(ν₀ + p + 1)/2 and a flat one for β."""

    def __init__(self, data: Observations, prior_df: float, chains: int, rng: np.random.Generator) -> None:
        self._rng, self._regressors, self._df = rng, data.design, prior_df + len(data.values)
        in_group, whole = np.eye(len(data.design))[data.group], data.is_complete
        self._sizes = in_group.sum(axis=0)
        # Subjects with every value enter through their sums only.
        self._squares, self._totals = data.values[whole].T @ data.values[whole], in_group[whole].T @ data.values[whole]
        self._group, self._in_group, missing = data.group[~whole], in_group[~whole], data.missing[~whole]
        masks, pattern = np.unique(missing, axis=0, return_inverse=True)
        self._patterns = [(np.flatnonzero(pattern == place), np.flatnonzero(mask)) for place, mask in enumerate(masks)]
        # The chains start further apart than the posterior is wide, so that their agreement means something.
        spread = np.sqrt(np.nanmean((data.values - (data.design @ data.least_squares)[data.group]) ** 2))
        self.coefficients = data.least_squares + spread * rng.standard_normal((chains, data.design.shape[2])) / 2
        self._filled = np.where(missing, self._means()[:, self._group], data.values[~whole])
        self._precision = np.empty(0)

    @property
    def covariance(self) -> Floats:
        return np.asarray(np.linalg.inv(self._precision), dtype=float)

    def _means(self) -> Floats:
        groups, columns, terms = self._regressors.shape
        return (self.coefficients @ self._regressors.reshape(-1, terms).T).reshape(-1, groups, columns)

    def step(self) -> None:
        rng, means = self._rng, self._means()
        chains, _, columns = means.shape
        totals = self._totals + self._in_group.T @ self._filled
        cross = transposed(means) @ (totals - self._sizes[:, None] * means / 2)
        scatter = self._squares + transposed(self._filled) @ self._filled - cross - transposed(cross)
        root = np.linalg.solve(transposed(np.linalg.cholesky(scatter)), bartlett(rng, self._df, columns, chains))
        self._precision = precision = root @ transposed(root)

        flat = self._regressors.reshape(-1, self._regressors.shape[2])
        weighted = (precision[:, None] @ (self._sizes[:, None, None] * self._regressors)).reshape(chains, *flat.shape)
        shift = (totals @ precision).reshape(chains, -1) @ flat
        self.coefficients = _normal(rng, flat.T @ weighted, shift[:, :, None])[:, :, 0]

        # Given the subject's other values. Liu's equation 9 leaves those out, which would weaken every correlation.
        expected = self._means()[:, self._group]
        for subjects, gaps in self._patterns:
            residuals = self._filled[:, subjects] - expected[:, subjects]
            residuals[:, :, gaps] = 0
            drawn = _normal(rng, precision[:, gaps[:, None], gaps], -precision[:, gaps] @ transposed(residuals))
            cells = np.s_[:, subjects[:, None], gaps]
            self._filled[cells] = expected[cells] + transposed(drawn)

    def run(self, draws: int, thin: int = 1) -> tuple[Floats, Floats]:
        """β and Σ, each as [draw, chain, …]."""
        kept = []
        for _ in range(draws):
            for _ in range(thin):
                self.step()
            kept.append((self.coefficients, self.covariance))
        return np.array([one[0] for one in kept]), np.array([one[1] for one in kept])
