"""Liu's equation 12: a mixed model of a marker, and a hazard that follows the treatment and the marker's true value."""

from typing import Any

import numpy as np

from bepcore.analyses.base import Analysis, Model, Truth
from bepcore.analyses.cox import Cox
from bepcore.analyses.fits import Fits
from bepcore.analyses.joint.fitted import Fitted
from bepcore.analyses.joint.likelihood import Likelihood
from bepcore.analyses.joint.mode import Modes
from bepcore.analyses.joint.posterior import build_posterior
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.intake.cohort import Cohort, read_cohort
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint

# The likelihood scales with the weights, so a population's size only sets how much the spline is smoothed.
_POPULATION = 2000
_LEAST_MICROSECONDS = 3000  # however small the pilot, the engine must not run an inner loop on this analysis


class JointModel(Analysis):
    follows_events = True

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        cohort = read_cohort(sample, endpoint)
        self.fitted = Fitted(cohort, endpoint.baseline)
        if not self.fitted.mode.converged[0]:
            raise BepcoreError(
                "The joint model could not be fitted to the pilot. The marker may have no noise around each patient's "
                "line, or extreme values. Try a transform, fewer covariates or Cox regression.",
                "marker",
            )
        self.observed, self.events, self.warnings = cohort.observed, cohort.event, cohort.warnings
        self._treatment, self._follow_up = sample.name, endpoint.follow_up
        self.microseconds = _LEAST_MICROSECONDS + 10.0 * sample.units
        self.model_seconds = 2 + sample.units / 250
        self.plain = _plain_cox(sample, endpoint, cohort)

    def fit(self, weights: Floats) -> Fits:
        return _fits(self.fitted.modes(weights))

    def truth(self, weights: Floats) -> Truth:
        """The model is never quite true of a resampled pilot, so the estimate's spread is the sandwich's."""
        n = _POPULATION / weights[0].sum()
        modes, patients = self.fitted.modes(weights * n), self.fitted.patients
        spread = np.full(len(weights), np.nan)
        for place in np.flatnonzero(modes.converged):
            present = np.flatnonzero(weights[place] * self.observed)
            influence = np.zeros(len(patients))
            mode, nodes = modes.parameters[[place]], int(modes.nodes[place])
            scores = Likelihood(patients.take(present), mode, weights[[place]][:, present], nodes).scores
            influence[present] = n * modes.covariance[place, -1] @ scores[0]
            arms = np.stack([1 - patients.design[-1], patients.design[-1]]) * weights[place]
            spread[place] = np.sqrt(np.sum(arms @ influence**2 - (arms @ influence) ** 2 / arms.sum(axis=1)))
        fits = _fits(modes)
        return Truth(fits.estimate, fits.se * np.sqrt(n), spread)

    def details(self, weights: Floats) -> dict[str, Any]:
        events = weights @ self.fitted.patients.event
        return {"events": events, "event_share": events / weights.sum()} | self.fitted.describe(
            weights, self._treatment
        )

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        return build_posterior(self.fitted, weights, self._follow_up, rng)


def _fits(modes: Modes) -> Fits:
    estimate, variance = np.where(modes.converged, [modes.parameters[:, -1], modes.covariance[:, -1, -1]], np.nan)
    return Fits(estimate, np.sqrt(variance), modes.converged)


def _plain_cox(sample: Sample, endpoint: Endpoint, cohort: Cohort) -> Cox:
    """Of treatment alone: the covariates belong to the marker."""
    plain = Endpoint(analysis="cox", column=endpoint.column, event=endpoint.event, time=endpoint.time)
    return Cox(sample.one_row_each(), plain, (np.where(cohort.observed, cohort.time, np.nan), cohort.event))
