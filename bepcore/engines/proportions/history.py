"""The meta-analytic-predictive prior: what earlier control arms say of a new arm's rate.

    events_i ~ Binomial(patients_i, expit θ_i),    θ_i ~ N(μ, τ²),    μ ~ N(0, 2²),    τ ~ half-normal(scale)

Each θ_i is integrated out around its own mode, then μ for each τ, and then τ. Nothing is drawn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit, log_expit

from bepcore.arrays import Floats
from bepcore.engines.normal_theory.numerics import hermite
from bepcore.engines.proportions.beta_mixture import BetaMixture, shares
from bepcore.engines.proportions.mixture_fit import nearest_mixture

MEAN_SD = 2.0
_DEPTH = 18  # a log posterior this far under its peak is negligible
_SEARCHED, _TAUS, _MEANS, _FINE_MEANS, _ARM_NODES, _LOGITS = 13, 24, 19, 81, 12, 141


@dataclass(frozen=True, eq=False)
class History:
    mean: float  # of a new arm's rate
    sd: float
    new_arm: Floats  # its 2.5%, 50% and 97.5% points
    typical: Floats  # the same of expit μ
    tau: Floats  # the same of τ
    mixture: BetaMixture  # the law of a new arm's rate, as betas
    misfit: float  # the largest gap between the two distribution functions


@dataclass(frozen=True, eq=False)
class _Model:
    events: Floats  # [arm, 1, 1]
    patients: Floats
    scale: float

    def log_posterior(self, taus: Floats, means: Floats, nodes: int = 1) -> Floats:
        """At means[tau, place], up to a constant. One node is Laplace's approximation."""
        x, n, tau = self.events, self.patients, taus[:, None]
        observed, weight = np.log((x + 0.5) / (n - x + 0.5)), (x + 0.5) * (n - x + 0.5) / (n + 1)
        z = tau * weight * (observed - means) / (1 + tau**2 * weight)  # θ = μ + τz
        for _ in range(5 if nodes == 1 else 30):
            rate = expit(means + tau * z)
            bend = 1 + tau**2 * n * rate * (1 - rate)
            step = (tau * (x - n * rate) - z) / bend
            z += step / np.maximum(1, np.abs(tau * step) / 2)
            if (step**2 * bend).max() < 1e-3:
                break
        scores, weights = (part[:, None, None, None] for part in hermite(nodes))
        z = z + scores / np.sqrt(bend)
        logits = means + tau * z
        logs = n * log_expit(logits) - (n - x) * logits + (scores**2 - z**2) / 2
        peak = logs.max(axis=0)
        arms = peak + np.log((weights * np.exp(logs - peak)).sum(axis=0) / np.sqrt(bend))
        return arms.sum(axis=0) - (means / MEAN_SD) ** 2 / 2 - (tau / (self.scale or 1)) ** 2 / 2

    def mean_ranges(self, taus: Floats) -> tuple[Floats, Floats, Floats]:
        """For each τ, the ends between which μ's posterior lies, and roughly the log of its mass."""
        low, high = np.full(len(taus), -24.0), np.full(len(taus), 24.0)
        for _ in range(20):
            means, width = np.linspace(low, high, _SEARCHED, axis=1), high - low
            logs = self.log_posterior(taus, means)
            low, high = _narrowed(means, logs)
            if np.all(high - low > 0.6 * width):
                break
        return low, high, np.logaddexp.reduce(logs, axis=1) + np.log(width)

    def taus(self) -> tuple[Floats, Floats]:
        """Nodes and weights. They are even in asinh τ, to follow both a peak at 0 and a long tail."""
        if not self.scale:
            return np.zeros(1), np.ones(1)
        unit = min(self.scale, 2 / np.sqrt(self.patients.max()))
        low, high = 0.0, np.arcsinh((6 * self.scale + 4) / unit)
        for _ in range(20):
            places, width = np.linspace(low, high, _SEARCHED), high - low
            masses = self.mean_ranges(unit * np.sinh(places))[2] + np.log(np.cosh(places))
            (low,), (high,) = _narrowed(places[None], masses[None])
            if high - low > 0.6 * width:
                break
        places = low + (high - low) * (np.arange(_TAUS) + 0.5) / _TAUS
        return unit * np.sinh(places), np.cosh(places)


def _narrowed(places: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """For each row, the nearest places on either side at which the log posterior is negligible."""
    matters, rows, last = logs > logs.max(axis=1, keepdims=True) - _DEPTH, np.arange(len(logs)), logs.shape[1] - 1
    before, after = matters.argmax(axis=1) - 1, last - matters[:, ::-1].argmax(axis=1) + 1
    return places[rows, np.maximum(before, 0)], places[rows, np.minimum(after, last)]


@cache
def _interpolation() -> tuple[Floats, Floats, Floats]:
    """Chebyshev points and even ones on 0 to 1, and the matrix that takes values at the first to the second."""
    coarse, fine = chebyshev.chebpts1(_MEANS), np.linspace(-1, 1, _FINE_MEANS)
    matrix = np.linalg.solve(chebyshev.chebvander(coarse, _MEANS - 1).T, chebyshev.chebvander(fine, _MEANS - 1).T)
    return (coarse + 1) / 2, (fine + 1) / 2, matrix.astype(float)


def _posterior(model: _Model) -> tuple[Floats, Floats, Floats]:
    """The nodes of τ, those of μ [tau, place], and the chance of each pair."""
    taus, weights = model.taus()
    low, high, _ = model.mean_ranges(taus)
    coarse, fine, matrix = _interpolation()
    low, width = low[:, None], (high - low)[:, None]
    logs = model.log_posterior(taus, low + width * coarse, _ARM_NODES) @ matrix + np.log(weights[:, None] * width)
    return taus, low + width * fine, shares(logs.ravel()).reshape(logs.shape)


def _new_arm(taus: Floats, means: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Logits, and the chance that a new arm's lies at each."""
    kept = chances.sum(axis=1) > 1e-9
    taus, means, chances = taus[kept, None], means[kept], chances[kept]
    mass = chances.sum(axis=1, keepdims=True)
    centre = (chances * means).sum(axis=1, keepdims=True) / mass
    variance = (chances * (means - centre) ** 2).sum(axis=1, keepdims=True) / mass
    # A τ narrower than the step between the means is widened, and they are drawn in to keep the variance.
    widths = np.maximum(taus, 0.7 * (means[:, 1:2] - means[:, :1]))
    means = centre + (means - centre) * np.sqrt(np.maximum(1 - (widths**2 - taus**2) / variance, 0))
    sds = np.sqrt(variance + taus**2)
    middle = float(np.average(centre, weights=mass / sds**2))
    unit, reach = np.sum(mass / sds) ** -1 / 2, np.max(np.abs(centre - middle) + sds * np.sqrt(2 * np.log(1e10 * mass)))
    places = np.linspace(-1, 1, _LOGITS) * np.arcsinh(reach / unit)
    logits, kept = middle + unit * np.sinh(places), chances > 1e-11
    widths = np.broadcast_to(widths, means.shape)[kept]
    density = np.exp(-np.minimum(((logits[:, None] - means[kept]) / widths) ** 2 / 2, 100)) @ (chances[kept] / widths)
    masses = density * np.cosh(places)
    return logits, masses / masses.sum()


def _interval(values: Floats, chances: Floats) -> Floats:
    order = np.argsort(values)
    return np.interp([0.025, 0.5, 0.975], np.cumsum(chances[order]) - chances[order] / 2, values[order])


def predicted(arms: Sequence[tuple[int, int]], tau_scale: float) -> History:
    """`arms` are events and patients."""
    events, patients = np.array(arms, dtype=float).T[:, :, None, None]
    taus, means, chances = _posterior(_Model(events, patients, tau_scale))
    logits, masses = _new_arm(taus, means, chances)
    rates, mixture = expit(logits), nearest_mixture(logits, masses)
    mean = float(masses @ rates)
    below = np.cumsum(masses)[:-1] + np.diff(masses) / 24  # the midpoint rule's first correction
    return History(
        mean,
        float(np.sqrt(masses @ (rates - mean) ** 2)),
        expit(_interval(logits, masses)),
        expit(_interval(means.ravel(), chances.ravel())),
        _interval(taus, chances.sum(axis=1)),
        mixture,
        float(np.abs(mixture.below(expit((logits[1:] + logits[:-1]) / 2)) - below).max()),
    )
