"""A crossover's analysis: one fit on all treatments' rows, with subjects fixed (ANOVA) or random (REML)."""

from typing import Any

import numpy as np

from bepcore.analyses.base import HUGE_TRIAL, Analysis, Model, Truth
from bepcore.analyses.fits import Fits
from bepcore.analyses.stratified import common_variance
from bepcore.analyses.within_subjects import CrossoverFits, WithinSubjects
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.crossover_sample import REFERENCE, CrossoverSample
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule


class Crossover(Analysis):
    has_formula = True
    model_seconds = 0.3

    def __init__(self, sample: CrossoverSample, endpoint: Endpoint) -> None:
        self.grid, self.picks = grid, picks = sample.periods.grid, sample.picks
        self.values = sample.periods.values(endpoint)
        self._is_random, self._is_log = endpoint.subjects == "random", endpoint.transform == "log"
        self._pilot_of_unit = sample.pilot
        if np.isnan(self.values).all():
            raise BepcoreError(f'"{endpoint.column}" is empty. Choose another outcome.', "column")
        self._pilot = self.planned = WithinSubjects(self.values, grid.treatment, picks.tested, grid.sequence)
        self._require_estimate(np.ones(len(self.values)), endpoint, "The pilot")
        if picks.is_cut:
            values = self.values.copy()
            for place in np.unique(self._pilot_of_unit).tolist():
                own = grid.pilot == place
                self._require_estimate(own.astype(float), endpoint, f'"{sample.rows.datasets[place].name}"')
                values[own] -= self._pilot.period_effects(own.astype(float))
            if np.isnan(picks.take(values)).any(axis=1).all():
                raise BepcoreError(f'No subject has "{endpoint.column}" under both treatments of the 2×2.', "column")
            self.planned = WithinSubjects(picks.take(values), picks.take(grid.treatment), picks.tested, sample.stratum)
        self.observed = self.planned.measured >= (1 if self._is_random else 2)
        side = self.planned.terms + 1
        self.microseconds = 0.1 + 0.0003 * side**2 * (sample.units + 3 * side)
        if self._is_random:
            self.microseconds += 1 + 0.01 * (side + len(sample.strata)) ** 3

    def _require_estimate(self, subjects: Floats, endpoint: Endpoint, where: str) -> None:
        fits = self._pilot.fixed(subjects[None, :]).fits
        if fits.converged[0]:
            return
        assert fits.df is not None
        names = f'"{self.grid.treatments[self.picks.tested]}" and "{self.grid.treatments[REFERENCE]}"'
        if not self._pilot.loadings(subjects).any():
            why = f"cannot tell {names} apart from the periods. Subjects must have values for both, in different orders"
        elif fits.df[0] <= 0:
            why = "has too few subjects with two or more values to estimate a variance. Use a larger pilot"
        else:
            why = "has no variation within subjects, beyond that of period and treatment. Choose another outcome"
        raise BepcoreError(f'For "{endpoint.column}", {where[:1].lower()}{where[1:]} {why}.', "column")

    def _fitted(self, model: WithinSubjects, weights: Floats) -> CrossoverFits:
        return model.random(weights) if self._is_random else model.fixed(weights)

    def fit(self, weights: Floats) -> Fits:
        return self._fitted(self.planned, weights).fits

    def truth(self, weights: Floats) -> Truth:
        fixed = self.planned.fixed(weights * HUGE_TRIAL).fits
        fits = self.fit(weights * HUGE_TRIAL) if self._is_random else fixed
        spread = self.planned.spread(weights) * fits.se / fixed.se
        df = float(weights.mean(axis=0) @ np.maximum(self.planned.measured - 1, 0)), float(self.planned.terms)
        return Truth(np.where(fits.converged, fits.estimate, np.nan), fits.se * np.sqrt(HUGE_TRIAL), spread, df=df)

    def _subjects(self, weights: Floats) -> Floats:
        """Every subject of the pilots that have any weight, whether or not the planned trial could draw them."""
        return np.isin(self.grid.pilot, self._pilot_of_unit[weights > 0]).astype(float)[None, :]

    def fit_pilot(self, weights: Floats) -> Fits:
        return self._fitted(self._pilot, self._subjects(weights)).fits

    def details(self, weights: Floats) -> dict[str, Any]:
        found = self._fitted(self._pilot, self._subjects(weights))
        return self._variation(float(found.sd[0]), found.ratio)

    def _variation(self, sd: float, ratio: Floats | None) -> dict[str, Any]:
        details = {"sd_within": sd}
        if ratio is not None:
            details["sd_between"] = sd * float(np.sqrt(ratio.mean()))
        return details | ({"cv": float(np.sqrt(np.expm1(min(sd**2, 700))))} if self._is_log else {})

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        """Each pilot has period effects of its own."""
        own = self._fitted(self._pilot, np.vstack([self._subjects(one) for one in weights]))
        used, fits = own.fits.converged, own.fits
        if not used.any() or fits.df is None:
            return self.fit_pilot(weights.sum(axis=0)), self.details(weights.sum(axis=0))
        sds, df = own.sd[used], fits.df[used]
        fit, sd = common_variance(fits.estimate[used], (sds / fits.se[used]) ** 2, float(df @ sds**2), df.sum())
        return fit, self._variation(sd, None if own.ratio is None else own.ratio[used])

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        return bool(sizes.sum() * (self.picks.period.shape[1] - 1) > self.planned.terms)

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        raise TypeError("A crossover's endpoints share one model, which the engine fits to all of them at once.")
