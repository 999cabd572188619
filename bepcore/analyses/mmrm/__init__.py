"""A mixed model for repeated measures.

Each visit has its own intercept, treatment effect and slopes, and both arms share one unstructured covariance. The fit
is by REML, with the model's standard error and Satterthwaite's degrees of freedom.
"""

from copy import copy
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from bepcore.analyses.ancova import Ancova
from bepcore.analyses.base import HUGE_TRIAL, Analysis, Model, Truth
from bepcore.analyses.fits import Fits
from bepcore.analyses.mmrm.gaps import WithGaps
from bepcore.analyses.mmrm.monotone import Monotone, Reml
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.patients import patient_terms
from bepcore.intake.sample import Sample
from bepcore.intake.visits import Visits, read_visits
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule

_MOST_COEFFICIENTS = 200  # with gaps, whose cost grows with their cube


class Mmrm(Analysis):
    visits: Visits

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        self.visits = visits = read_visits(sample.rows, sample.unit, endpoint)
        covariates = [term.values for term in patient_terms(sample, endpoint)]
        if visits.baseline is not None:
            covariates.append(outcomes.standardised(visits.baseline))
        self._stratum, self.warnings = sample.stratum, visits.warnings
        self._terms = np.column_stack([np.ones(sample.units), *covariates, sample.stratum])
        values = np.where(np.isnan(self._terms).any(axis=1, keepdims=True), np.nan, visits.values)
        self._seen = ~np.isnan(values)
        self.observed = np.logical_or.reduce(self._seen, axis=1)
        self.missed_visits = np.logical_or.reduce(~self._seen, axis=1)
        self._key = "visits" if endpoint.visit else "other_visits"
        self._require_both_arms(sample)
        # Dropout is monotone in the order of attendance, if it is in any.
        self._order = np.argsort(-(sample.count @ self._seen), kind="stable")
        self._primary = int(np.argmax(self._order == visits.primary))
        self._values = np.column_stack([outcomes.standardised(values[:, visit]) for visit in self._order])
        self._unit = float(np.nanstd(values[:, visits.primary]))
        self._prepare()
        self._require_estimable(sample)
        self.plain = Ancova.of(sample, values[:, visits.primary], self._terms[:, 1:-1])

    def _prepare(self) -> None:
        seen, coefficients = self._seen[:, self._order], self._terms.shape[1] * len(self._order)
        has_gaps = np.any(seen[:, 1:] > seen[:, :-1])
        if has_gaps and coefficients > _MOST_COEFFICIENTS:
            raise BepcoreError(
                f"Each visit has its own slopes, which makes {coefficients} coefficients. When patients return after a "
                f"missed visit, {_MOST_COEFFICIENTS} is the most. Remove a covariate, or some visits.",
                "covariates",
            )
        self._fitter = (WithGaps if has_gaps else Monotone)(np.nan_to_num(self._terms), self._values)
        self.microseconds = self._fitter.microseconds
        if has_gaps:
            self.has_formula = self.microseconds > 100  # an inner loop would double the time
            self.most_trials = 2000 if self.microseconds < 200 else 1000 if self.microseconds < 500 else 500

    def _require_both_arms(self, sample: Sample) -> None:
        for (visit, name), (arm, label) in product(enumerate(self.visits.names), enumerate(sample.strata)):
            if not self._seen[sample.stratum == arm, visit].any():
                is_primary = visit == self.visits.primary
                raise BepcoreError(
                    f'No patient in the arm "{label}" has a value at "{name}" (with every covariate), so the arms '
                    f"cannot be compared there. {'Choose another primary visit' if is_primary else 'Leave it out'}.",
                    {"visits": "at", "other_visits": "column"}[self._key] if is_primary else self._key,
                )

    def _require_estimable(self, sample: Sample) -> None:
        if self._reml(sample.count[None, :], every_visit=True).converged[0]:
            return
        names, patients = self.visits.names, sample.count @ self._seen
        for name, values in zip(names, self.visits.values.T, strict=True):
            if np.nanmin(values) == np.nanmax(values):
                raise BepcoreError(f'Every patient has the same value at "{name}". Leave that visit out.', self._key)
        complete, needed = int(sample.count @ self._seen.all(axis=1)), self._terms.shape[1] + len(names)
        if complete >= 2 * needed:
            raise BepcoreError(
                "One visit's values follow exactly from the other visits and the covariates, as a copy, a total or the "
                "baseline does. Leave it out.",
                self._key,
            )
        raise BepcoreError(
            f"The pilot cannot estimate the covariance of {len(names)} visits. That takes at least {needed} patients "
            f"who were seen at all of them, and often twice as many; it has {complete}. Use fewer visits or "
            f'covariates. The emptiest visit is "{names[patients.argmin()]}", with {patients.min():,.0f}.',
            self._key,
        )

    def _reml(self, weights: Floats, with_df: bool = True, every_visit: bool = False) -> Reml:
        if isinstance(self._fitter, WithGaps):
            return self._fitter.fit(weights, self._primary, with_df)
        return self._fitter.fit(weights, self._primary, len(self._order) if every_visit else self._primary + 1)

    def _fits(self, found: Reml) -> Fits:
        se = self._unit * np.sqrt(np.where(found.converged, found.variance, np.nan))
        return Fits(self._unit * found.estimate, se, found.converged, found.df)

    def fit(self, weights: Floats) -> Fits:
        return self._fits(self._reml(weights))

    def truth(self, weights: Floats) -> Truth:
        n = HUGE_TRIAL / weights[0].sum()
        fits = self._fits(self._reml(weights * n, with_df=False))
        return Truth(np.where(fits.converged, fits.estimate, np.nan), fits.se * np.sqrt(n), fits.se * np.sqrt(n))

    def details(self, weights: Floats) -> dict[str, Any]:
        """`retained` is the share seen at each visit up to the primary one, or at a later one of them."""
        found, primary, back = (
            self._reml(weights[None, :], every_visit=True),
            self.visits.primary,
            self._order.argsort(),
        )
        if not found.converged[0]:
            return {}
        covariance = found.covariance[0][np.ix_(back, back)]
        sds = np.sqrt(np.diag(covariance))
        correlations = covariance / np.outer(sds, sds)
        staying = np.logical_or.accumulate(self._seen[:, primary::-1], axis=1)[:, ::-1]
        return {
            "sd": float(self._unit * sds[primary]),
            "visits": list(self.visits.names),
            "patients": (weights @ self._seen).round().astype(int).tolist(),
            "correlations": correlations.tolist(),
            "retained": (weights @ staying / weights.sum()).tolist(),
            "correlation": float(correlations[primary, :primary].mean()) if primary else 0.0,
        }

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        stratified, whole = copy(self), weights.sum(axis=0)
        stratified._terms = np.insert(self._terms, [1], (weights[1:] > 0).T, axis=1)
        stratified._prepare()
        return stratified.fit_pilot(whole), stratified.details(whole)

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        return bool(sizes.sum() > self._terms.shape[1] + self._primary)

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        fits = self.fit(weights[None, :])
        if fits.df is None or not fits.converged[0]:
            raise BepcoreError("The pilot has too few patients for its visits and covariates.")
        shares = weights / np.bincount(self._stratum, weights)[self._stratum]
        return _Model(self, shares, self._stratum, fits.estimate[0], fits.se[0], fits.df[0], weights.sum())

    @property
    def terms(self) -> int:
        return self._terms.shape[1]


@dataclass(frozen=True, eq=False)
class _Model(Model):
    """The effect follows its estimate's t distribution, and the whole covariance shares one χ² doubt."""

    analysis: Mmrm
    shares: Floats  # of each unit, within its arm
    stratum: Ints
    effect: float
    se: float
    df: float
    patients: float
    name = (
        "a multivariate normal over the visits, with the t distribution of the REML estimate as its posterior, and "
        "visits missed as in the pilot"
    )

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        inflation = np.sqrt(self.df / rng.chisquare(self.df, count))
        return self._at(self.effect + self.se * inflation * rng.standard_normal(count), inflation, per_n)

    def estimated(self, per_n: Floats) -> Truth:
        return self._at(np.array([self.effect]), np.ones(1), per_n)

    def _at(self, effect: Floats, inflation: Floats, per_n: Floats) -> Truth:
        terms = self.analysis.terms
        # A huge trial of the pilot's patients has the covariance of maximum likelihood, which is a little small.
        se = self.analysis.truth((self.shares * per_n[self.stratum])[None, :]).se * np.sqrt(1 + terms / self.df)
        df = (self.df + terms) / self.patients * per_n.sum(), terms
        return Truth(effect, se * inflation, se * inflation, df=df)
