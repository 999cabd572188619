"""Whether P(treatment − control < value) is under a level, when each arm's posterior is a mixture of betas.

Two shortcuts settle nearly every table, each within a bound on its error. The close ones are integrated.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import betainc, gammaln, ndtr

from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.normal_theory.numerics import legendre
from bepcore.engines.proportions.beta_difference import chance_below, is_above, score_below
from bepcore.engines.proportions.beta_mixture import BetaMixture, log_total

LARGEST_GRID = 1500  # patients and priors together. Past it, the expansion is both good and cheaper
GRID_SLACK = 1e-5

Posterior = tuple[Floats, Floats, Floats]  # weights, a and b, each [beta, table]


def mixture_is_above(first: Posterior, second: Posterior, value: float, level: float) -> Bools:
    if len(first[0]) == len(second[0]) == 1:
        return is_above(np.vstack([*first[1:], *second[1:]]), value, level)
    weights = (first[0][:, None] * second[0]).reshape(-1, first[0].shape[1])  # [pair of betas, table]
    shapes = np.array(np.broadcast_arrays(first[1][:, None], first[2][:, None], *second[1:]))
    shapes = shapes.reshape(4, *weights.shape)
    score, error = score_below(shapes, value)
    low, high = weights * ndtr(score - error), weights * ndtr(score + error)
    chances, is_close = (low + high) / 2, (low.sum(axis=0) < level) & (high.sum(axis=0) >= level * (1 - 1e-7))
    doubtful = is_close & (high - low > 1e-9 * level)
    chances[doubtful] = weights[doubtful] * chance_below(shapes[:, doubtful], value)
    return chances.sum(axis=0) < level * (1 - 1e-7)


@lru_cache(maxsize=256)
def _arcsine_rule(points: int) -> tuple[Floats, Floats]:
    nodes, weights = legendre(points)
    return np.sin(np.pi / 2 * nodes) ** 2, np.pi / 2 * np.sin(np.pi * nodes) * weights


def _nodes(value: float, patients: float) -> Floats:
    """Control rates and weights: Gauss–Legendre in the arcsine, on each side of the rate at which the null ends."""
    panels = []
    for low, high in pairwise(sorted({0.0, 1.0, -value % 1})):
        rates, weights = _arcsine_rule(8 * int(2 + 0.58 * math.sqrt(patients * (high - low))))
        panels.append((low + (high - low) * rates, (high - low) * weights))
    return np.hstack(panels)


def _exp(logs: Floats) -> Floats:
    """In single precision, which is enough to sort the tables and several times quicker."""
    short = logs.astype(np.float32)
    return np.exp(np.maximum(short, -40, out=short), out=short)  # subnormal products are slow


def _steps(a: Floats, b: Floats, rates: Floats) -> Floats:
    """[count, rate]: by how much one more event lowers a beta's distribution function, and what is left at the last."""
    inside = np.minimum(np.maximum(rates, 1e-300), 1 - 1e-16)
    ways = gammaln(a[0] + b[0]) - gammaln(a + 1) - gammaln(b)
    steps = _exp(np.array([a, b - 1, ways]).T @ np.array([np.log(inside), np.log1p(-inside), np.ones(len(rates))]))
    steps[-1] = np.maximum(betainc(a[-1], b[-1], inside), 1e-17)
    outside = (rates <= 0) | (rates >= 1)
    steps[:, outside], steps[-1, rates >= 1] = 0, 1
    return steps


def chances_on_grid(
    treatment: BetaMixture, control: BetaMixture, n1: int, n0: int, x0: Ints, value: float
) -> tuple[Floats, Floats]:
    """The chance for every table [x1, x0] from products of matrices, and each column's error in its total mass."""
    rates, weights = _nodes(value, n1 + n0 + treatment.heaviest + control.heaviest)
    up, down = np.log(rates), np.log1p(-rates)
    prior = log_total(control.log_densities(up - down)) - up - down + np.log(weights)
    by_rate = np.array([up, down, prior, np.ones(len(rates))])
    masses = _exp(by_rate.T @ np.array([x0, n0 - x0, np.ones(len(x0)), -log_total(control.evidence(x0, n0))]))
    each = [
        (own, (_steps(a, b, rates + value) @ masses)[::-1].cumsum(axis=0)[::-1])
        for own, a, b in zip(*treatment.after(np.arange(n1 + 1), n1), strict=True)
    ]
    chances = each[0][1] if len(each) == 1 else np.sum([own[:, None] * below for own, below in each], axis=0)
    return chances, np.abs(masses.sum(axis=0) - 1)


def brackets(
    treatment: BetaMixture, control: BetaMixture, n1: int, n0: int, x0: Ints, tail: tuple[float, int], level: float
) -> tuple[Ints, Ints]:
    """For each control count, the least and the most that the x1 at which the verdict turns can be."""
    below, error = chances_on_grid(treatment, control, n1, n0, x0, tail[0])
    cut, slack = level if tail[1] > 0 else 1 - level, 2 * error + GRID_SLACK
    least = (below <= cut + slack).argmax(axis=0) + (n1 + 1) * (below[-1] > cut + slack)
    is_close = below[np.minimum(least, n1), np.arange(len(x0))] > cut - slack
    most = least.copy()
    most[is_close] = np.maximum((below[:, is_close] > (cut - slack)[is_close]).sum(axis=0), least[is_close])
    return least, most
