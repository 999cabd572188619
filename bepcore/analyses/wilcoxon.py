"""The Wilcoxon rank-sum test, with corrections for ties and continuity. The effect is P(T > C) + ½P(T = C) − ½."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from bepcore.analyses import continuous
from bepcore.analyses.base import Analysis, Model, Truth, by_arm
from bepcore.analyses.fits import Fits
from bepcore.analyses.grouping import Grouping
from bepcore.analyses.stratified import weighted
from bepcore.arrays import Bools, Floats, Ints
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule


@dataclass(frozen=True, eq=False, kw_only=True)
class _RankFits(Fits):
    continuity: Floats

    def shows(self, boundary: float, side: int, level: float) -> Bools:
        return self.converged & (side * self.estimate - self.continuity > -ndtri(level) * self.se)

    def p(self) -> Floats:
        return 2 * ndtr(-np.maximum(np.abs(self.estimate) - self.continuity, 0) / self.se)

    def interval(self, level: float) -> None:
        return None


class RankSum(Analysis):
    tests_any_effect = False

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        values = continuous.read_outcome(sample, endpoint)
        self.observed = ~np.isnan(values)
        levels, rank = np.unique(values, return_inverse=True)
        self._by_level = Grouping(rank, len(levels), by_arm(sample, self.observed)[:, 0])
        self._patients = by_arm(sample, self.observed, ~self.observed)
        self.microseconds = 0.02 * sample.units

    def _ranked(self, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each arm's patients at each level, the pairs that treatment wins, and the cubes of the tied groups."""
        control, treated = self._by_level(weights.T)
        wins = np.einsum("lt,lt->t", treated, np.cumsum(control, axis=0) - control / 2)
        tied = control + treated
        return control, treated, wins, np.einsum("lt,lt->t", tied * tied, tied)

    def fit(self, weights: Floats) -> Fits:
        control, treated, wins, cubes = self._ranked(weights)
        n0, n1 = control.sum(axis=0), treated.sum(axis=0)
        n, pairs = n0 + n1, n0 * n1
        with np.errstate(divide="ignore", invalid="ignore"):
            untied = np.where(cubes < (1 - 1e-12) * n**3, n**3 - cubes, 0.0)
            se = np.sqrt(untied / (12 * pairs * n * (n - 1)))
            return _RankFits(wins / pairs - 0.5, se, (pairs > 0) & (se > 0), continuity=0.5 / pairs)

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        """Van Elteren's test."""
        own, n = self.fit(weights), self._patients[:, 0] @ weights.T
        fit = weighted(own.estimate, own.se**2, n.prod(axis=0) / (n.sum(axis=0) + 1))
        return _RankFits(fit.estimate, fit.se, fit.converged, continuity=np.zeros(1)), {}

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        pairs = float(sizes[0]) * sizes[1]
        return bool((pairs - 1) / 2 > -ndtri(rule.level) * np.sqrt(pairs * (sizes.sum() + 1) / 12))

    def truth(self, weights: Floats) -> Truth:
        null = super().truth(weights)
        # Away from no effect, the estimate varies as each arm's placements among the other do.
        control, treated = self._by_level(weights.T)
        variance = np.zeros(len(weights))
        with np.errstate(divide="ignore", invalid="ignore"):
            for own, other in ((control, treated), (treated, control)):
                size, placement = own.sum(axis=0), (np.cumsum(other, axis=0) - other / 2) / other.sum(axis=0)
                deviation = placement - (own * placement).sum(axis=0) / size
                variance += (own * deviation**2).sum(axis=0) / size**2
        return Truth(null.effect, null.se, np.sqrt(variance))

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        _, _, wins, cubes = self._ranked(weights[None, :])
        observed, missing = (self._patients @ weights).T
        pairs = observed.prod()
        chance = float(np.clip(wins[0] / pairs, 0.5 / pairs, 1 - 0.5 / pairs))
        return ShiftModel(ndtri(chance), 1 - cubes[0] / observed.sum() ** 3, observed, missing)


@dataclass(frozen=True, eq=False)
class ShiftModel(Model):
    """Treatment shifts a normal variable behind the ranks, so that it wins a pair with chance Φ(shift)."""

    shift: float
    untied: float  # the share of the variance that ties leave
    observed: Floats
    missing: Floats
    name = "a normal shift behind the ranks, with a normal approximation to its posterior"

    def _spread(self, shift: Floats, sizes: Floats) -> Floats:
        wins = ndtr(shift)
        placement_variance = np.maximum(wins - 2 * owens_t(shift, 3**-0.5) - wins**2, 1e-20)
        return np.sqrt(self.untied * placement_variance * (1 / sizes).sum(axis=0))

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        density = np.exp(-(self.shift**2) / 2) / np.sqrt(2 * np.pi)
        se = self._spread(np.array(self.shift), self.observed) / density
        shares = continuous.observed_shares(rng, count, self.observed, self.missing)
        return self._at(self.shift + se * rng.standard_normal(count), shares * per_n[:, None])

    def estimated(self, per_n: Floats) -> Truth:
        return self._at(np.array([self.shift]), (per_n * self.observed / (self.observed + self.missing))[:, None])

    def _at(self, shift: Floats, sizes: Floats) -> Truth:
        return Truth(ndtr(shift) - 0.5, self._spread(0 * shift, sizes), self._spread(shift, sizes))
