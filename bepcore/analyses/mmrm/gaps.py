"""REML for any pattern of missing visits, by Newton's method on the covariance Σ.

Patients who were seen at the same visits share W, the inverse of their part of Σ, padded with zeros. With G their X'X
and R their residual sums of products, and sums over these patterns,

    deviance = Σ n ln|part of Σ| + Σ tr(WR) + ln|A|,    A = Σ W ⊗ G,

where A is the information of the coefficients. Arrays have the trials first, and then the patterns.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from bepcore.analyses.linear import Regressors, eliminate
from bepcore.analyses.mmrm.monotone import Monotone, Reml
from bepcore.arrays import Bools, Floats

_MOST_STEPS = 30
_SETTLED = 5e-7  # the fall in deviance, for each patient, that a last step promises; it leaves about its square
_LEAST_PIVOT = 1e-7  # visits are in units of their SD
_CELLS = 250_000  # in the largest array


class _Sums(NamedTuple):
    xx: Floats  # [trial, pattern, term, term]; the first term is the intercept
    yx: Floats  # [trial, pattern, visit, term]
    yy: Floats
    aliased: Floats  # [trial, visit × term]: 1 for a coefficient that the trial cannot estimate

    def of(self, trials: Bools) -> "_Sums":
        return _Sums(*(part[trials] for part in self))


class _Point(NamedTuple):
    """The fit at one Σ."""

    deviance: Floats
    inverses: Floats  # W
    coefficients: Floats  # [trial, visit, term]
    spread: Floats  # A⁻¹
    scores: Floats  # W times the residuals' sums of products with the terms
    squares: Floats  # WRW

    def of(self, trials: Bools) -> "_Point":
        return _Point(*(part[trials] for part in self))


def _inverted(matrices: Floats) -> tuple[Floats, Floats]:
    """Inverses and log determinants. One that is not positive definite gives the identity, and infinity."""
    eigenvalues, vectors = np.linalg.eigh(matrices)
    is_sound = eigenvalues[:, :1] > _LEAST_PIVOT
    eigenvalues = np.where(is_sound, eigenvalues, 1)
    return vectors / eigenvalues[:, None] @ vectors.mT, np.where(is_sound[:, 0], np.log(eigenvalues).sum(1), np.inf)


class WithGaps:
    def __init__(self, terms: Floats, values: Floats) -> None:
        seen, matrix = ~np.isnan(values), np.column_stack([terms, values])
        self._start, (self._terms, self._visits) = Monotone(terms, values), (terms.shape[1], values.shape[1])
        self._seen = np.unique(seen[seen.any(axis=1)], axis=0)  # [pattern, visit]
        self._members = [np.flatnonzero((seen == pattern).all(axis=1)) for pattern in self._seen]
        self._regressors = [Regressors(matrix[members]) for members in self._members]
        self._lacking = [np.flatnonzero(~visit) for visit in self._seen.T]
        # A parameter is a cell of Σ's upper triangle, and stands for that cell and its mirror image.
        self._rows, self._columns = np.triu_indices(self._visits)
        self._halves = np.where(self._rows == self._columns, 0.5, 1.0)
        visits, patterns, p = self._visits, len(self._seen), self._terms
        self._mirrors = (self._rows, self._columns), (self._columns, self._rows)
        self._cell = np.empty((visits, visits), dtype=np.int64)  # the parameter of each
        self._cell[self._mirrors[0]] = self._cell[self._mirrors[1]] = np.arange(len(self._rows))
        # For a parameter (c, d), where W[a, c] · W[d, b] lies among the products of two cells, and that times G[u, v].
        self._pairs = len(self._rows) * self._cell[self._rows, :, None] + self._cell[self._columns, None, :]
        self._places = (p * p * self._pairs[:, :, None, :, None] + np.arange(p * p).reshape(p, 1, p)).ravel()
        self._cells = max(len(self._places), patterns * len(self._rows) * p * p)
        self.microseconds = 20 + 0.03 * len(self._places) + 0.3 * patterns * visits**2 + self._start.microseconds
        self._start = Monotone(terms, self._filled(terms, values))

    def _filled(self, terms: Floats, values: Floats) -> Floats:
        """Each gap at its expected value, one SD up or down in turn. It is only a start, but saves a step or two."""
        ones = np.ones((1, len(values)))
        if not (pilot := self.fit(ones, 0, False)).converged[0]:
            return values
        covariance, filled = pilot.covariance[0], values.copy()
        point = self._at(self._sums(ones), pilot.covariance)
        means = terms @ point.coefficients[0].T
        for seen, members, inverse in zip(self._seen, self._members, point.inverses[0], strict=True):
            slopes, gaps = inverse @ covariance, ~seen & np.logical_or.accumulate(seen[::-1])[::-1]
            expected = means[members] + np.nan_to_num(values - means)[members] @ slopes
            spread = np.sqrt(np.abs(np.diag(covariance - covariance @ slopes))) * (-1) ** members[:, None]
            filled[members] = np.where(gaps, expected + spread, values[members])
        return filled

    def _sums(self, weights: Floats) -> _Sums:
        grams = np.array([one.gram(weights[:, own]) for one, own in zip(self._regressors, self._members, strict=True)])
        p = self._terms
        at_visits = np.einsum("pj,puvt->uvtj", self._seen.astype(float), grams[:, :p, :p]).reshape(p, p, -1)
        aliased = (eliminate(at_visits, p) == 0).T.reshape(len(weights), -1)
        grams = np.moveaxis(grams, -1, 0)
        return _Sums(grams[..., :p, :p].copy(), grams[..., p:, :p].copy(), grams[..., p:, p:].copy(), aliased * 1.0)

    def _at(self, sums: _Sums, covariance: Floats) -> _Point:
        whole, determinant = _inverted(covariance)
        inverses = np.repeat(whole[:, None], len(self._seen), axis=1)
        logs = np.zeros(inverses.shape[:2])
        for visit, lacking in enumerate(self._lacking):  # each visit that a pattern lacks is swept out of the inverse
            row = inverses[:, lacking, visit]
            inverses[:, lacking] -= (row / row[..., visit, None])[..., None] * row[..., None, :]
            logs[:, lacking] += np.log(row[..., visit])
        size, patients = self._visits * self._terms, sums.xx[..., 0, 0]
        first, second = (one.reshape(*one.shape[:2], -1) for one in (inverses, sums.xx))
        information = (first.mT @ second).reshape(-1, *inverses.shape[2:], *sums.xx.shape[2:])
        information = information.transpose(0, 1, 3, 2, 4).reshape(-1, size, size)
        # Any information on an aliased coefficient fixes it at 0, and changes nothing else.
        diagonal = np.einsum("tii->ti", information)
        diagonal += sums.aliased * (1 + diagonal)
        spread = np.linalg.inv(information).astype(float, copy=False)
        coefficients = spread @ (inverses @ sums.yx).sum(axis=1).reshape(-1, size, 1)
        coefficients = coefficients.reshape(-1, 1, self._visits, self._terms)
        crossed = sums.yx - coefficients @ sums.xx
        residual = inverses @ (sums.yy - crossed @ coefficients.mT - coefficients @ sums.yx.mT)
        deviance = (patients * logs).sum(axis=1) + (patients.sum(axis=1) + 1e-300) * determinant
        deviance += np.einsum("tpii->t", residual) + np.linalg.slogdet(information)[1]
        return _Point(deviance, inverses, coefficients[:, 0], spread, inverses @ crossed, residual @ inverses)

    def _packed(self, symmetric: Floats) -> Floats:
        """The last two axes as the parameters' cells."""
        return symmetric.reshape(*symmetric.shape[:-2], -1).take(self._rows * self._visits + self._columns, axis=-1)

    def _traces(self, first: Floats, second: Floats) -> Floats:
        """Σ tr(E · first · F · second) for each pair of parameters E and F."""
        products = self._packed(first).mT @ self._packed(second)
        products = (products + products.mT).reshape(len(first), -1)
        straight, crossed = (products.take(self._pairs[:, one, two], axis=1) for one, two in self._mirrors)
        return (straight + crossed) * np.outer(self._halves, self._halves)

    def _slopes(self, sums: _Sums, point: _Point) -> tuple[Floats, Floats, Floats]:
        """The deviance's gradient; its Hessian, but for the term in `_changes`; and the coefficients' part of that."""
        trials, patterns, visits, p = *point.scores.shape[:2], self._visits, self._terms
        inverses, spread = point.inverses, point.spread.reshape(trials, visits, p, visits, p)
        fitted = sums.xx.reshape(trials, patterns, -1) @ spread.transpose(0, 2, 4, 1, 3).reshape(trials, p * p, -1)
        squares = point.squares + inverses @ fitted.reshape(inverses.shape) @ inverses
        excess = sums.xx[..., :1, :1] * inverses - squares
        moves = (self._packed(inverses).mT @ point.scores.reshape(trials, patterns, -1)).reshape(trials, -1, p)
        rows, columns = (self._cell[own] * visits + other[:, None] for own, other in self._mirrors)
        moves = (moves.take(rows, axis=1) + moves.take(columns, axis=1)) * self._halves[:, None, None]
        moves = moves.reshape(trials, -1, visits * p)
        profiled = moves @ point.spread @ moves.mT
        gradient = 2 * self._halves * self._packed(excess.sum(axis=1))
        return gradient, self._traces(inverses, squares - excess) - 2 * profiled, profiled

    def _changes(self, sums: _Sums, point: _Point) -> Floats:
        """By how much each parameter lowers A: [trial, parameter, coefficient, coefficient]."""
        packed, p = self._packed(point.inverses), self._terms
        trials, patterns, size = *packed.shape[:2], self._visits * p
        each = (packed[..., None] * sums.xx.reshape(trials, patterns, 1, -1)).reshape(trials, patterns, -1)
        half = (packed.mT @ each).reshape(trials, -1).take(self._places, axis=1).reshape(trials, -1, size, size)
        half *= self._halves[:, None, None]
        return half + half.mT

    def _step(self, sums: _Sums, point: _Point) -> tuple[Floats, Floats]:
        """The change in Σ, and the fall in deviance that it promises; NaN if there is no way on.

        Far from the peak, the step is by average information.
        """
        gradient, hessian, profiled = self._slopes(sums, point)
        step, is_peaked = _solved(hessian, gradient)
        if (far := ~is_peaked).any():
            average = self._traces(point.inverses[far], point.squares[far]) - profiled[far]
            step[far], is_peaked[far] = _solved(average, gradient[far])
        return -step[:, self._cell], np.where(is_peaked, (step * gradient).sum(axis=1) / 2, np.nan)

    def _climbed(self, sums: _Sums, covariance: Floats) -> tuple[Floats, Bools]:
        """Each trial steps until it settles. A step that does not lower the deviance is halved."""
        change, best = np.zeros_like(covariance), np.full(len(covariance), np.inf)
        active, converged = np.arange(len(covariance)), np.zeros(len(covariance), dtype=bool)
        settled = _SETTLED if len(covariance) > 1 else _SETTLED / 1000  # a lone fit is the pilot's, which is reported
        for _ in range(_MOST_STEPS):
            point = self._at(sums, covariance[active] + change[active])
            is_better, is_done = point.deviance < best[active], np.zeros(len(active), dtype=bool)
            change[active[~is_better]] /= 2
            if is_better.any():
                moved = active[is_better]
                own = (sums, point) if is_better.all() else (sums.of(is_better), point.of(is_better))
                covariance[moved] += change[moved]
                best[moved], (change[moved], promise) = own[1].deviance, self._step(*own)
                converged[moved] = promise < settled * own[0].xx[..., 0, 0].sum(axis=1)
                is_done[is_better] = converged[moved] | np.isnan(promise)
            if is_done.all():
                break
            if is_done.any():
                active, sums = active[~is_done], sums.of(~is_done)
        return covariance + change * converged[:, None, None], converged

    def _some(self, weights: Floats, primary: int, with_df: bool) -> Reml:
        sums, start = self._sums(weights), self._start.fit(weights, primary, self._visits)
        is_sound = start.converged & np.isfinite(_inverted(np.nan_to_num(start.covariance))[1])
        covariance = np.where(is_sound[:, None, None], start.covariance, np.eye(self._visits))
        covariance, converged = self._climbed(sums, covariance)
        point, effect = self._at(sums, covariance), (primary + 1) * self._terms - 1
        converged &= np.isfinite(point.deviance) & (sums.aliased[:, effect] == 0)
        variance, df = point.spread[:, effect, effect], np.full(len(weights), np.inf)
        if with_df:
            turned = point.spread[:, None] @ self._changes(sums, point)
            flat, mirrored = (one.reshape(*one.shape[:2], -1) for one in (turned, turned.mT))
            slopes = np.einsum("tqc,tc->tq", turned[:, :, effect], point.spread[:, effect])
            solution, is_peaked = _solved(self._slopes(sums, point)[1] - flat @ mirrored.mT, slopes)
            doubt = 2 * (slopes * solution).sum(axis=1)
            converged &= is_peaked & (doubt > 0)
            df = 2 * variance**2 / np.where(converged, doubt, 1)
        return Reml(point.coefficients[:, primary, -1], variance, df, converged, covariance)

    def fit(self, weights: Floats, primary: int, with_df: bool) -> Reml:
        each = max(_CELLS // self._cells, 1)
        parts = [self._some(weights[first : first + each], primary, with_df) for first in range(0, len(weights), each)]
        return Reml(*map(np.concatenate, zip(*parts, strict=True)))


def _solved(matrices: Floats, right: Floats) -> tuple[Floats, Bools]:
    """And whether each matrix is positive definite. A covariance that no patient informs is held where it is."""
    diagonal = np.abs(np.einsum("tii->ti", matrices))
    ridge = 1e-12 * diagonal.max(axis=1) + 1e-200
    held = matrices + ridge[:, None, None] * np.eye(right.shape[1])
    # One at a time, since NumPy does not say which of many is not definite.
    _, solutions, faults = zip(*map(dposv, held, right), strict=True)
    is_definite = np.array(faults) == 0
    return np.where(is_definite[:, None], solutions, 0.0), is_definite
