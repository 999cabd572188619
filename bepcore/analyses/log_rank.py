"""The log-rank test, stratified by any covariates. The hazard ratio is Peto's, (O − E)/V on the log scale."""

import numpy as np

from bepcore import limits
from bepcore.analyses.base import by_arm
from bepcore.analyses.fits import Fits
from bepcore.analyses.grouping import Grouping
from bepcore.analyses.survival import SurvivalAnalysis, risk_sets
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint


class LogRank(SurvivalAnalysis):
    tests_any_effect = False

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        stratum = outcomes.strata(sample.rows, endpoint)
        time, event = self._read(sample, endpoint, stratum >= 0)
        strata = np.unique(stratum[self.observed])
        if len(strata) > min(limits.MAX_COVARIATE_TERMS, max(sample.count.sum() / 4, 1)):
            raise BepcoreError(
                f"The log-rank test is stratified by its covariates, and these make {len(strata):,} strata. "
                'Use fewer categories, or "cox" for a numeric covariate.',
                "covariates",
            )
        factors = by_arm(sample, np.ones(sample.units), event).reshape(4, -1)
        self._strata = [Grouping(*risk_sets(time, event, self.observed & (stratum == one)), factors) for one in strata]
        self.microseconds = 0.03 * sample.units

    def fit(self, weights: Floats) -> Fits:
        excess, variance = np.zeros((2, len(weights)))
        by_unit = np.ascontiguousarray(weights.T)
        for by_time in self._strata:
            joining_control, control_events, joining_treated, treated_events = by_time(by_unit)
            treated = np.cumsum(joining_treated, axis=0)
            at_risk = treated + np.cumsum(joining_control, axis=0)
            events = control_events + treated_events
            share = treated / np.maximum(at_risk, 1e-300)
            expected = events * share
            excess += (treated_events - expected).sum(axis=0)
            variance += (expected * (1 - share) * (at_risk - events) / np.maximum(at_risk - 1, 1)).sum(axis=0)
        converged = variance > 1e-12
        variance = np.where(converged, variance, np.nan)
        return Fits(excess / variance, variance**-0.5, converged)
