"""REML under monotone dropout, in closed form.

The likelihood factors into a regression of each visit on the terms and the earlier visits, among those seen there:

    y_j = x'γ_j + Σ_k φ_jk y_k + e_j,    Var e_j = σ_j².

With L = (I − Φ)⁻¹, the visits' effects are Lγ and their covariance is L diag(σ²) L'. REML takes γ and φ from least
squares, and divides each residual sum of squares by its patients less the terms in x.
"""

from typing import NamedTuple

import numpy as np

from bepcore.analyses.linear import Regressors, eliminate, solve
from bepcore.arrays import Bools, Floats

LEAST_VARIANCE = 1e-9  # left at a visit, as a share of its own; with less, it follows from the others


class Reml(NamedTuple):
    """The treatment's effect at the primary visit, in many trials."""

    estimate: Floats
    variance: Floats
    df: Floats  # Satterthwaite's
    converged: Bools
    covariance: Floats  # [trial, visit, visit]


class Monotone:
    """`terms[unit, term]` end with the treatment. A patient's `values[unit, visit]` count until their first NaN."""

    def __init__(self, terms: Floats, values: Floats) -> None:
        seen = np.logical_and.accumulate(~np.isnan(values), axis=1)
        self._terms = terms.shape[1]
        self._visits = [
            Regressors(np.column_stack([terms, values[:, : visit + 1]]) * seen[:, visit, None])
            for visit in range(values.shape[1])
        ]
        self.microseconds = sum(0.0002 * one.terms**2 * (len(terms) / 3 + 20 * one.terms) for one in self._visits)

    def fit(self, weights: Floats, primary: int, visits: int) -> Reml:
        """From the first so many visits. Those after the primary one bear only on the covariance."""
        p, trials = self._terms, len(weights)
        lower, converged = np.zeros((visits, visits, trials)), np.ones(trials, dtype=bool)  # L
        effects, variances, unit_variances, dfs = np.zeros((4, visits, trials))  # γ, σ², Var γ / σ², and the df of σ²
        earlier = []  # for each visit, the residual sums of products of the visits before it
        for j, regressors in enumerate(self._visits[:visits]):
            gram = regressors.gram(weights)
            patients, raw = gram[0, 0].copy(), np.einsum("iit->it", gram)[p:].copy()
            inverses = eliminate(gram, p)
            products, differences = gram[p:, p:], gram[p - 1, p:] * inverses[-1]
            slopes, pivots = solve(products[:j, :j].copy(), products[:j, j], raw[:j])
            squares = products[j, j] - (slopes * products[:j, j]).sum(axis=0)
            df = patients - (inverses > 0).sum(axis=0)
            converged &= (inverses[-1] > 0) & (pivots > 0).all(axis=0) & (squares > LEAST_VARIANCE * raw[j]) & (df > j)
            dfs[j] = np.where(converged, df, 1)
            variances[j], unit_variances[j] = np.where(converged, squares, 1) / dfs[j], inverses[-1]
            effects[j] = differences[j] - (slopes * differences[:j]).sum(axis=0)
            lower[j], lower[j, j] = np.einsum("kt,kmt->mt", slopes, lower[:j]), 1
            earlier.append(products[:j, :j])
        reach = lower[primary]
        shares = reach**2 * variances * unit_variances
        # The variance of the variance, by the delta method: the regressions' σ² and φ are all independent.
        doubt = (2 * shares**2 / dfs).sum(axis=0)
        with_primary = np.einsum("kmt,mt->kt", lower, reach * variances * unit_variances)
        for j in range(1, primary + 1):
            slopes = 2 * reach[j] * with_primary[:j]
            doubt += variances[j] * (slopes * solve(earlier[j], slopes)[0]).sum(axis=0)
        variance = shares.sum(axis=0)
        covariance = np.einsum("jmt,kmt->tjk", lower * variances, lower)
        df = 2 * variance**2 / np.where(converged, doubt, 1)
        return Reml((reach * effects).sum(axis=0), variance, df, converged, covariance)
