"""Poisson regression, with an optional exposure."""

import numpy as np

from bepcore.analyses.regression import Regression
from bepcore.arrays import Floats
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint


class Poisson(Regression):
    model_name = "the Poisson regression itself, with a normal approximation to its posterior"

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        offset: Floats | float = 0.0
        if endpoint.exposure:
            offset = np.log(outcomes.durations(sample.rows, endpoint.exposure, "exposure", may_be_zero=False))
        self._prepare(sample, endpoint, outcomes.counts(sample.rows, endpoint.column), offset)
        self.microseconds = 1 + (0.04 + 0.001 * self._regressors.terms**2) * sample.units

    def _first_guess(self, weights: Floats) -> Floats:
        rate = (weights @ self._y + 0.5) / np.maximum(weights @ np.exp(self._offset), 1e-300)
        return np.log(rate) * np.eye(self._regressors.terms)[0]

    def _moments(self, parameters: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(self._predictor(parameters))
        return mean, mean
