"""Trials whose endpoints are jointly normal: their estimates are multivariate normal, and their variances Wishart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bepcore.analyses.base import Truth
from bepcore.analyses.crossover import Crossover
from bepcore.analyses.crossover_model import Parameters
from bepcore.analyses.fits import Fits
from bepcore.analyses.multivariate import bartlett
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.sources import Batch


@dataclass(frozen=True, eq=False)
class NormalTrials:
    """Each population's figures are those of a trial of size 1; a trial of size n divides them by √n."""

    comparison: Comparison
    effect: Floats  # [population, endpoint]
    se: Floats  # as the test takes it
    estimate_root: Floats  # [population, endpoint, endpoint]: Cholesky's factor of the estimates' covariance
    residual_root: Floats  # and of the residuals' correlation
    df: tuple[float, float]  # df[0] · n − df[1]

    @property
    def is_fixed(self) -> bool:
        return len(self.effect) == 1

    def _choose(self, rng: np.random.Generator, count: int) -> Ints:
        """No population is used again before all have been."""
        return np.resize(rng.permutation(len(self.effect)), count)

    def _truths(self, chosen: Ints) -> list[Truth]:
        columns = self.effect[chosen].T, self.se[chosen].T, np.linalg.norm(self.estimate_root[chosen], axis=2).T
        return [Truth(effect, se, spread, df=self.df) for effect, se, spread in zip(*columns, strict=True)]

    def populations(self, rng: np.random.Generator, count: int) -> list[Truth]:
        return self._truths(self._choose(rng, count))

    def _trials(self, rng: np.random.Generator, chosen: Ints, sizes: Sequence[int]) -> list[list[Fits]]:
        effect, se, residual_root = self.effect[chosen].T, self.se[chosen].T, self.residual_root[chosen]
        luck = np.einsum("tef,tf->et", self.estimate_root[chosen], rng.standard_normal(effect.T.shape))
        trials = []
        for n in sizes:
            df = round(self.df[0] * n - self.df[1])
            converged, dfs = np.full(len(chosen), df > 0), np.full(len(chosen), max(df, 1.0))
            root = residual_root @ bartlett(rng, max(df, 1), len(effect), len(chosen))
            found = effect + luck / np.sqrt(n), se * np.sqrt(np.einsum("tef,tef->et", root, root) / (dfs * n))
            trials.append([Fits(estimate, error, converged, dfs) for estimate, error in zip(*found, strict=True)])
        return trials

    def simulate(self, rng: np.random.Generator, count: int, sizes: Ints) -> Batch:
        chosen = self._choose(rng, count)

        def again(places: Ints, n: int) -> list[Fits]:
            return self._trials(rng, chosen[places], [n])[0]

        return Batch(self._truths(chosen), self._trials(rng, chosen, sizes.tolist()), again)


def planned_crossover(comparison: Comparison, analyses: Sequence[Crossover], truth: Parameters) -> NormalTrials:
    """The planned trial's analyses of variance, when it loses periods as the pilot did."""
    weights = comparison.pool.mean * comparison.per_n[comparison.pool.stratum]
    # Each estimate and each residual is a combination of a subject's values, written here over the pilot's periods.
    to_pilot = np.eye(truth.covariance.shape[2])[analyses[0].picks.period]
    loadings = np.einsum("eus,usp->uep", [one.planned.loadings(weights) for one in analyses], to_pilot)
    seen = np.einsum("eus,usp->uep", np.array([one.planned.seen for one in analyses], dtype=float), to_pilot)
    measured = np.maximum(seen.sum(axis=2), 1)
    centring = seen[..., None] * (np.eye(seen.shape[2]) - seen[:, :, None] / measured[:, :, None, None])
    of_estimates = np.einsum("u,uep,ufq->epfq", weights, loadings, loadings, optimize=True)
    of_residuals = np.einsum("u,uerp,ufrq->epfq", weights, centring, centring, optimize=True)
    estimates, residuals = (np.einsum("epfq,depfq->def", one, truth.covariance) for one in (of_estimates, of_residuals))
    squares, df = np.einsum("dee->de", residuals), weights @ (measured - 1)
    se = np.sqrt(squares / df * np.einsum("epep->e", of_estimates))
    roots = np.linalg.cholesky(estimates), np.linalg.cholesky(residuals) / np.sqrt(squares)[:, :, None]
    return NormalTrials(comparison, truth.effect, se, *roots, (float(df.min()), float(analyses[0].planned.terms)))
