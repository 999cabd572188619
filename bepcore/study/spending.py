"""Lan–DeMets boundaries, by the recursion of Armitage, McPherson and Rowe.

Under the null, z·√t is a Brownian motion in the share t of the information. Its density among the trials that go on is
carried from look to look, and each boundary is the z beyond which that look's part of the error lies.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats

Spending = Literal["obrien-fleming", "pocock", "hwang-shih-decani"]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LOWEST_Z = -7.0
_LEAST_ERROR = 1e-200  # a look with less to spend has no boundary


def spent(spending: Spending, gamma: float | None, level: float, at: Floats) -> Floats:
    """The one-sided error that is used up by each share of the information."""
    if spending == "obrien-fleming":
        return 2 * ndtr(ndtri(level / 2) / np.sqrt(at))
    if spending == "pocock":
        return level * np.log1p((math.e - 1) * at)
    return level * np.expm1(-gamma * at) / math.expm1(-gamma) if gamma else level * at


@lru_cache(maxsize=256)
def boundaries(spending: Spending, gamma: float | None, level: float, at: tuple[float, ...]) -> tuple[float, ...]:
    """The z at each look. `at` rises to 1."""
    total = spent(spending, gamma, level, np.array(at))
    errors, steps = np.diff(total, prepend=0), np.sqrt(np.diff(at, prepend=0))
    scores, masses, found = np.zeros(1), np.ones(1), []
    for place, (share, step) in enumerate(zip(at, steps, strict=True)):
        root = math.sqrt(share)
        found.append(_boundary(scores / root, masses, step / root, errors[place], total[place]))
        if share < 1:
            low, high = _LOWEST_Z * root, min(found[-1], 30) * root
            edges = np.linspace(low, high, int((high - low) / (2 * steps[place : place + 2].min())) + 2)
            half = (edges[1] - edges[0]) / 2
            reached = (edges[:-1, None] + half * (_NODES + 1)).ravel()
            density = np.exp(-(((reached[:, None] - scores) / step) ** 2) / 2) @ masses / (step * math.tau**0.5)
            scores, masses = reached, density * np.tile(half * _WEIGHTS, len(edges) - 1)
    return tuple(found)


def _boundary(centres: Floats, masses: Floats, sd: float, error: float, total: float) -> float:
    """The z above which these normals have a mass of `error`. Newton's method on its logarithm, within a bracket."""
    if error < _LEAST_ERROR:
        return math.inf
    low, high = float(-ndtri(total)), float(-ndtri(error))
    z = high
    for _ in range(100 if high - low > 1e-10 else 0):
        gaps = (centres - z) / sd
        beyond, density = masses @ ndtr(gaps), masses @ np.exp(-(gaps**2) / 2) / (sd * math.tau**0.5)
        low, high = (z, high) if beyond > error else (low, z)
        move = float(math.log(beyond / error) * beyond / density) if min(beyond, density) > 1e-290 else math.inf
        if abs(move) < 1e-11:
            break
        z = z + move if low < z + move < high else (low + high) / 2
    return z
