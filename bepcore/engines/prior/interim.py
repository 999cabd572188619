"""Forecasts that are conditional on an interim look. The final test includes the interim data.

Given the effect, the interim estimate is the final one plus independent noise. Everything here rests on that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Design, Forecast, Trial
from bepcore.engines.normal_theory.mixture import observe
from bepcore.engines.normal_theory.numerics import TINY, between, both_between, legendre, rising_root
from bepcore.engines.normal_theory.trial import sample_sd_nodes, t_critical
from bepcore.result import SCATTER_POINTS
from bepcore.study.success import Rule

RARE = 1e-7  # a chance below which a ratio of probabilities loses its digits
_STEPS = np.array([-8.0, -4, -2, 0, 2, 4, 8])  # where a normal curve is cut into panels, in SDs


def t_leverage(level: float, done: Any, df: Any) -> Floats:
    """How much the gap between the interim and final estimates widens the t-test's interval. It must be below 1."""
    return t_critical(level, df) ** 2 * done / (df * (1 - done))


def t_test_after(rule: Rule, se: Floats, df: Floats, estimate: float, done: Floats) -> Trial:
    """The exact t-test, given an interim estimate from the share `done` of the information.

    One degree of freedom of the final variance is the gap between the two estimates, so each cut solves a quadratic.
    """
    leverage = t_leverage(rule.level, done, df)
    critical = t_critical(rule.level, df) * np.sqrt((df - 1) / df)
    widest: Any = np.inf
    if rule.is_equivalence:
        (low, _), (high, _) = rule.tails
        room = ((high - low) / 2) ** 2 - leverage * ((high + low) / 2 - estimate) ** 2
        widest = np.sqrt(np.maximum(room, 1e-12 * (high - low) ** 2)) / (critical * se)
    ratio, weight = sample_sd_nodes(df - 1, critical, widest)
    reach, pull = (critical * se)[..., None] * ratio, leverage[..., None]

    def cut(boundary: float, side: int) -> Floats:
        lead = side * (estimate - boundary)
        return boundary + side * (np.sqrt(pull * lead**2 + (1 - pull) * reach**2) - pull * lead) / (1 - pull)

    return Trial.from_cuts(rule, se, cut, weight)


@dataclass(frozen=True, eq=False)
class AfterEstimate(Forecast):
    """The design is that of the data still to come, and `prior` is the belief before the look."""

    estimate: float = 0.0
    look_se: float = 1.0

    def components(self, noise: Floats) -> tuple[Floats, Floats, Floats]:
        weights, means, sds = super().components(noise)
        fit, means, sds = observe(means, sds, self.estimate, self.look_se * noise)
        return weights * np.exp(fit - fit.max()), means, sds

    def _draw(self, n: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Any]:
        true, to_come, _, place = super()._draw(n, random)
        done = 1 / (1 + (self.look_se / self.design.trial(n).se) ** 2)
        return true, done * self.estimate + (1 - done) * to_come, to_come, place


@dataclass(frozen=True, eq=False)
class PassedDesign(Design):
    """Power is conditional on the interim estimate having lain within `bounds`. The SD is known."""

    bounds: tuple[float, float] = (-np.inf, np.inf)
    look_se: float = 1.0

    def gap_sd(self, trial: Trial) -> Floats:
        """The SD of the interim estimate about the final one."""
        return np.sqrt(self.look_se**2 - trial.se**2)

    def passing(self, mean: Any, sd: Any = 0.0) -> Floats:
        return between(*self.bounds, mean, np.hypot(sd, self.look_se))

    def passing_inside(self, trial: Trial, mean: Any, sd: Any = 0.0) -> Floats:
        """The chance of passing the look and ending between the cuts, if the effect is N(mean, sd²)."""
        cuts = (trial.low[..., 0], trial.high[..., 0])
        return both_between(cuts, self.bounds, mean, np.hypot(sd, trial.se), self.gap_sd(trial))

    def _interim_nodes(self, effect: Floats) -> tuple[Floats, Floats]:
        """Interim estimates that pass, and their weights, however unlikely it is to pass at this effect."""
        low, high = ((bound - effect[..., None]) / self.look_se for bound in self.bounds)
        mode = np.clip(0, low, high)
        reach = 40 / (np.sqrt(mode**2 + 40) + np.abs(mode))
        first, last = np.maximum(low - mode, -reach), np.minimum(high - mode, reach)
        along, weights = legendre(24)
        offset = first + (last - first) * along
        weights = weights * np.exp(-offset * (mode + offset / 2))
        return effect[..., None] + self.look_se * (mode + offset), weights / weights.sum(axis=-1, keepdims=True)

    def inside(self, trial: Trial, noise: Floats, effect: Any) -> Floats:
        passing = self.passing(effect)
        chance = np.array(self.passing_inside(trial, effect) / np.maximum(passing, RARE))
        rare = np.broadcast_to(passing < RARE, chance.shape)
        if rare.any():
            at, se, low, high = (
                np.broadcast_to(values, chance.shape)[rare][:, None]
                for values in (effect, trial.se, trial.low[..., 0], trial.high[..., 0])
            )
            interims, weights = self._interim_nodes(at[:, 0])
            done = (se / self.look_se) ** 2
            chance[rare] = (weights * between(low, high, at + done * (interims - at), se * np.sqrt(1 - done))).sum(1)
        return np.clip(chance, 0, 1)

    def _effect_expecting(self, trial: Trial, final: Floats) -> Floats:
        """The effect at which a trial that passed expects this final estimate."""
        done = (trial.se / self.look_se) ** 2

        def excess(effect: Floats) -> Floats:
            interims, weights = self._interim_nodes(effect)
            return (effect + done * ((weights * interims).sum(axis=-1) - effect) - final) / trial.se

        reach = (np.abs(excess(final)) + 1) * trial.se / (1 - done)
        return rising_root(excess, final - reach, final + reach, 1e-3)

    def _peak(self, trial: Trial, noise: Floats) -> Floats:
        peak = self._effect_expecting(trial, super()._peak(trial, noise))
        step = self.look_se / 2
        for _ in range(7):  # the estimate's law is skewed, so the peak lies a little to one side
            below, here, above = (self.inside(trial, noise, peak + shift) for shift in (-step, 0, step))
            peak = peak + step * np.where(np.maximum(below, above) > here + 1e-9, np.sign(above - below), 0)
            step /= 2
        return peak

    def _is_symmetric(self, trial: Trial) -> bool:
        return False

    def _bracket(self, trial: Trial, noise: Floats, score: Floats, side: int) -> tuple[Floats, Floats]:
        # Passing only narrows the law of the final estimate, so the edge is within so many standard errors.
        cut, reach = (trial.low if side > 0 else trial.high)[..., 0], (np.abs(score) + 2) * trial.se
        start, end = (side * self._effect_expecting(trial, cut + side * way * reach) for way in (-1, 1))
        return start, end


@dataclass(frozen=True, eq=False)
class AfterPassing(Forecast):
    design: PassedDesign

    def _mass(self, low: Any, high: Any, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return both_between((low, high), self.design.bounds, means, sds, self.design.look_se)

    def _inside(self, trial: Trial, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return self.design.passing_inside(trial, means, sds)

    def _inside_with(self, low: float, high: float, trial: Trial, noise: Floats, means: Floats, sds: Floats) -> Floats:
        """Given the final estimate, the effect and the interim estimate are independent, so one integral does it."""
        mean, sd, se, gap, first, last = (
            values[..., None]
            for values in np.broadcast_arrays(
                means, sds, trial.se, self.design.gap_sd(trial), trial.low[..., 0], trial.high[..., 0]
            )
        )
        total = np.hypot(sd, se)
        shrink = np.maximum((sd / total) ** 2, TINY)
        bends = [mean + total * _STEPS, *(bound + gap * _STEPS for bound in self.design.bounds)]
        bends += [mean + (edge - mean + sd * se / total * _STEPS) / shrink for edge in (low, high) if np.isfinite(edge)]
        panels = np.sort(np.concatenate(bends, axis=-1))
        panels = np.clip(np.clip(panels, first, last), mean - 8 * total, mean + 8 * total)
        chance = np.zeros(mean.shape[:-1])
        for along, weight in zip(*legendre(8), strict=True):
            final = panels[..., :-1] + along * np.diff(panels)
            density = np.exp(-(((final - mean) / total) ** 2) / 2) / (total * np.sqrt(2 * np.pi))
            truth = between(low, high, mean + shrink * (final - mean), sd * se / total)
            chance += weight * (np.diff(panels) * density * truth * between(*self.design.bounds, final, gap)).sum(-1)
        return chance

    def _draw(self, n: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Any]:
        design, prior = self.design, self.prior
        weights = prior.weights * design.passing(prior.means, prior.sds)
        member = random.choice(len(weights), SCATTER_POINTS, p=weights / weights.sum())
        means, sds = prior.means[member], prior.sds[member]
        total = np.hypot(sds, design.look_se)
        interim = means + total * ndtri(random.uniform(*(ndtr((bound - means) / total) for bound in design.bounds)))
        interim = np.clip(interim, *design.bounds)
        true = random.normal(*observe(means, sds, interim, design.look_se)[1:])
        se = design.trial(n).se
        done = (se / design.look_se) ** 2
        final = random.normal(true + done * (interim - true), se * np.sqrt(1 - done))
        return true, final, final, np.zeros(SCATTER_POINTS, dtype=np.int64)
