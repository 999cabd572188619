"""What one belief expects of one family."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.family import TrialFamily
from bepcore.engines.normal_theory.mixture import Mixture
from bepcore.engines.normal_theory.numerics import as_chance, between, both_between, legendre
from bepcore.engines.normal_theory.trial import Trial
from bepcore.figures import POWER_GRID, SCATTER_POINTS, Scatter
from bepcore.study.success import NULL

SCATTER_SEED = 1
_UNLIMITED = 1e13
TINY_TRIAL = 20  # a t-test needs many more nodes below this size, so such sizes are computed apart


def _by_size(compute: Callable[[Floats], Floats], n: Any) -> Floats:
    """Apply `compute`, which puts sizes on its first axis, to one size or a list of them."""
    sizes = np.atleast_1d(np.asarray(n, dtype=float))
    groups = np.searchsorted([TINY_TRIAL // 4, TINY_TRIAL], sizes)
    if groups.min() == groups.max():
        return compute(sizes)
    values = np.concatenate([compute(sizes[groups == group]) for group in np.unique(groups)])
    values[np.argsort(groups, kind="stable")] = values.copy()
    return values


def _spread_out(means: Floats, sds: Floats) -> Floats:
    """Edges of panels that are no wider than about two SDs of any normal that reaches into them."""
    steps = np.linspace(-6.4, 6.4, 9)
    places = (means[:, None] + sds[:, None] * steps).ravel()
    order = np.argsort(places)
    edges = [-np.inf]
    for place, sd in zip(places[order].tolist(), np.repeat(sds, len(steps))[order].tolist(), strict=True):
        if place - edges[-1] > 0.8 * sd:
            edges.append(place)
    return np.array(edges[1:])


@dataclass(frozen=True, eq=False)
class Forecast:
    """Methods that take `n` take one size or a list, and return an array with an entry for each.

    With `scaled`, the prior's SDs grow and shrink with an uncertain true SD.
    """

    family: TrialFamily
    prior: Mixture
    scaled: bool = False

    def components(self, noise: Floats) -> tuple[Floats, Floats, Floats]:
        """Weights, means and SDs [component, noise]. Weights are relative, across both axes."""
        prior, ones = self.prior, np.ones(len(noise))
        spread = noise if self.scaled else ones
        return prior.weights[:, None] * ones, prior.means[:, None] * ones, prior.sds[:, None] * spread

    def _weighed(self, noise: Floats, chance: Floats) -> tuple[Floats, Floats, Floats]:
        """The components, with their weights made into chances."""
        weights, means, sds = self.components(noise)
        weights = weights * chance
        return weights / (weights * self._mass(-np.inf, np.inf, noise, means, sds)).sum(), means, sds

    @cached_property
    def _cells(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Noise, and weights, means and SDs [component, noise]."""
        noise, chance = self.family.noise_nodes
        return noise, *self._weighed(noise, chance)

    # A forecast that is conditional on some event multiplies each of the next three by that event's chance.

    def _mass(self, low: Any, high: Any, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return between(low, high, means, sds)

    def _inside(self, trial: Trial, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return trial.inside(means, sds)

    def _inside_with(self, low: float, high: float, trial: Trial, noise: Floats, means: Floats, sds: Floats) -> Floats:
        """The chance that the effect is between `low` and `high`, and the estimate between the cuts."""
        cuts = (trial.low, trial.high)
        chance = both_between((low, high), cuts, means[..., None], sds[..., None], trial.se[..., None])
        return (trial.weight * chance).sum(axis=-1)

    def _over(self, compute: Callable[[Floats], Floats], n: Any) -> Floats:
        if not self.family.is_integrated:
            return as_chance(compute(np.array(n, dtype=float, ndmin=1)))
        return as_chance(_by_size(compute, n))

    def assurance(self, n: Any) -> Floats:
        noise, weights, means, sds = self._cells

        def compute(sizes: Floats) -> Floats:
            trial = self.family.trial(sizes[:, None, None], noise)
            inside = (weights * self._inside(trial, noise, means, sds)).sum(axis=(1, 2))
            return 1 - inside if trial.outside else inside

        return self._over(compute, n)

    def wrong_direction(self, n: int) -> float | None:
        opposite = self.family.opposite
        return None if opposite is None else float(replace(self, family=opposite).assurance(n)[0])

    def classical(self, n: Any) -> Floats:
        """Power at the prior's mean and the stated SD."""
        return self._over(lambda sizes: self.family.power(sizes, self.prior.mean), n)

    def parts(self, n: Any) -> Floats:
        """Assurance [size, truth], where the truth is NULL, NOT_RELEVANT or RELEVANT."""
        noise, weights, means, sds = self._cells
        rule, lumps = self.family.rule, sds == 0

        def compute(sizes: Floats) -> Floats:
            trial = self.family.trial(sizes[:, None, None], noise)
            found = np.zeros((len(sizes), 3))
            if lumps.any():
                inside, lump_part = weights * self._inside(trial, noise, means, sds), rule.classify(means)
                found += np.stack([(inside * (lumps & (lump_part == part))).sum(axis=(1, 2)) for part in range(3)], 1)
            for low, high, part in () if lumps.all() else self.family.regions:
                inside = weights * ~lumps * self._inside_with(low, high, trial, noise, means, sds)
                found[:, part] += inside.sum(axis=(1, 2))
            return self.truths - found if trial.outside else found

        return self._over(compute, n)

    @cached_property
    def truths(self) -> Floats:
        """The chances of NULL, NOT_RELEVANT and RELEVANT."""
        noise, weights, means, sds = self._cells
        found = np.zeros(3)
        if not sds.all():
            lumps = weights * (sds == 0) * self._mass(-np.inf, np.inf, noise, means, sds)
            found += np.bincount(self.family.rule.classify(means).ravel(), lumps.ravel(), minlength=3)
        for low, high, part in self.family.regions:
            found[part] += (weights * (sds > 0) * self._mass(low, high, noise, means, sds)).sum()
        return found

    def prior_adjusted_power(self, n: Any) -> Floats:
        return self.parts(n)[:, NULL + 1 :].sum(axis=1)

    def expected_power(self, n: Any) -> Floats:
        """NaN if the belief all but rules the alternative out."""
        alternative = self.truths[NULL + 1 :].sum()
        return np.minimum(self.prior_adjusted_power(n) / (alternative if alternative > 1e-9 else np.nan), 1)

    @cached_property
    def ceiling(self) -> float:
        noise, weights, means, sds = self._cells
        rule, rate = self.family.rule, self.family.boundary_rate
        hurdle, true = self.family.hurdle, self.truths[NULL + 1 :].sum()
        on_boundary = (sds == 0) & (rule.depth(means) == 0 if hurdle is None else means == hurdle)
        lump = (weights * on_boundary * self._mass(-np.inf, np.inf, noise, means, sds)).sum()
        if hurdle is not None:
            beyond = (hurdle, np.inf) if rule.side > 0 else (-np.inf, hurdle)
            true = (weights * ~on_boundary * self._mass(*beyond, noise, means, sds)).sum()
        if lump and (hurdle is not None or (rate is None and self.family.is_costly)):
            rate = float(self.family.power(_UNLIMITED, rule.tails[0][0] if hurdle is None else hurdle))
        return float(min(true + (rule.nominal if rate is None else rate) * lump, 1))

    def _likelihood(self, effects: Floats, noise: Floats) -> Any:
        """Of what the forecast is conditional on, where the components do not hold it."""
        return 1.0

    def density(self, effects: Floats) -> Floats:
        """[noise, effect], without the point masses."""
        noise, *cells = self._cells
        weights, means, sds = (values[cells[2].all(axis=1), :, None] for values in cells)
        gaps = (effects - means) / sds
        heights = weights / (sds * np.sqrt(2 * np.pi)) * np.exp(-0.5 * gaps * gaps)
        return heights.sum(axis=0) * self._likelihood(effects, noise[:, None])

    def nodes(self, marks: Floats) -> tuple[Floats, Floats]:
        """Effects, and their chances [noise, effect], to average a function that is smooth between `marks`."""
        noise, weights, means, sds = self._cells
        effects, chances = means[~sds.all(axis=1), 0], weights[~sds.all(axis=1)].T
        chances = chances * self._likelihood(effects, noise[:, None])
        if (matters := (sds > 0) & (weights > 1e-10)).any():
            own = _spread_out(means[matters], sds[matters])
            edges = np.unique(np.concatenate([own, marks[(marks > own[0]) & (marks < own[-1])]]))
            along, shares = legendre(6)
            widths = np.diff(edges)[:, None]
            smooth = (edges[:-1, None] + widths * along).ravel()
            effects = np.concatenate([effects, smooth])
            chances = np.concatenate([chances, self.density(smooth) * (widths * shares).ravel()], axis=1)
        return effects, chances / chances.sum()

    def _chance_of_power(self, n: Floats, power: Floats, most_splits: int = 64) -> Floats:
        noise, chance, low, high = self.family.level_sets(n, power, self._cells[3].min(), most_splits)
        weights, means, sds = self._cells[1:] if self.family.sd_df is None else self._weighed(noise, chance)
        share = np.zeros(len(low))
        for weight, mean, sd in zip(weights, means, sds, strict=True):
            share += self._mass(low, high, noise, mean, sd) @ weight
        return 1 - share if self.family.rule.either else share

    def prob_above(self, n: Any, power: float) -> Floats:
        """The chance that the true power is at least `power`."""
        return self._over(lambda sizes: self._chance_of_power(sizes, np.array([power])), n)

    def _cdf_at(self, n: int, powers: Floats, splits: int) -> Floats:
        return np.maximum.accumulate(as_chance(1 - self._chance_of_power(np.array([float(n)]), powers, splits)))

    def power_cdf(self, n: int) -> Floats:
        """P(power ≤ x) at each x of POWER_GRID."""
        return np.concatenate([[0], self._cdf_at(n, POWER_GRID[1:-1], 24), [1]])

    def median_power(self, n: int, law: Callable[[], Floats]) -> float:
        """`law` gives `power_cdf`, if that is needed."""
        exact, (noise, _, means, sds) = self.family.sd_df is None, self._cells
        if exact and self.prior.is_point:
            return float(self.classical(n)[0])
        is_normal = means.size == 1 and np.all(self._likelihood(means + sds, noise) == 1)
        if is_normal and len(self.family.rule.tails) == 1:  # power rises with the effect, so their medians match
            return float(self.family.power(np.array([n]), means[0, 0])[0])
        cdf = law()
        step = int(np.argmax(cdf >= 0.5))
        low, high = POWER_GRID[step - 1], POWER_GRID[step]
        if not exact:
            low, high = max(low - 0.01, 0), min(high + 0.01, 1)
        for _ in range(2 if exact else 1):
            powers = np.linspace(low, high, 122 if exact else 42)
            step = int(np.sum(self._cdf_at(n, powers[1:-1], 64) < 0.5))
            low, high = powers[step], powers[step + 1]
        return float((low + high) / 2)

    def _draw(self, n: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Any]:
        """True effects, their estimates, the estimates as the trial's cuts see them, and the places of their noise."""
        noise, weights, means, sds = self._cells
        cell = np.searchsorted(np.cumsum(weights)[:-1], weights.sum() * random.random(SCATTER_POINTS))
        place = cell % len(noise)
        true = means.ravel()[cell] + sds.ravel()[cell] * random.standard_normal(SCATTER_POINTS)
        observed = true + self.family.trial(n, noise).se[place] * random.standard_normal(SCATTER_POINTS)
        return true, observed, observed, place

    def scatter(self, n: int) -> Scatter:
        """Possible trials, for the picture only: no figure is computed from them."""
        random = np.random.default_rng(SCATTER_SEED)
        true, observed, judged, place = self._draw(n, random)
        trial = self.family.trial(n, self._cells[0])
        if self.family.is_integrated:
            region = (np.cumsum(trial.weight, axis=-1)[place] < random.random((SCATTER_POINTS, 1))).sum(axis=-1)
            empty = region == trial.weight.shape[-1]
            region = np.where(empty, 0, region)
            inside = ~empty & (trial.low[place, region] < judged) & (judged < trial.high[place, region])
        else:
            inside = (trial.low[0] < judged) & (judged < trial.high[0])
        return Scatter(true, observed, np.where(inside != trial.outside, self.family.rule.classify(true), -1))
