"""Analysis of covariance: least squares on the treatment and the covariates."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from bepcore.analyses import continuous
from bepcore.analyses.base import Analysis, Model, PartlyObserved, Truth, by_arm
from bepcore.analyses.fits import Fits
from bepcore.analyses.linear import Regressors, eliminate
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule


class Ancova(Analysis):
    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        self._prepare(sample, continuous.read_outcome(sample, endpoint), outcomes.covariates(sample.rows, endpoint))

    @classmethod
    def of(cls, sample: Sample, values: Floats, covariates: Floats) -> "Ancova":
        """From each unit's outcome and terms, where another analysis has read them."""
        analysis = cls.__new__(cls)
        analysis._prepare(sample.one_row_each(), values, covariates)
        return analysis

    def _prepare(self, sample: Sample, values: Floats, covariates: Floats) -> None:
        self._unit = float(np.nanstd(values)) if np.isfinite(values).any() else 1.0
        terms = [np.ones(sample.units), covariates, sample.treated]
        matrix = np.column_stack([*terms, outcomes.standardised(values)])
        self.observed = ~np.isnan(matrix).any(axis=1)
        self._regressors = Regressors(matrix * self.observed[:, None])
        self._patients = by_arm(sample, self.observed, ~self.observed)
        self.microseconds = 0.0005 * matrix.shape[1] ** 2 * (sample.units + 3 * matrix.shape[1])

    def _least_squares(self, weights: Floats) -> tuple[Fits, Floats]:
        """The fits, and their residual SDs."""
        gram = self._regressors.gram(weights)
        raw, n = gram[-1, -1].copy(), gram[0, 0].copy()
        inverses = eliminate(gram, self._regressors.terms - 1)
        df, residual = n - (inverses > 0).sum(axis=0), gram[-1, -1]
        converged = (inverses[-1] > 0) & (df > 0) & (residual > continuous.ROUNDING * raw)
        sd = self._unit * np.sqrt(np.where(converged, residual / np.where(converged, df, 1), np.nan))
        return Fits(self._unit * gram[-2, -1] * inverses[-1], sd * np.sqrt(inverses[-1]), converged, df), sd

    def fit(self, weights: Floats) -> Fits:
        return self._least_squares(weights)[0]

    def details(self, weights: Floats) -> dict[str, Any]:
        return {"sd": float(self._least_squares(weights[None, :])[1][0])}

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        stratified, whole = copy(self), weights.sum(axis=0)
        stratified._regressors = self._regressors.with_strata(weights)
        return stratified.fit_pilot(whole), stratified.details(whole)

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        return bool(sizes.sum() >= self._regressors.terms)

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        fits, sd = self._least_squares(weights[None, :])
        if fits.df is None or not fits.converged[0]:
            raise BepcoreError("The pilot has too few patients for its covariates.")
        observed, missing = (self._patients @ weights).T
        return LinearModel(fits.estimate[0], fits.se[0], sd[0], fits.df[0], observed, missing)


@dataclass(frozen=True, eq=False)
class _LinearTruth(PartlyObserved):
    sd: Floats


@dataclass(frozen=True, eq=False)
class LinearModel(Model):
    """Normal errors under the prior 1/σ². Chance imbalance is that of normal covariates."""

    effect: float
    se: float
    sd: float
    df: float
    observed: Floats
    missing: Floats
    name = "a linear model with normal errors, with its exact posterior"

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        inflation = np.sqrt(self.df / rng.chisquare(self.df, count))
        effect = self.effect + self.se * inflation * rng.standard_normal(count)
        shares = continuous.observed_shares(rng, count, self.observed, self.missing)
        return self._at(effect, self.sd * inflation, shares, per_n)

    def estimated(self, per_n: Floats) -> Truth:
        shares = (self.observed / (self.observed + self.missing))[:, None]
        return self._at(np.array([self.effect]), np.array([self.sd]), shares, per_n)

    def _at(self, effect: Floats, sd: Floats, shares: Floats, per_n: Floats) -> Truth:
        se = sd * np.sqrt((1 / (shares * per_n[:, None])).sum(axis=0))
        df = shares.mean(axis=1) @ per_n, self.observed.sum() - self.df
        return _LinearTruth(effect, se, se, sd, shares=shares.T, df=df)

    def trials(self, rng: np.random.Generator, truth: _LinearTruth, sizes: Sequence[Ints]) -> Iterator[Fits]:
        count = len(truth.effect)
        covariates = round(self.observed.sum() - self.df) - 2
        luck, imbalance = rng.standard_normal(count), 2 * rng.standard_gamma(covariates / 2, count)
        for n in continuous.growing_counts(rng, sizes, truth.shares.T):
            converged = (n > 0).all(axis=0) & (n.sum(axis=0) > covariates + 2)
            df = np.maximum(n.sum(axis=0) - covariates - 2, 1)
            variance = (1 / np.maximum(n, 1)).sum(axis=0) * (1 + imbalance / rng.chisquare(df + 1))
            spread = truth.sd * np.sqrt(variance)
            yield Fits(truth.effect + luck * spread, spread * np.sqrt(rng.chisquare(df) / df), converged, df)
