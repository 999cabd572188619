"""Negative binomial regression. The standard error is that of R's `glm.nb`: expected information, with θ fixed."""

from typing import Any

import numpy as np

from bepcore.analyses.grouping import Grouping
from bepcore.analyses.harmonic import reciprocal_sums
from bepcore.analyses.linear import solve
from bepcore.analyses.poisson import Poisson
from bepcore.arrays import Floats
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint

_POISSON_BEYOND = 14.0  # log(θ / mean count); counts that vary no more than Poisson's send θ to infinity


class NegativeBinomial(Poisson):
    """The first parameter is log θ, where the variance is μ + μ²/θ."""

    model_name = "the negative binomial regression itself, with a normal approximation to its posterior"

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        super().__init__(sample, endpoint)
        self.microseconds *= 8
        # From the Poisson limit, a trial that does vary would take many steps to come back.
        self._start[0] = min(self._start[0], self._largest - _POISSON_BEYOND + 2)

    def _first_guess(self, weights: Floats) -> Floats:
        self._levels, level = np.unique(self._y, return_inverse=True)
        self._by_level = Grouping(level, len(self._levels), self.observed[None, :].astype(float))
        self._largest = _POISSON_BEYOND + np.log1p(weights @ self._y / max(weights.sum(), 1))
        return np.append(0.0, super()._first_guess(weights))

    def _moments(self, parameters: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(self._predictor(parameters))
        return mean, mean / (1 + mean * np.exp(-parameters[0])[:, None])

    def _dispersion_slopes(self, weights: Floats, theta: Floats, mean: Floats) -> tuple[Floats, Floats]:
        """The log likelihood's slope in log θ, and its curvature with the sign turned."""
        at_level = self._by_level(weights.T)[0]
        plain, squared = reciprocal_sums(theta[None, :], self._levels[:, None])
        used, column = weights * self.observed, theta[:, None]
        inverse = 1 / (column + mean)
        excess = (self._y - mean) * inverse
        first = (at_level * plain).sum(axis=0) - (used * (np.log1p(mean / column) + excess)).sum(axis=1)
        second = (at_level * squared).sum(axis=0) - (used * inverse * (mean / column + excess)).sum(axis=1)
        return theta * first, theta * (theta * second - first)

    def _step(self, weights: Floats, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        # The coefficients and θ are nearly orthogonal, so each takes its own Newton step.
        theta = np.exp(parameters[0])
        mean, expected = self._moments(parameters)
        shrink = expected / np.maximum(mean, 1e-300)
        score = self._regressors.matrix.T @ (weights * (self._y - mean) * shrink).T
        curvature = weights * expected * shrink * (1 + self._y / theta[:, None])
        step, _ = solve(self._regressors.gram(curvature), score)
        slope, bend = self._dispersion_slopes(weights, theta, mean)
        along = np.minimum(
            slope / np.maximum(np.maximum(bend, np.abs(slope) / 1.5), 1e-300), self._largest - parameters[0]
        )
        variance = solve(self._regressors.gram(weights * expected), score)[1][-1]
        return np.vstack([along, step]), (step * score).sum(axis=0) + np.abs(along * slope), variance

    def _nuisance_sd(self, weights: Floats, parameters: Floats) -> Floats:
        bend = self._dispersion_slopes(weights[None, :], np.exp(parameters[0]), self._moments(parameters)[0])[1]
        return np.maximum(bend, 0.25) ** -0.5

    def details(self, weights: Floats) -> dict[str, Any]:
        found = self._maximise(weights[None, :])
        log_theta = found.parameters[0, 0]
        return {"theta": np.exp(log_theta) if found.converged[0] and log_theta < self._largest - 2 else None}
