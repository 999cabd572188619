"""A family of trials, and a forecast, that read their power from tables."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.family import FAR, TrialFamily
from bepcore.engines.normal_theory.forecast import SCATTER_SEED, Forecast
from bepcore.engines.normal_theory.mixture import observe
from bepcore.engines.normal_theory.numerics import as_chance, legendre
from bepcore.engines.normal_theory.stages import Stages
from bepcore.figures import SCATTER_POINTS, Scatter
from bepcore.study.success import RELEVANT


@dataclass(frozen=True, eq=False, kw_only=True)
class TabulatedFamily(TrialFamily):
    """`trial_at` gives a PowerTable, which stands in for a Trial."""

    stages_at: Callable[[Floats, Floats], Stages]
    whole_estimates: Callable[[Floats, Floats], Floats] | None = None  # at n, from estimates [..., look] of new data
    _stages: dict[tuple[int, bytes], Stages] = field(default_factory=dict, init=False)
    is_costly = True

    @cached_property
    def opposite(self) -> None:
        return None

    @cached_property
    def is_integrated(self) -> bool:
        return False

    def trial(self, n: Any, noise: Any = 1.0) -> Any:
        """The same sizes come back in other shapes, and each table is costly."""
        sizes, noises = np.broadcast_arrays(np.asarray(n, dtype=float), np.asarray(noise, dtype=float))
        key = sizes.tobytes(), noises.tobytes()
        if key not in self._recent:
            self._recent[key] = self.trial_at(self.rule, np.asarray(n, dtype=float), np.asarray(noise, dtype=float))
        table: Any = self._recent[key]
        return table.reshaped(sizes.shape)

    def stages(self, n: int, noise: Floats) -> Stages:
        key = n, noise.tobytes()
        if key not in self._stages:
            self._stages[key] = self.stages_at(np.array(float(n)), noise)
        return self._stages[key]

    def marks(self, n: int) -> Floats:
        table = self.trial(n, self._knots[::16])
        along = np.linspace(table.first, table.last, 9)
        return (table.side * (table.centre + table.scale * np.sinh(along))).ravel()

    def _solve(self, n: Floats, score: Floats) -> tuple[Floats, Floats, Floats]:
        table = self.trial(n, self._knots)
        edge = table.edge(score + np.zeros(table.centre.shape))
        far = np.full(edge.shape, FAR)
        return (edge, far, far) if table.side > 0 else (-far, edge, far)


@dataclass(frozen=True, eq=False)
class TabulatedForecast(Forecast):
    """With `look`, an interim estimate and its standard error, the family is that of the data still to come."""

    family: TabulatedFamily
    look: tuple[float, float] | None = None
    n: int = 1  # any size: the looks that were passed are the same at all

    def _before_passing(self, noise: Floats) -> tuple[Floats, Floats, Floats]:
        weights, means, sds = super().components(noise)
        if self.look is None:
            return weights, means, sds
        fit, means, sds = observe(means, sds, self.look[0], self.look[1] * noise)
        return weights * np.exp(fit - fit.max()), means, sds

    def components(self, noise: Floats) -> tuple[Floats, Floats, Floats]:
        """Looks that were passed leave a mixture, over the estimate that the last of them may have had."""
        weights, means, sds = self._before_passing(noise)
        if not self._passed:
            return weights, means, sds
        stages, side = self.family.stages(self.n, noise), self.family.rule.side
        se, low, high = (values[:, self._passed - 1] for values in (stages.se, stages.low, stages.high))
        total = np.hypot(sds, se)
        cut = stages.low[:, self._passed :].max(axis=-1)  # under a vague prior, the nodes must crowd about this
        ends = (np.clip(side * means + way * 6 * total, low, high) for way in (-1, 1))
        first, last = (np.arcsinh((end - cut) / (2 * se)) for end in ends)
        along, shares = (values[:, None, None] for values in legendre(40))
        along = first + (last - first) * along
        estimates, widths = cut + 2 * se * np.sinh(along), 2 * se * np.cosh(along) * (last - first) * shares
        fit, means, sds = observe(means, sds, side * estimates, se)
        passing = stages.passing(estimates.reshape(-1, len(noise)).T).T.reshape(estimates.shape)
        weights = weights * widths * np.exp(fit) * passing / math.tau**0.5
        if not self.prior.sds.any():
            return weights.sum(axis=0), means[0], sds
        weights, means, sds = (one.reshape(-1, len(noise)) for one in np.broadcast_arrays(weights, means, sds))
        return weights, means, sds

    @cached_property
    def _passed(self) -> int:
        return self.family.stages(self.n, np.ones(1)).passed

    def chance_of_passing(self) -> float:
        noise, chance = self.family.noise_nodes
        return float((self.components(noise)[0] * chance).sum()) if self._passed else 1.0

    def _inside_with(self, low: float, high: float, trial: Any, noise: Floats, means: Floats, sds: Floats) -> Floats:
        return trial.inside_with(low, high, means, sds)

    def endings(self, n: int) -> Floats:
        """The chances [way, look] of success, of failure, and of failure given a relevant effect."""
        rule, noise = self.family.rule, self.family.noise_nodes[0]
        effects, weights = self.nodes(np.append(self.family.marks(n), [low for low, _, _ in self.family.regions[1:]]))
        stages = self.family.stages(n, noise)
        above, going = stages.ends(rule.side * effects + np.zeros((len(noise), 1)))
        below = np.maximum(-np.diff(going, prepend=1) - above, 0)
        if passed := stages.passed:
            weights = weights / np.maximum(going[..., passed - 1], 1e-12)
        relevant = weights * (rule.classify(effects) == RELEVANT)
        share = self.truths[RELEVANT] if self.truths[RELEVANT] > 1e-9 else np.nan
        ways = (weights, above), (weights, below), (relevant / share, below)
        return as_chance([np.tensordot(weight, chance, 2)[passed:] for weight, chance in ways])

    def scatter(self, n: int) -> Scatter:
        random, side = np.random.default_rng(SCATTER_SEED), self.family.rule.side
        count = SCATTER_POINTS * min(math.ceil(1 / self.chance_of_passing() - 1e-9), 20)
        noise, chance = self.family.noise_nodes
        weights, means, sds = self._before_passing(noise)
        weights = (weights * chance).ravel()
        cell = np.searchsorted(np.cumsum(weights)[:-1], weights.sum() * random.random(count))
        true = side * (means.ravel()[cell] + sds.ravel()[cell] * random.standard_normal(count))
        stages = self.family.stages(n, noise)
        se, low, high = (values[cell % len(noise)] for values in (stages.se, stages.low, stages.high))
        centres, chances = stages.centres(true[None])
        centres = centres[random.choice(len(chances), count, p=chances), 0, np.arange(count)]
        gains = np.sqrt(np.diff(se**-2, prepend=0)) * random.standard_normal(se.shape)
        estimates = centres + np.cumsum(gains, axis=1) * se**2
        ended = np.argmax((estimates <= low) | (estimates > high), axis=1)
        kept = np.flatnonzero(ended >= stages.passed)[:SCATTER_POINTS]
        succeeded = (estimates > high)[kept, ended[kept]]
        if self.family.whole_estimates:
            estimates = self.family.whole_estimates(np.array(float(n)), estimates)
        true = side * true[kept]
        return Scatter(
            true, side * estimates[kept, ended[kept]], np.where(succeeded, self.family.rule.classify(true), -1)
        )
