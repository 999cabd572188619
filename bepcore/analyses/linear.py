"""Small linear systems, one for each trial, solved side by side. Arrays have the trials on their last axis."""

import numpy as np

from bepcore.arrays import Bools, Floats

ALIASED = 1e-11  # a pivot this far below its column's scale is 0
_MOST_PRODUCTS = 10_000_000


class Regressors:
    """A design matrix `[unit, term]`. The treatment is the last term, so its variance is the last pivot's inverse."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = np.nan_to_num(matrix)
        units, self.terms = matrix.shape
        self._upper = np.triu_indices(self.terms)
        fits_in_memory = units * len(self._upper[0]) <= _MOST_PRODUCTS
        first, second = self._upper
        self._products = (self.matrix[:, first] * self.matrix[:, second]).T.copy() if fits_in_memory else None

    def with_strata(self, weights: Floats) -> "Regressors":
        """With a term for each stratum of `weights[stratum, unit]` but the first, after the intercept."""
        return Regressors(np.insert(self.matrix, [1], (weights[1:] > 0).T * self.matrix[:, :1], axis=1))

    def gram(self, weights: Floats) -> Floats:
        """XᵀWX for each row of `weights`: [term, term, trial]."""
        if self._products is None:
            return np.stack([(self.matrix.T * row) @ self.matrix for row in weights], axis=-1)
        gram = np.empty((self.terms, self.terms, len(weights)))
        gram[self._upper] = gram[self._upper[::-1]] = self._products @ weights.T
        return gram


def eliminate(gram: Floats, terms: int, scale: Floats | None = None) -> Floats:
    """Gaussian elimination of the first `terms` columns, in place. Returns the inverse of each pivot.

    A term that a trial cannot estimate, such as a category that it lacks, is dropped as R drops it: its inverse is 0.
    """
    floor = ALIASED * (np.einsum("iit->it", gram) if scale is None else scale)
    inverses = np.zeros((terms, gram.shape[-1]))
    for k in range(terms):
        usable: Bools = gram[k, k] > np.maximum(floor[k], 1e-290)
        np.divide(1.0, gram[k, k], out=inverses[k], where=usable)
        gram[k + 1 :, k + 1 :] -= (gram[k + 1 :, k] * inverses[k])[:, None] * gram[k, None, k + 1 :]
    return inverses


def solve(gram: Floats, right: Floats, scale: Floats | None = None) -> tuple[Floats, Floats]:
    """The solution `[term, trial]`, and the inverse pivots. `gram` is overwritten."""
    terms = len(right)
    inverses = eliminate(gram, terms, scale)
    solution = right.copy()
    for k in range(terms - 1):
        solution[k + 1 :] -= gram[k + 1 :, k] * (inverses[k] * solution[k])
    for k in reversed(range(terms)):
        solution[k] = (solution[k] - (gram[k, k + 1 :] * solution[k + 1 :]).sum(axis=0)) * inverses[k]
    return solution, inverses
