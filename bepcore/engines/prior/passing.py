"""Forecasts that are conditional on an interim estimate having lain within bounds.

Given the effect, the interim estimate is the final one plus an independent gap. Everything here rests on that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Forecast, Trial, TrialFamily
from bepcore.engines.normal_theory.mixture import observe
from bepcore.engines.normal_theory.numerics import TINY, between, both_between, legendre, rising_root
from bepcore.figures import SCATTER_POINTS

RARE = 1e-7  # a chance below which a ratio of probabilities loses its digits
_STEPS = np.array([-8.0, -4, -2, 0, 2, 4, 8])  # where a normal curve is cut into panels, in SDs
_NUDGE = 0.2  # of the gap's variance, between the normals that stand for it


@dataclass(frozen=True, eq=False)
class PassedFamily(TrialFamily):
    """Power is conditional on the interim estimate having lain within `bounds`. `look_se` is at the stated SD."""

    bounds: tuple[float, float] = (-np.inf, np.inf)
    look_se: float = 1.0

    def gaps(self, trial: Trial, noise: Floats) -> list[tuple[Floats, Floats]]:
        """The gap as a mixture of normals: each one's SD, and its weight in each of the trial's regions.

        A t-test counts the gap as one degree of freedom of its variance, so the two are not independent. Three normals,
        with weights that may be negative, match the gap's second and fourth moments given the sample's SD.
        """
        sd = np.sqrt((noise * self.look_se) ** 2 - trial.se**2)[..., None]
        if trial.sample_sd is None:
            return [(sd, trial.weight)]
        ratio, df = trial.sample_sd
        slope, bend = (ratio**2 - 1) / _NUDGE, (ratio**4 * df / (df + 2) - 2 * ratio**2 + 1) / _NUDGE**2
        shares = {0: 1 - bend, 1: (bend + slope) / 2, -1: (bend - slope) / 2}
        return [(sd * np.sqrt(1 + step * _NUDGE), trial.weight * share) for step, share in shares.items()]

    def passing(self, mean: Any, sd: Any = 0.0, noise: Any = 1.0) -> Floats:
        return between(*self.bounds, mean, np.hypot(sd, noise * self.look_se))

    def passing_inside(self, trial: Trial, noise: Floats, mean: Any, sd: Any = 0.0) -> Floats:
        """The chance of passing the look and ending between the cuts, if the effect is N(mean, sd²)."""
        final = np.asarray(mean)[..., None], np.hypot(sd, trial.se)[..., None]
        chances = [
            weight * both_between((trial.low, trial.high), self.bounds, *final, gap)
            for gap, weight in self.gaps(trial, noise)
        ]
        return np.sum(chances, axis=(0, -1))

    def _interim_nodes(self, effect: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """Interim estimates that pass, and their weights, however unlikely it is to pass at this effect."""
        se = (noise * self.look_se)[..., None]
        low, high = ((bound - effect[..., None]) / se for bound in self.bounds)
        mode = np.clip(0, low, high)
        reach = 40 / (np.sqrt(mode**2 + 40) + np.abs(mode))
        first, last = np.maximum(low - mode, -reach), np.minimum(high - mode, reach)
        along, weights = legendre(24)
        offset = first + (last - first) * along
        weights = weights * np.exp(-offset * (mode + offset / 2))
        return effect[..., None] + se * (mode + offset), weights / weights.sum(axis=-1, keepdims=True)

    def inside(self, trial: Trial, noise: Floats, effect: Any) -> Floats:
        passing = self.passing(effect, noise=noise)
        chance = np.array(self.passing_inside(trial, noise, effect) / np.maximum(passing, RARE))
        rare = np.broadcast_to(passing < RARE, chance.shape)
        if rare.any():
            at, se, scale = (np.broadcast_to(values, rare.shape)[rare][:, None] for values in (effect, trial.se, noise))
            low, high, weight = (
                np.broadcast_to(values, rare.shape + values.shape[-1:])[rare][:, None]
                for values in (trial.low, trial.high, trial.weight)
            )
            interims, weights = self._interim_nodes(at[:, 0], scale[:, 0])
            done = (se / (scale * self.look_se)) ** 2
            final = Trial(se * np.sqrt(1 - done), low, high, weight)
            chance[rare] = (weights * final.inside(at + done * (interims - at))).sum(axis=1)
        return np.clip(chance, 0, 1)

    def _effect_expecting(self, trial: Trial, noise: Floats, final: Floats) -> Floats:
        """The effect at which a trial that passed expects this final estimate."""
        done = (trial.se / (noise * self.look_se)) ** 2

        def excess(effect: Floats) -> Floats:
            interims, weights = self._interim_nodes(effect, noise)
            return (effect + done * ((weights * interims).sum(axis=-1) - effect) - final) / trial.se

        reach = (np.abs(excess(final)) + 1) * trial.se / (1 - done)
        return rising_root(excess, final - reach, final + reach, 1e-3)

    def _peak(self, trial: Trial, noise: Floats) -> Floats:
        peak = self._effect_expecting(trial, noise, super()._peak(trial, noise))
        step = noise * self.look_se / 2
        for _ in range(7):  # the estimate's law is skewed, so the peak lies a little to one side
            below, here, above = (self.inside(trial, noise, peak + way * step) for way in (-1, 0, 1))
            peak = peak + step * np.where(np.maximum(below, above) > here + 1e-9, np.sign(above - below), 0)
            step = step / 2
        return peak

    def _is_symmetric(self, trial: Trial) -> bool:
        return False

    def _bracket(self, trial: Trial, noise: Floats, score: Floats, side: int) -> tuple[Floats, Floats]:
        # Passing only narrows the law of the final estimate, so the edge is within so many standard errors.
        cuts, reach = trial.low if side > 0 else -trial.high, (np.abs(score) + 2) * trial.se
        start, end = (
            side * self._effect_expecting(trial, noise, side * final)
            for final in (cuts.min(axis=-1) - reach, cuts.max(axis=-1) + reach)
        )
        return start, end


@dataclass(frozen=True, eq=False)
class AfterPassing(Forecast):
    family: PassedFamily

    def _mass(self, low: Any, high: Any, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return both_between((low, high), self.family.bounds, means, sds, noise * self.family.look_se)

    def _likelihood(self, effects: Floats, noise: Floats) -> Floats:
        return self.family.passing(effects, noise=noise)

    def _inside(self, trial: Trial, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return self.family.passing_inside(trial, noise, means, sds)

    def _inside_with(self, low: float, high: float, trial: Trial, noise: Floats, means: Floats, sds: Floats) -> Floats:
        """Given the final estimate, the effect and the interim estimate are independent, so one integral does it."""
        gaps = self.family.gaps(trial, noise)
        own = means[..., None], sds[..., None], trial.se[..., None], gaps[0][0], trial.low, trial.high
        mean, sd, se, gap, first, last = (values[..., None] for values in np.broadcast_arrays(*own))
        total = np.hypot(sd, se)
        shrink = np.maximum((sd / total) ** 2, TINY)
        bends = [mean + total * _STEPS, *(bound + gap * _STEPS for bound in self.family.bounds)]
        bends += [mean + (edge - mean + sd * se / total * _STEPS) / shrink for edge in (low, high) if np.isfinite(edge)]
        panels = np.sort(np.concatenate(bends, axis=-1))
        panels = np.clip(np.clip(panels, first, last), mean - 8 * total, mean + 8 * total)
        chance = np.zeros(mean.shape[:-2])
        for along, weight in zip(*legendre(8), strict=True):
            final = panels[..., :-1] + along * np.diff(panels)
            density = np.exp(-(((final - mean) / total) ** 2) / 2) / (total * np.sqrt(2 * np.pi))
            truth = between(low, high, mean + shrink * (final - mean), sd * se / total)
            passing = sum(
                share[..., None] * between(*self.family.bounds, final, spread[..., None]) for spread, share in gaps
            )
            chance += weight * (np.diff(panels) * density * truth * passing).sum(axis=(-2, -1))
        return chance

    def _draw(self, n: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Any]:
        family, (noise, weights, means, sds) = self.family, self._cells
        weights = (weights * family.passing(means, sds, noise)).ravel()
        cell = random.choice(len(weights), SCATTER_POINTS, p=weights / weights.sum())
        place = cell % len(noise)
        means, sds, look_se = means.ravel()[cell], sds.ravel()[cell], noise[place] * family.look_se
        total = np.hypot(sds, look_se)
        interim = means + total * ndtri(random.uniform(*(ndtr((bound - means) / total) for bound in family.bounds)))
        interim = np.clip(interim, *family.bounds)
        true = random.normal(*observe(means, sds, interim, look_se)[1:])
        se = family.trial(n, noise).se[place]
        done = (se / look_se) ** 2
        final = random.normal(true + done * (interim - true), se * np.sqrt(1 - done))
        return true, final, final, place
