"""The linear model of a crossover, with subjects fixed or random, for many trials at once.

Each subject's values split into deviations from their own mean and that mean. Fixed subjects use the deviations only.
A random intercept with γ times the residual variance adds the means of subjects with m values, at weight m/(1 + mγ).
"""

from dataclasses import dataclass

import numpy as np

from bepcore.analyses.continuous import ROUNDING
from bepcore.analyses.fits import Fits
from bepcore.analyses.linear import Regressors, eliminate, solve
from bepcore.arrays import Bools, Floats, Ints

_NUDGE = 1e-3  # of the finite differences in Newton's method
_SETTLED = 1e-3  # after a step this small, what is left is about its square
_LONGEST_STEP = 1.5
_MOST_STEPS = 40
_MOST_LOG_RATIO = 30.0


@dataclass(frozen=True, eq=False)
class CrossoverFits:
    fits: Fits
    sd: Floats  # within subjects
    ratio: Floats | None = None  # γ


def period_and_treatment_terms(treatment: Ints, tested: int) -> Floats:
    """[unit, period, term]: each period but the first, each other treatment but the reference, then the tested one."""
    units, periods = treatment.shape
    others = [code for code in np.unique(treatment).tolist() if code > 0 and code != tested]
    by_period = np.broadcast_to(np.eye(periods)[:, 1:], (units, periods, periods - 1))
    return np.concatenate([by_period, treatment[:, :, None] == np.array([*others, tested])], axis=2)


class WithinSubjects:
    def __init__(self, values: Floats, treatment: Ints, tested: int, sequence: Ints) -> None:
        """`values` and `treatment` are [unit, period]."""
        self.seen = ~np.isnan(values)
        self.measured = self.seen.sum(axis=1)
        known = values[self.seen]
        self._unit = float(known.std()) or 1.0
        outcome = (values - known.mean()) / self._unit
        cells = np.nan_to_num(np.dstack([period_and_treatment_terms(treatment, tested), outcome]))
        means = (cells * self.seen[:, :, None]).sum(axis=1) / np.maximum(self.measured, 1)[:, None]
        self._deviations = (cells - means[:, None]) * self.seen[:, :, None]
        self.terms = cells.shape[2] - 1
        self._products = np.einsum("upi,upj->iju", self._deviations, self._deviations).reshape(-1, len(values))
        self._contrasts = np.maximum(self.measured - 1.0, 0)
        self._in_sequence = np.eye(sequence.max() + 1)[sequence]
        self._sizes = np.unique(self.measured[self.measured > 0])
        self._of_size = [np.flatnonzero(self.measured == size) for size in self._sizes]
        self._means = [Regressors(np.column_stack([self._in_sequence[own], means[own]])) for own in self._of_size]

    def _within(self, weights: Floats) -> Floats:
        return (self._products @ weights.T).reshape(self.terms + 1, self.terms + 1, -1)

    def fixed(self, weights: Floats) -> CrossoverFits:
        gram = self._within(weights)
        raw = gram[-1, -1].copy()
        inverses = eliminate(gram, self.terms)
        df, residual = weights @ self._contrasts - (inverses > 0).sum(axis=0), gram[-1, -1]
        converged = (inverses[-1] > 0) & (df > 0) & (residual > ROUNDING * raw)
        sd = self._unit * np.sqrt(np.where(converged, residual / np.where(converged, df, 1), np.nan))
        estimate = self._unit * gram[-2, -1] * inverses[-1]
        return CrossoverFits(Fits(estimate, sd * np.sqrt(inverses[-1]), converged, df), sd)

    @np.errstate(invalid="ignore", divide="ignore")  # a residual lost in rounding ends as a failed fit
    def random(self, weights: Floats) -> CrossoverFits:
        """By REML, with sequences as fixed effects. The containment degrees of freedom are those of `fixed`."""
        fixed = self.fixed(weights)
        estimate, se, sd, ratio = np.full((4, len(weights)), np.nan)
        converged = fixed.fits.converged.copy()
        if converged.any():
            usable = np.flatnonzero(converged)
            own = weights[usable]
            likelihood = _Restricted(
                self._within(own),
                np.array([means.gram(own[:, units]) for means, units in zip(self._means, self._of_size, strict=True)]),
                np.array([own[:, units].sum(axis=1) for units in self._of_size]),
                self._sizes[:, None].astype(float),
            )
            log_ratio, converged[usable] = likelihood.maximum((fixed.sd[usable] / self._unit) ** 2)
            gram, inverses, df = likelihood.reduced(log_ratio)
            sd[usable], ratio[usable] = self._unit * np.sqrt(gram[-1, -1] / df), likelihood.ratio(log_ratio)
            estimate[usable] = self._unit * gram[-2, -1] * inverses[-1]
            se[usable] = sd[usable] * np.sqrt(inverses[-1])
        return CrossoverFits(Fits(estimate, se, converged & (se > 0), fixed.fits.df), sd, ratio)

    def _solved(self, weights: Floats) -> tuple[Floats, Floats]:
        """With fixed subjects: the coefficients, and the tested treatment's row of (XᵀWX)⁻¹. Both are [term, trial]."""
        gram = self._within(weights)
        last = np.zeros_like(gram[:-1, -1])
        last[-1] = 1
        return solve(gram[:-1, :-1].copy(), gram[:-1, -1])[0], solve(gram[:-1, :-1], last)[0]

    def period_effects(self, weights: Floats) -> Floats:
        """Of one trial, against its first period."""
        return self._unit * np.append(0, self._solved(weights[None, :])[0][: self.seen.shape[1] - 1, 0])

    def loadings(self, weights: Floats) -> Floats:
        """[unit, period]: with fixed subjects, the estimate is the weighted sum of these times the values."""
        return self._deviations[:, :, :-1] @ self._solved(weights[None, :])[1][:, 0]

    def spread(self, weights: Floats) -> Floats:
        """The estimate's true SD, when each sequence is sampled on its own. It needs no common variance."""
        coefficients, row = self._solved(weights)
        to_residual = np.vstack([-coefficients, np.ones(len(weights))])
        pairs = (row[:, None] * to_residual[None]).reshape(-1, len(weights))
        influence = pairs.T @ self._products[: len(pairs)]
        totals, sizes = (weights * influence) @ self._in_sequence, weights @ self._in_sequence
        variance = (weights * influence**2).sum(axis=1) - (totals**2 / np.where(sizes > 0, sizes, 1)).sum(axis=1)
        return self._unit * np.sqrt(np.maximum(variance, 0))


@dataclass(frozen=True, eq=False)
class _Restricted:
    """The restricted likelihood of each trial, as a function of log(1 + mγ) for the largest m."""

    within: Floats  # [term, term, trial]
    between: Floats  # [m, sequence or term, sequence or term, trial]
    subjects: Floats  # [m, trial]
    sizes: Floats  # [m, 1]

    def ratio(self, log_ratio: Floats) -> Floats:
        return np.expm1(log_ratio) / self.sizes[-1]

    def _eliminated(self, weight_of_means: Floats, within: Floats | float) -> tuple[Floats, Floats]:
        gram = np.einsum("mijt,mt->ijt", self.between, weight_of_means)
        gram[-len(self.within) :, -len(self.within) :] += within
        return gram, eliminate(gram, len(gram) - 1)

    def reduced(self, log_ratio: Floats) -> tuple[Floats, Floats, Floats]:
        """The eliminated normal equations, their inverse pivots, and the residual degrees of freedom."""
        gram, inverses = self._eliminated(self.sizes / (1 + self.sizes * self.ratio(log_ratio)), self.within)
        return gram, inverses, (self.sizes * self.subjects).sum(axis=0) - (inverses > 0).sum(axis=0)

    def _deviance(self, log_ratio: Floats) -> Floats:
        gram, inverses, df = self.reduced(log_ratio)
        volume = (self.subjects * np.log1p(self.sizes * self.ratio(log_ratio))).sum(axis=0)
        return df * np.log(gram[-1, -1]) + volume - np.log(np.where(inverses > 0, inverses, 1)).sum(axis=0)

    def _start(self, variance: Floats) -> Floats:
        """From the mean squares between and within subjects, which is the answer when no period is missing."""
        gram, inverses = self._eliminated(self.sizes * np.ones_like(self.subjects), 0.0)
        between = gram[-1, -1] / np.maximum(self.subjects.sum(axis=0) - (inverses > 0).sum(axis=0), 1)
        return np.minimum(np.log(np.maximum(between / variance, 1)), _MOST_LOG_RATIO)

    def maximum(self, variance: Floats) -> tuple[Floats, Bools]:
        """Newton's method, kept to γ ≥ 0. Returns the place, and whether it was reached."""
        place = self._start(variance)
        moving, part = np.arange(len(place)), self
        longest, before = np.full(len(place), _LONGEST_STEP), np.zeros(len(place))
        for _ in range(_MOST_STEPS):
            at = place[moving]
            below, here, above = (part._deviance(at + nudge) for nudge in (-_NUDGE, 0.0, _NUDGE))
            slope, bend = (above - below) / (2 * _NUDGE), (above - 2 * here + below) / _NUDGE**2
            # Each turn halves the longest step, so that no trial can swing to and fro for good.
            longest[moving] /= np.where(slope * before[moving] > 0, 2, 1)
            step = np.clip(-slope / np.maximum(bend, 1e-3), -longest[moving], longest[moving])
            place[moving], before[moving] = np.clip(at + step, 0, _MOST_LOG_RATIO), step
            still = np.abs(place[moving] - at) > _SETTLED
            moving = moving[still]
            if not len(moving):
                break
            part = _Restricted(part.within[..., still], part.between[..., still], part.subjects[:, still], self.sizes)
        return place, ~np.isin(np.arange(len(place)), moving) & np.isfinite(place)
