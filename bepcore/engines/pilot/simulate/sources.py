"""Where simulated trials come from: a bootstrap of the pilot, or a model of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bepcore.analyses.base import Model, Truth
from bepcore.analyses.fits import Fits
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.study.pilot import Method

_CORRELATION_TRIALS = 1000
_CELLS = 1_000_000  # trials × units at a time


@dataclass(frozen=True, eq=False)
class Batch:
    truths: Sequence[Truth]  # of each endpoint
    fits: Sequence[Sequence[Fits]]  # [size][endpoint], one trial from each population
    again: Callable[[Ints, int], Sequence[Fits]]  # new trials of one size, from the populations at these places


class Source(Protocol):
    @property
    def comparison(self) -> Comparison: ...

    @property
    def is_fixed(self) -> bool:
        """Whether it has one population only, so that its assurance is classical power."""

    def populations(self, rng: np.random.Generator, count: int) -> Sequence[Truth]: ...

    def simulate(self, rng: np.random.Generator, count: int, sizes: Ints) -> Batch: ...


@dataclass(eq=False)
class Bootstrap:
    comparison: Comparison
    method: Method

    @property
    def is_fixed(self) -> bool:
        return self.method == "bootstrap"

    def _truths(self, populations: Floats) -> list[Truth]:
        comparison = self.comparison
        distinct = populations[:1] if self.is_fixed else populations
        weights = distinct * comparison.per_n[comparison.pool.stratum]
        places = np.arange(len(populations)) % len(distinct)
        return [analysis.truth(weights).take(places) for analysis in comparison.analyses]

    def _fits(self, weights: Floats) -> list[Fits]:
        return [analysis.fit(weights) for analysis in self.comparison.analyses]

    def populations(self, rng: np.random.Generator, count: int) -> list[Truth]:
        return self._truths(self.comparison.pool.populations(rng, self.method, count))

    def simulate(self, rng: np.random.Generator, count: int, sizes: Ints) -> Batch:
        pool, allocation = self.comparison.pool, self.comparison.allocation
        populations, fits = pool.grow_and(self._fits, rng, self.method, count, [allocation(n) for n in sizes])

        def again(places: Ints, n: int) -> list[Fits]:
            return self._fits(pool.trials_from(rng, populations, places, allocation(n)))

        return Batch(self._truths(populations), fits, again)


@dataclass(eq=False)
class Modelled:
    """Each endpoint's own model. Several are tied by the correlation of their estimates in the pilot."""

    comparison: Comparison
    models: Sequence[Model]
    correlation_root: Floats
    is_fixed: bool = False

    def _scores(self, rng: np.random.Generator, count: int) -> Floats:
        return self.correlation_root @ rng.standard_normal((len(self.models), count))

    def populations(self, rng: np.random.Generator, count: int) -> list[Truth]:
        per_n = self.comparison.per_n
        if self.is_fixed:
            return [model.estimated(per_n).take(np.zeros(count, dtype=np.int64)) for model in self.models]
        truths = [model.populations(rng, count, per_n) for model in self.models]
        if len(truths) == 1:
            return truths
        # A normal copula: each endpoint's draws are put in the order of correlated normal scores.
        ranks = self._scores(rng, count).argsort(axis=1).argsort(axis=1)
        return [truth.take(np.argsort(truth.effect)[rank]) for truth, rank in zip(truths, ranks, strict=True)]

    def _trials(self, rng: np.random.Generator, truths: Sequence[Truth], sizes: Sequence[int]) -> Iterator[list[Fits]]:
        model, plan = self.models[0], self.comparison.plan
        has_looks = plan.monitoring is not None and len(sizes) > 1
        exact = model.trials(rng, truths[0].losing(plan.retained), [self.comparison.allocation(n) for n in sizes])
        if exact is not None and len(truths) == 1 and (model.grows or not has_looks):
            yield from ([fits] for fits in exact)
            return
        if has_looks:
            yield from growing_normal_trials(rng, truths, sizes, self.correlation_root)
            return
        scores = self._scores(rng, len(truths[0].effect))
        for n in sizes:
            yield [_normal_trial(rng, truth, score, n) for truth, score in zip(truths, scores, strict=True)]

    def simulate(self, rng: np.random.Generator, count: int, sizes: Ints) -> Batch:
        truths = self.populations(rng, count)

        def again(places: Ints, n: int) -> list[Fits]:
            return next(self._trials(rng, [truth.take(places) for truth in truths], [n]))

        return Batch(truths, list(self._trials(rng, truths, sizes.tolist())), again)


def _normal_trial(rng: np.random.Generator, truth: Truth, score: Floats, n: int) -> Fits:
    estimate, se = truth.effect + score * truth.spread / np.sqrt(n), truth.se / np.sqrt(n)
    converged = np.isfinite(estimate) & (se > 0)
    if truth.df is None:
        return Fits(estimate, se, converged)
    df = truth.df[0] * n - truth.df[1]
    dfs = np.full(len(score), max(df, 0.5))
    return Fits(estimate, se * np.sqrt(rng.chisquare(dfs) / dfs), converged & (df > 0), dfs)


def growing_normal_trials(
    rng: np.random.Generator, truths: Sequence[Truth], sizes: Sequence[int], root: Floats
) -> list[list[Fits]]:
    """[size][endpoint]: normal estimates, and any estimated variances, that keep the patients of each smaller size."""
    n, count = np.array(sizes, dtype=float)[:, None], len(truths[0].effect)
    steps = np.sqrt(np.diff(n, axis=0, prepend=0))[:, None] * (root @ rng.standard_normal((len(n), len(truths), count)))
    each = []
    for truth, walk in zip(truths, np.cumsum(steps, axis=0).transpose(1, 0, 2), strict=True):
        estimate, se = truth.effect + truth.spread * walk / n, truth.se / np.sqrt(n)
        converged = np.isfinite(estimate) & (se > 0)
        if truth.df is None:
            each.append([Fits(*at_size) for at_size in zip(estimate, se, converged, strict=True)])
            continue
        df = truth.df[0] * n - truth.df[1]
        dfs = np.broadcast_to(np.maximum(df, 0.5), se.shape)
        se = se * np.sqrt(np.cumsum(2 * rng.standard_gamma(np.diff(dfs, axis=0, prepend=0) / 2), axis=0) / dfs)
        each.append([Fits(*at_size) for at_size in zip(estimate, se, converged & (df > 0), dfs, strict=True)])
    return [list(at_size) for at_size in zip(*each, strict=True)]


def correlation_root(comparison: Comparison, rng: np.random.Generator) -> Floats:
    """A square root of the correlation of the endpoints' estimates, from a bootstrap of the pilot."""
    if len(comparison.analyses) == 1:
        return np.ones((1, 1))
    pool = comparison.pool
    trials = int(np.clip(min(_CELLS / len(pool.count), 3e6 / comparison.microseconds), 50, _CORRELATION_TRIALS))
    effects = np.array([truth.effect for truth in Bootstrap(comparison, "bayesian-bootstrap").populations(rng, trials)])
    centred = np.nan_to_num(effects - np.ma.masked_invalid(effects).mean(axis=1, keepdims=True).filled(0))
    values, vectors = np.linalg.eigh(centred @ centred.T + 1e-200 * np.eye(len(effects)))
    root = vectors * np.sqrt(np.maximum(values, 1e-200))
    return root / np.linalg.norm(root, axis=1, keepdims=True)
