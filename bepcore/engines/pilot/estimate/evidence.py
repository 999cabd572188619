"""The pilot's evidence about the true effect, and the posterior that a prior makes of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture

_FITTED_TO = 2.75  # normal scores. Beyond them too few populations lie, and the tails are a normal's
_SCORES = np.linspace(-_FITTED_TO, _FITTED_TO, 56)
_FAR = 1e6  # the score at which the tails end
_MANY = 20_000  # populations, from which a quintic is fitted in place of a cubic
_LEAST_SLOPE = 0.03  # of the median slope
_POINT = 1e-4  # of the evidence's SD: a narrower component is a point mass
_REACH = np.linspace(-6.5, 6.5, 91)
_GROUPS = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """The law of the populations' true effects, as a smooth rising function of a normal score."""

    scores: Floats
    effects: Floats
    slopes: Floats

    @classmethod
    def of(cls, effects: Floats) -> "Evidence":
        count, middle = len(effects), np.median(effects)
        scores = ndtri((np.arange(count) + 0.5) / count)
        used = np.abs(scores) <= _FITTED_TO
        terms = polynomial.polyfit(scores[used], np.sort(effects)[used] - middle, 5 if count >= _MANY else 3)
        slopes = polynomial.polyval(_SCORES, polynomial.polyder(terms))
        slopes = np.maximum(slopes, _LEAST_SLOPE * np.abs(slopes).mean())
        scores, slopes = np.concatenate([[-_FAR], _SCORES, [_FAR]]), np.pad(slopes, 1, "edge")
        rises = np.diff(scores) * (slopes[1:] + slopes[:-1]) / 2
        inner = np.append(0, np.cumsum(rises[1:-1]))
        inner += middle + terms[0] - np.interp(0, _SCORES, inner)
        return cls(scores, np.concatenate([inner[:1] - rises[0], inner, inner[-1:] + rises[-1]]), slopes.astype(float))

    def effect_at(self, scores: Floats) -> Floats:
        return np.interp(scores, self.scores, self.effects)

    def score_of(self, effects: Floats) -> Floats:
        return np.interp(effects, self.effects, self.scores)

    def _slope(self, scores: Floats) -> Floats:
        return np.interp(scores, self.scores, self.slopes)

    def log_density(self, effects: Floats) -> Floats:
        scores = self.score_of(effects)
        return -(scores**2) / 2 - np.log(self._slope(scores) * np.sqrt(2 * np.pi))

    @cached_property
    def sd(self) -> float:
        return float(np.diff(self.effect_at(np.array([-1.0, 1.0])))[0] / 2)

    def normal_near(self, effects: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the normal that has the same score and slope at each effect."""
        scores = self.score_of(effects)
        return effects - scores * self._slope(scores), self._slope(scores)

    def agreement(self, belief: Mixture) -> float:
        """The chance, under the belief, of a pilot that lies as far from it as this one does."""
        gaps = belief.means - self.effect_at(np.zeros(1))
        with np.errstate(divide="ignore", invalid="ignore"):
            spreads = np.nan_to_num(gaps / self.score_of(belief.means), nan=self.sd, posinf=self.sd, neginf=self.sd)
        return float(belief.weights @ (2 * ndtr(-np.abs(gaps) / np.hypot(belief.sds, spreads))))


def jackknife(effects: Floats) -> list[Evidence]:
    """The evidence without each tenth of the populations."""
    return [Evidence.of(effects[np.arange(len(effects)) % _GROUPS != group]) for group in range(_GROUPS)]


@dataclass(frozen=True, eq=False)
class Posterior:
    effects: Floats  # rising
    density: Floats  # at each, without the point masses
    lumps: Floats  # the effects that have a chance of their own
    lump_chances: Floats
    log_likelihood: float  # of the pilot under the prior, but for a constant

    @cached_property
    def _cdf(self) -> tuple[Floats, Floats]:
        smooth = np.append(0, np.cumsum(np.diff(self.effects) * (self.density[1:] + self.density[:-1]) / 2))
        effects = np.concatenate([self.effects, self.lumps, self.lumps])
        jumps = np.concatenate([0 * self.effects, 0 * self.lumps, self.lump_chances])
        order = np.argsort(effects, kind="stable")
        return effects[order], np.interp(effects[order], self.effects, smooth) + np.cumsum(jumps[order])

    def quantiles(self, chances: Floats) -> Floats:
        effects, below = self._cdf
        return np.interp(chances, below / below[-1], effects)


def posterior_of(belief: Mixture, evidence: Evidence) -> Posterior:
    """The prior's density times the evidence's, on a grid that is fine under each component's share of it."""
    is_lump = belief.sds < _POINT * evidence.sd
    weights, means, sds = (values[~is_lump] for values in (belief.weights, belief.means, belief.sds))
    centres, spreads = np.full(len(means), evidence.effect_at(np.zeros(1))[0]), sds
    for _ in range(3):
        mean, sd = evidence.normal_near(centres)
        share = (sd / np.hypot(sd, sds)) ** 2
        centres, spreads = mean + share * (means - mean), sds * np.sqrt(share)
    effects = np.unique(np.append(evidence.effect_at(_REACH), centres[:, None] + spreads[:, None] * _REACH))
    logs = np.log(weights / (sds * np.sqrt(2 * np.pi))) - ((effects[:, None] - means) / sds) ** 2 / 2
    logs += evidence.log_density(effects)[:, None]
    lumps = belief.means[is_lump]
    lump_logs = np.log(belief.weights[is_lump]) + evidence.log_density(lumps)
    top = max(logs.max(initial=-np.inf), lump_logs.max(initial=-np.inf))
    density, chances = np.exp(logs - top).sum(axis=1), np.exp(lump_logs - top)
    total = np.trapezoid(density, effects) + chances.sum()
    return Posterior(effects, density / total, lumps, chances / total, float(top + np.log(total)))
