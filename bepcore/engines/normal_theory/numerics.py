"""Normal probabilities, quadrature rules and a root finder, all over arrays."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri, owens_t

from bepcore.arrays import Floats

TINY = 1e-150  # stands in for an SD of 0 in a division


def as_chance(value: Any) -> Floats:
    """Rounding error trimmed to 0 and 1; several times quicker than np.clip on small arrays."""
    return np.minimum(np.maximum(value, 0.0), 1.0)


def probit(chance: Any) -> Floats:
    return ndtri(np.minimum(np.maximum(chance, 1e-15), 1 - 1e-15))


def between(low: Any, high: Any, mean: Any, sd: Any) -> Floats:
    """P(low < X < high) for a normal X. A point mass on an edge counts half."""
    if np.size(low) > 1000 and not np.any(sd):
        return np.maximum(np.sign(high - mean + sd) - np.sign(low - mean), 0) / 2
    sd = np.maximum(sd, TINY)
    return np.maximum(ndtr((high - mean) / sd) - ndtr((low - mean) / sd), 0)


def _both_below(h: Floats, k: Floats, rho: Floats, rest: Floats) -> Floats | float:
    """The bivariate normal CDF by Owen's T function; `rest` is √(1 − ρ²)."""
    if h.min() > 9 or k.min() > 9:
        return ndtr(np.minimum(h, k))
    h, k = (np.where(np.abs(z) < 1e-50, 1e-50, np.minimum(np.maximum(z, -10), 10)) for z in (h, k))
    slices = owens_t(h, (k - rho * h) / (h * rest)) + owens_t(k, (h - rho * k) / (k * rest))
    return (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - slices


def both_between(inner: tuple[Any, Any], outer: tuple[Any, Any], mean: Any, sd: Any, added: Any) -> Floats:
    """P(X in `inner` and X + E in `outer`), where X is N(mean, sd²) and E is N(0, added²)."""
    sd = np.maximum(sd, TINY)
    total = np.hypot(sd, added)
    rho, rest = sd / total, np.maximum(added / total, 1e-100)
    chance = np.zeros(np.broadcast(*inner, *outer, mean, total).shape)

    def corners(ends: tuple[Any, Any], spread: Floats) -> list[tuple[Floats, int]]:
        scores = (((end - mean) / spread, sign) for end, sign in zip(ends, (-1, 1), strict=True))
        return [(score, sign) for score, sign in scores if score.max() >= -9]

    for (h, sign), (k, other_sign) in product(corners(inner, sd), corners(outer, total)):
        chance += sign * other_sign * _both_below(h, k, rho, rest)
    return np.maximum(chance, 0)


@cache
def legendre(points: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


@cache
def hermite(points: int) -> tuple[Floats, Floats]:
    """Gauss–Hermite nodes and weights for a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    return nodes, weights / weights.sum()


def sd_ratio(df: Any, z: Any) -> Floats:
    """The quantile of √(χ²(df) / df) at the normal score z."""
    half = np.asarray(df) / 2
    return np.sqrt(np.where(z < 0, gammaincinv(half, ndtr(z)), gammainccinv(half, ndtr(-z))) / half)


def rough_sd_ratio(df: Any, z: Any) -> Floats:
    """Wilson and Hilferty's approximation to `sd_ratio`. In the far tails it errs outwards."""
    spread = 2 / (9 * np.asarray(df))
    return np.maximum(1 - spread + z * np.sqrt(spread), 1e-9) ** 1.5


def rising_root(rising: Callable[[Floats], Floats], low: Floats, high: Floats, within: float = 1e-9) -> Floats:
    """Where `rising` crosses 0, or the nearer end if it does not. The Anderson–Björck method."""
    at_low, at_high = rising(low), rising(high)
    ends = np.where(at_low >= 0, low, high)
    crosses = (at_low < 0) & (at_high > 0)
    old, at_old, new, at_new = low, at_low, high, at_high
    active = crosses
    for step in range(80):
        if not active.any():
            break
        share = at_new / np.where(active, at_new - at_old, 1.0)
        if step >= 8 and step % 2:  # halving guarantees progress where the function is flat or jumps
            share = np.full_like(share, 0.5)
        guess = np.where(active, new + share * (old - new), new)
        at_guess = rising(guess)
        same_side = at_guess * at_new > 0
        damping = 1 - at_guess / np.where(active, at_new, 1.0)
        at_old = np.where(same_side, at_old * np.where(damping > 0.01, damping, 0.5), at_new)
        old, new, at_new = np.where(same_side, old, new), guess, at_guess
        active = active & (np.abs(at_new) > within) & (np.abs(new - old) > 1e-13 * np.abs(high - low))
    return np.where(crosses, new, ends)
