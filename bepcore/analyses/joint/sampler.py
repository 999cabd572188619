"""Draws from the posterior, by Hamiltonian Monte Carlo with all chains moved together.

The flow of a normal approximation is followed exactly, and only the posterior's departure from it is stepped through
(split HMC). So a large pilot, whose posterior is nearly normal, needs one or two gradients for a draw.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from bepcore.analyses.joint.likelihood import Likelihood
from bepcore.analyses.joint.mode import BATCH_PATIENTS, Modes
from bepcore.analyses.joint.patients import Patients, Prior
from bepcore.arrays import Floats

CHAINS = 16
_WARM_UP = 12, 12, 16, 8  # iterations; the normal approximation is renewed between these stages
_LAPLACE_WORTH = 10  # in draws for each patient, when it is pooled with the covariance of the warm-up
_ACCEPTANCE = 0.85
_MOST_STEPS = 6
_MOST_NODES = 7
_WIDEST = 1.3  # step, in radians


@dataclass(frozen=True, eq=False)
class Draws:
    chains: Floats  # [draw, chain, parameter]
    acceptance: float

    @property
    def pooled(self) -> Floats:
        return self.chains.reshape(-1, self.chains.shape[-1])


class _Target:
    """The posterior is the same when an SD changes its sign. A smooth share of the density keeps the chains on one
    side: the shares of a point and of its mirror image add up to 1, so the folded draws follow the posterior exactly.
    """

    def __init__(self, patients: Patients, prior: Prior, weights: Floats, peak: Modes) -> None:
        present, mode, covariance = np.flatnonzero(weights), peak.parameters[0], peak.covariance[0]
        self._nodes = min(int(peak.nodes[0]), _MOST_NODES)
        self._patients, self._prior, self._weights = patients.take(present), prior, weights[None, present]
        self._sds = [patients.slots.level_sd, patients.slots.own]
        self._signs = np.where(mode[self._sds] < 0, -1, 1)
        self._steepness = 3 * self._signs / np.sqrt(np.diag(covariance)[self._sds])

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The log density and its gradient."""
        value, gradient = self._prior.at(points)
        each = max(2 * BATCH_PATIENTS // len(self._patients), 1)
        for batch in (slice(first, first + each) for first in range(0, len(points), each)):
            likelihood = Likelihood(self._patients, points[batch], self._weights, self._nodes)
            value[batch] += likelihood.value
            gradient[batch] += likelihood.gradient()
        sides = points[:, self._sds] * self._steepness
        gradient[:, self._sds] += expit(-sides) * self._steepness
        return value + log_expit(sides).sum(axis=1), gradient

    def folded(self, points: Floats) -> Floats:
        at, points = self._patients.slots, points.copy()
        points[..., at.shared] *= np.sign(points[..., at.level_sd])
        points[..., self._sds] = np.abs(points[..., self._sds])
        return points


class _Chains:
    def __init__(self, target: _Target, rng: np.random.Generator, mode: Floats, covariance: Floats) -> None:
        self._target, self._rng, self.angle = target, rng, 0.5
        self.approximate(mode, covariance)
        self.points = np.tile(mode, (CHAINS, 1))
        self._value, self._gradient = target(self.points)

    def approximate(self, centre: Floats, covariance: Floats) -> None:
        self._centre, self._root = centre, np.linalg.cholesky(covariance)

    def move(self) -> float:
        """About a quarter turn of the normal's flow, which gives an independent draw. Returns the acceptance."""
        rng, steps = self._rng, min(round(1.7 / self.angle), _MOST_STEPS)
        # Now and then a chain takes far shorter steps, which frees it from a narrow place.
        jitter = np.where(rng.random((CHAINS, 1)) < 0.1, 0.3, rng.uniform(0.85, 1.15, (CHAINS, 1)))
        angle = self.angle * jitter
        q = np.linalg.solve(self._root, (self.points - self._centre).T).T
        p = rng.standard_normal((CHAINS, len(self._centre)))
        before, gradient = self._value - (p * p).sum(axis=1) / 2, self._gradient
        for _ in range(steps):
            p = p + angle / 2 * (gradient @ self._root + q)
            q, p = q * np.cos(angle) + p * np.sin(angle), p * np.cos(angle) - q * np.sin(angle)
            points = self._centre + q @ self._root.T
            value, gradient = self._target(points)
            p = p + angle / 2 * (gradient @ self._root + q)
        chance = np.nan_to_num(np.exp(np.minimum(value - (p * p).sum(axis=1) / 2 - before, 0)))
        taken = rng.random(CHAINS) < chance
        self.points[taken], self._value[taken], self._gradient[taken] = points[taken], value[taken], gradient[taken]
        return float(chance.mean())

    def run(self, iterations: int, adapt: float) -> tuple[Floats, float]:
        visited, accepted = np.empty((iterations, *self.points.shape)), np.empty(iterations)
        for place in range(iterations):
            accepted[place], visited[place] = self.move(), self.points
            self.angle = float(np.clip(self.angle * np.exp(accepted[place] - _ACCEPTANCE) ** adapt, 0.01, _WIDEST))
        return visited, float(accepted.mean())


def sample(
    patients: Patients, prior: Prior, weights: Floats, peak: Modes, rng: np.random.Generator, draws: int
) -> Draws:
    """`peak` is the mode of these weights."""
    mode, covariance = peak.parameters[0], peak.covariance[0]
    target = _Target(patients, prior, weights, peak)
    with np.errstate(all="ignore"):
        chains, seen = _Chains(target, rng, mode, covariance), []
        for iterations in _WARM_UP[:-1]:
            seen.append(chains.run(iterations, adapt=1.0)[0][iterations // 4 :].reshape(-1, len(mode)))
            recent = np.concatenate(seen[-2:])
            trust = len(recent) / (len(recent) + _LAPLACE_WORTH * weights.sum())
            centre = mode + (recent.mean(axis=0) - mode) * np.sqrt(trust)
            chains.approximate(centre, trust * np.cov(recent.T) + (1 - trust) * covariance)
        chains.run(_WARM_UP[-1], adapt=0.4)
        visited, acceptance = chains.run(-(-draws // CHAINS), adapt=0.0)
    return Draws(target.folded(visited), acceptance)
