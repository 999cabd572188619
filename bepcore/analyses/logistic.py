"""Logistic regression."""

from typing import Any

import numpy as np

from bepcore.analyses.regression import Regression
from bepcore.arrays import Floats
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint


class Logistic(Regression):
    model_name = "the logistic regression itself, with a normal approximation to its posterior"

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        event, self.warnings = outcomes.events(sample.rows, endpoint, sample.imputed)
        self._prepare(sample, endpoint, event)
        self.microseconds = 1 + (0.06 + 0.001 * self._regressors.terms**2) * sample.units

    def _first_guess(self, weights: Floats) -> Floats:
        odds = (weights @ self._y + 0.5) / (weights @ (1 - self._y) + 0.5)
        return np.log(odds) * np.eye(self._regressors.terms)[0]

    def _moments(self, parameters: Floats) -> tuple[Floats, Floats]:
        odds = np.exp(self._predictor(parameters))
        spared = 1 / (1 + odds)
        risk = odds * spared
        return risk, risk * spared

    def details(self, weights: Floats) -> dict[str, Any]:
        events, patients = (np.bincount(self._stratum, weights * part) for part in (self._y, self.observed))
        return dict(zip(("control_rate", "treatment_rate"), events / np.maximum(patients, 1), strict=True))
