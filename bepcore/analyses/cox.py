"""Cox regression with Efron's ties. A weight of w is w tied patients, so Efron's sum is taken in closed form."""

from typing import Any

import numpy as np

from bepcore.analyses.base import by_arm
from bepcore.analyses.efron import TwoArms, efron_sums
from bepcore.analyses.fits import Fits
from bepcore.analyses.grouping import Grouping
from bepcore.analyses.linear import Regressors, solve
from bepcore.analyses.newton import Maximum, maximise
from bepcore.analyses.survival import SurvivalAnalysis, risk_sets
from bepcore.arrays import Floats
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint

_MANY_TRIALS = 300


class Cox(SurvivalAnalysis):
    def __init__(self, sample: Sample, endpoint: Endpoint, outcome: tuple[Floats, Floats] | None = None) -> None:
        """`outcome` is each unit's time and event, where another analysis has read them."""
        matrix = np.column_stack([outcomes.covariates(sample.rows, endpoint), sample.treated])
        time, event = self._read(sample, endpoint, ~np.isnan(matrix).any(axis=1), outcome)
        self._entry, times = risk_sets(time, event, self.observed)
        self._event = event
        self._regressors = Regressors(matrix * (self._entry >= 0)[:, None])
        factors = np.vstack([np.ones(sample.units), self._regressors.matrix.T])
        self._joining = Grouping(self._entry, times, factors)
        self._failing = Grouping(self._entry, times, factors * event)
        self._deaths = Grouping(self._entry, times, event[None, :])
        self.microseconds = 0.1 * sample.units + (0.4 + 0.1 * self._regressors.terms) * times
        self._arms = None
        if self._regressors.terms == 1:
            self._arms = Grouping(self._entry, times, by_arm(sample, np.ones(sample.units), event).reshape(4, -1))
            self.microseconds /= 3
        self._start = np.zeros(self._regressors.terms)
        pilot = self._maximise(sample.count[None, :])
        if pilot.converged[0]:
            self._start = pilot.parameters[:, 0]

    def _slopes(self, weights: Floats, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """The information, the score, and the scale of each term. The trials are on the last axis."""
        x, by_unit = self._regressors.matrix, np.ascontiguousarray(weights.T)
        risk = by_unit * np.exp(np.minimum(x @ coefficients, 200))
        at_risk, failing, deaths = _running(self._joining(risk)), self._failing(risk), self._deaths(by_unit)[0]
        per_risk, per_failing = (1 / np.maximum(sums[0], 1e-100) for sums in (at_risk, failing))
        plain, squared = efron_sums(at_risk[0], failing[0], deaths)
        dying_mean = failing[1:] * per_failing
        gap = at_risk[1:] * per_risk - dying_mean
        hazard = np.cumsum((plain * per_risk)[::-1], axis=0)[::-1]
        correction = (deaths - plain) * per_failing
        expected = risk * (hazard[self._entry] + self._event[:, None] * correction[self._entry])
        score = x.T @ (by_unit * self._event[:, None] - expected)
        second_moments = self._regressors.gram(expected.T)
        information = (
            second_moments
            - np.einsum("idt,jdt->ijt", dying_mean, deaths * dying_mean + plain * gap)
            - np.einsum("idt,jdt->ijt", gap, plain * dying_mean + squared * gap)
        )
        return information, score, np.einsum("iit->it", second_moments)

    def _step(self, weights: Floats, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        return _newton_step(*self._slopes(weights, coefficients))

    def _maximise(self, weights: Floats) -> Maximum:
        if self._arms is None:
            return maximise(self._step, weights, self._start, weights @ self._event)
        counts = self._arms(np.ascontiguousarray(weights.T))
        arms = TwoArms(_running(counts[::2]), counts[1::2])

        def step(trials: Any, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
            return _newton_step(*arms.slopes(trials, coefficients[0]))

        places: Any = np.arange(len(weights))  # in place of the weights, of which `maximise` only takes rows
        return maximise(step, places, self._start, weights @ self._event)

    def fit(self, weights: Floats) -> Fits:
        return self._maximise(weights).fits()

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        def step(_: Floats, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
            own = self._slopes(weights, np.repeat(coefficients, len(weights), axis=1))
            return _newton_step(*(part.sum(axis=-1, keepdims=True) for part in own))

        whole = weights.sum(axis=0, keepdims=True)
        return maximise(step, whole, self._start, whole @ self._event).fits(), self.details(whole[0])


def _running(values: Floats) -> Floats:
    """Sums along the times of [factor, time, trial], in place. With many trials, a loop beats `cumsum`."""
    if values.shape[2] < _MANY_TRIALS:
        return np.cumsum(values, axis=1, out=values)
    for time in range(1, values.shape[1]):
        values[:, time] += values[:, time - 1]
    return values


def _newton_step(information: Floats, score: Floats, scale: Floats) -> tuple[Floats, Floats, Floats]:
    step, inverses = solve(information, score, scale)
    return step, (step * score).sum(axis=0), inverses[-1]
