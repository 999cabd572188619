"""What logistic, Poisson and negative binomial regression share: a linear predictor and a Wald test."""

from abc import abstractmethod
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from bepcore.analyses.base import Analysis, Model, Truth
from bepcore.analyses.fits import Fits
from bepcore.analyses.linear import Regressors, solve
from bepcore.analyses.newton import Maximum, maximise
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint

_MODEL_CELLS = 1_000_000  # populations × units at a time


class Regression(Analysis):
    """Parameters are any nuisance ones, then the intercept, the covariates and the treatment."""

    model_name: str

    def _prepare(self, sample: Sample, endpoint: Endpoint, outcome: Floats, offset: Floats | float = 0.0) -> None:
        matrix = np.column_stack([np.ones(sample.units), outcomes.covariates(sample.rows, endpoint), sample.treated])
        self.observed = ~np.isnan(matrix.sum(axis=1) + outcome + offset)
        # An unobserved unit has a row of zeros, so its weight changes nothing.
        self._regressors = Regressors(matrix * self.observed[:, None])
        self._y, self._offset = (np.where(self.observed, values, 0.0) for values in (outcome, offset))
        self.events, self._stratum = self._y, sample.stratum
        self._start = self._first_guess(sample.count * self.observed)
        pilot = self._maximise(sample.count[None, :])
        if pilot.converged[0]:
            self._start = pilot.parameters[:, 0]

    @abstractmethod
    def _first_guess(self, weights: Floats) -> Floats: ...

    @abstractmethod
    def _moments(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each unit's mean, and its information about the linear predictor: [trial, unit]."""

    def _predictor(self, parameters: Floats) -> Floats:
        return np.minimum(parameters[-self._regressors.terms :].T @ self._regressors.matrix.T + self._offset, 200)

    def _step(self, weights: Floats, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        mean, information = self._moments(parameters)
        score = self._regressors.matrix.T @ (weights * (self._y - mean)).T
        step, inverses = solve(self._regressors.gram(weights * information), score)
        return step, (step * score).sum(axis=0), inverses[-1]

    def _maximise(self, weights: Floats) -> Maximum:
        return maximise(self._step, weights, self._start, weights @ (1 + self._y))

    def fit(self, weights: Floats) -> Fits:
        return self._maximise(weights).fits()

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        stratified, whole = copy(self), weights.sum(axis=0)
        stratified._regressors = self._regressors.with_strata(weights)
        stratified._start = np.insert(
            self._start, len(self._start) - self._regressors.terms + 1, np.zeros(len(weights) - 1)
        )
        return stratified.fit_pilot(whole), stratified.details(whole)

    def _nuisance_sd(self, weights: Floats, parameters: Floats) -> Floats:
        return np.empty(0)

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        found = self._maximise(weights[None, :])
        if not found.converged[0]:
            raise BepcoreError("Its estimate from the pilot is not finite. An arm may have no events.")
        mode, terms = found.parameters[:, 0], self._regressors.terms
        information = self._regressors.gram(weights * self._moments(found.parameters)[1])[:, :, 0]
        # A category without events has next to no information. It stays put, or draws would give it only events.
        values, vectors = np.linalg.eigh(information)
        root = np.zeros((len(mode), len(mode)))
        root[-terms:, -terms:] = vectors * np.where(values > 1e-4, np.maximum(values, 1e-4) ** -0.5, 0)
        root[:-terms, :-terms] = np.diag(self._nuisance_sd(weights, found.parameters))
        mix = weights / np.bincount(self._stratum, weights)[self._stratum]
        return LaplaceModel(self, mode, root, mix, self.model_name)

    def truth_at(self, parameters: Floats, mix: Floats, per_n: Floats) -> Truth:
        """Populations that follow the model exactly, with the pilot's `mix` of units in each arm."""
        variances = []
        for some in np.array_split(parameters, 1 + parameters.shape[1] * len(mix) // _MODEL_CELLS, axis=1):
            gram = self._regressors.gram(mix * per_n[self._stratum] * self._moments(some)[1])
            variances.append(solve(gram, np.zeros(gram.shape[1:]))[1][-1])
        se = np.sqrt(np.concatenate(variances))
        return Truth(np.where(se > 0, parameters[-1], np.nan), se, se)


@dataclass(frozen=True, eq=False)
class LaplaceModel(Model):
    """The regression itself, with flat priors and a normal approximation to the posterior."""

    regression: Regression
    mode: Floats
    root: Floats  # of the posterior's covariance
    mix: Floats
    name: str

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        drawn = self.mode[:, None] + self.root @ rng.standard_normal((len(self.mode), count))
        return self.regression.truth_at(drawn, self.mix, per_n)

    def estimated(self, per_n: Floats) -> Truth:
        return self.regression.truth_at(self.mode[:, None], self.mix, per_n)
