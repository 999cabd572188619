"""The model fitted to the pilot, and its parameters in the data's own units."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from bepcore.analyses.joint.baseline import Piecewise, Weibull, baseline_for
from bepcore.analyses.joint.likelihood import Likelihood
from bepcore.analyses.joint.mode import Modes, find_modes
from bepcore.analyses.joint.patients import Patients, Prior, Units
from bepcore.arrays import Floats
from bepcore.intake.cohort import Cohort

_LEAST_SD = 0.1  # at a start: where an SD is 0 so is its score, and no fit could leave that point


class Fitted:
    """`mode` is the pilot's, and every other fit starts from it."""

    def __init__(self, cohort: Cohort, baseline: str | None) -> None:
        self.units, self.observed = Units.of(cohort), cohort.observed
        self.baseline = baseline_for(baseline, cohort.time[cohort.observed] / self.units.time)
        self.patients = Patients.of(cohort, self.units, self.baseline)
        self.slots = self.patients.slots
        self.prior = Prior.of(self.slots, self.baseline)
        self._terms = [(term.name, term.centre, term.unit) for term in cohort.terms]
        self._start = self._first_guess(cohort)
        self.mode = self.modes(np.ones((1, len(self.patients))))
        if self.mode.converged[0]:
            self._start = self.mode.parameters[0].copy()
            for place in (self.slots.level_sd, self.slots.own):
                self._start[place] = np.copysign(max(abs(self._start[place]), _LEAST_SD), self._start[place])

    def _first_guess(self, cohort: Cohort) -> Floats:
        """Least squares for the marker, and a constant hazard that ignores it."""
        at, patients, units = self.slots, self.patients, self.units
        times, marker = cohort.visit_time / units.time, (cohort.marker - units.marker_centre) / units.marker
        design = np.column_stack([patients.design.T[cohort.patient], times])
        coefficients = np.linalg.lstsq(design, marker)[0]
        spread = np.std(marker - design @ coefficients) + 1e-3
        start = np.zeros(len(self.prior.mean))
        start[at.fixed], start[at.trend] = coefficients[:-1], coefficients[-1]
        start[[at.level_sd, at.own, at.log_noise]] = 0.8 * spread, 0.6 * spread, np.log(0.5 * spread)
        start[at.baseline] = self.baseline.constant(np.log(patients.event.sum() / patients.time.sum()))
        return start

    def modes(self, weights: Floats) -> Modes:
        return find_modes(self.patients, self.prior, weights * self.observed, self._start)

    def describe(self, weights: Floats, treatment: str) -> dict[str, Any]:
        """Every parameter but the log hazard ratio, from `weights[patient]`. Nothing if they have no fit."""
        modes = self.modes(weights[None])
        if not modes.converged[0]:
            return {}
        at, units, mode, covariance = self.slots, self.units, modes.parameters[0], modes.covariance[0]
        pick = np.eye(len(mode))

        def figure(contrast: Floats, shift: float = 0.0) -> dict[str, float]:
            estimate, se = contrast @ mode + shift, np.sqrt(contrast @ covariance @ contrast)
            return {"estimate": estimate, "se": se, "p": 2 * ndtr(-abs(estimate) / se)}

        terms = [(name, centre, pick[place] / unit) for place, (name, centre, unit) in enumerate(self._terms, 1)]
        intercept = pick[0] - sum(centre * contrast for _, centre, contrast in terms)
        contrasts = [("time", pick[at.trend] / units.time), (treatment, pick[at.fixed][-1])]
        contrasts += [(name, contrast) for name, _, contrast in terms]
        marker = [{"term": "intercept", **figure(units.marker * intercept, units.marker_centre)}]
        marker += [{"term": name, **figure(units.marker * contrast)} for name, contrast in contrasts]
        root = units.marker * np.array([[mode[at.level_sd], 0], mode[[at.shared, at.own]] / units.time])
        weights = weights * self.observed
        jacobian = weights @ (self.patients.sums[0] * np.log(units.marker) + self.patients.event * np.log(units.time))
        likelihood = Likelihood(self.patients, mode[None], weights[None], int(modes.nodes[0]))
        return {
            "association": figure(pick[at.association] / units.marker),
            "marker": marker,
            "residual_sd": units.marker * np.exp(mode[at.log_noise]),
            "random_effects_covariance": root @ root.T,
            "baseline": self._describe_baseline(mode),
            "log_likelihood": likelihood.value[0] - jacobian,
        }

    def _describe_baseline(self, mode: Floats) -> dict[str, Any]:
        """The log hazard under control with a marker of 0, per unit of time."""
        units, coefficients = self.units, mode[self.slots.baseline]
        shift = -mode[self.slots.association] * units.marker_centre / units.marker - np.log(units.time)
        if isinstance(self.baseline, Weibull):
            shape = coefficients[1] + 1
            log_scale = coefficients[0] + shift - coefficients[1] * np.log(units.time) - np.log(max(shape, 1e-300))
            return {"shape": shape, "log_scale": log_scale}
        name = "log_hazards" if isinstance(self.baseline, Piecewise) else "coefficients"
        return {"knots": self.baseline.edges[1:-1] * units.time, name: coefficients + shift}
