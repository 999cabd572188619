"""The meta-analytic predictive prior: what earlier trials say about the effect in a new one."""

from dataclasses import dataclass

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.normal_theory.numerics import legendre

_COMPONENTS = 16
_GRID = 160


@dataclass(frozen=True, eq=False)
class MetaAnalysis:
    prediction: Mixture  # of a new trial's effect
    average: Mixture  # of the mean effect across trials
    tau_median: float


def meta_analysis(estimates: Floats, ses: Floats, tau_scale: float) -> MetaAnalysis:
    """A flat prior on the mean and a half-normal one on τ. Given τ all is normal, so each node of τ is a component."""
    if tau_scale == 0:
        taus, weights, median = np.zeros(1), np.ones(1), 0.0
    else:
        taus, weights, median = _tau_nodes(estimates, ses, tau_scale)
    means, variances, _ = _given_tau(estimates, ses, taus)
    prediction = Mixture.of(weights, means, np.sqrt(variances + taus**2))
    return MetaAnalysis(prediction, Mixture.of(weights, means, np.sqrt(variances)), median)


def _given_tau(estimates: Floats, ses: Floats, taus: Floats) -> tuple[Floats, Floats, Floats]:
    """At each τ: the mean effect's posterior mean and variance, and the log likelihood of τ."""
    precision = 1 / (ses**2 + taus[:, None] ** 2)
    total = precision.sum(axis=1)
    means = precision @ estimates / total
    misfit = (precision * (estimates - means[:, None]) ** 2).sum(axis=1)
    return means, 1 / total, (np.log(precision).sum(axis=1) - np.log(total) - misfit) / 2


def _tau_nodes(estimates: Floats, ses: Floats, scale: float) -> tuple[Floats, Floats, float]:
    # On the scale asinh(τ / unit) the posterior is smooth both near 0 and over many orders of magnitude.
    unit = min(scale, float(np.sum(ses**-2.0) ** -0.5))
    scatter = float(np.linalg.norm(estimates - estimates.mean()))
    low, high = 0.0, float(np.arcsinh((9 * scale + 2 * np.sqrt(scale * scatter)) / unit))
    along, widths = legendre(_GRID)
    for _ in range(4):  # each pass closes in on where the posterior lies
        grid = low + (high - low) * along
        taus = unit * np.sinh(grid)
        log_density = _given_tau(estimates, ses, taus)[2] - (taus / scale) ** 2 / 2 + np.log(np.cosh(grid))
        held = np.flatnonzero(log_density >= log_density.max() - 30)
        if len(held) > _GRID // 2:
            break
        low, high = np.concatenate([[low], grid, [high]])[[held[0], held[-1] + 2]]
    weights = widths * np.exp(log_density - log_density.max())
    weights /= weights.sum()
    nodes, node_weights = _gauss_rule(grid, weights)
    return unit * np.sinh(nodes), node_weights, float(np.interp(0.5, np.cumsum(weights) - weights / 2, taus))


def _gauss_rule(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The few nodes that share the first moments of many weighted points (Golub and Welsch, by Lanczos steps)."""
    basis = np.sqrt(weights)[None]
    centred = points - weights @ points
    for _ in range(min(_COMPONENTS, int(np.sum(weights > 1e-14))) - 1):
        step = centred * basis[-1]
        for _ in range(2):
            step = step - (basis @ step) @ basis
        if not step.any():
            break
        basis = np.vstack([basis, step / np.linalg.norm(step)])
    nodes, vectors = np.linalg.eigh((basis * points) @ basis.T)
    return nodes, vectors[0] ** 2
