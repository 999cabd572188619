"""The difference of two independent beta variables. `shapes` holds a₁, b₁, a₀, b₀ on its first axis."""

import numpy as np
from scipy.special import betainc, betaincinv, expit, ndtri

from bepcore.arrays import Bools, Floats
from bepcore.engines.normal_theory.numerics import hermite

_BELL_SHAPED = 12  # from this a and b, a beta has no edge that quadrature need respect


def moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    mean = a / (a + b)
    return mean, mean * (b / (a + b)) / (a + b + 1)


def chance_below(shapes: Floats, value: float, fine: bool = False) -> Floats:
    """P(X₁ − X₀ < value): one beta's distribution function, averaged over the other, which is the narrower."""
    a1, b1, a0, b0 = shapes
    # X₁ − X₀ is also (1 − X₀) − (1 − X₁), so the two can swap places.
    swap = moments(a1, b1)[1] < moments(a0, b0)[1]
    shapes = np.where(swap, shapes[::-1], shapes)
    found = np.empty(len(a1))
    bell = (shapes.min(axis=0) >= _BELL_SHAPED) & (not fine)
    found[bell] = _on_logit_scale(shapes[:, bell, None], value)
    # Doubles are dense near 0, not near 1, so a narrow beta near 1 is mirrored.
    mirrored = shapes[2] > shapes[3]
    plain, turned, step = ~bell & ~mirrored, ~bell & mirrored, 0.03 if fine else 0.25
    found[plain] = _on_chance_scale(shapes[:, plain, None], value, step)
    found[turned] = 1 - _on_chance_scale(shapes[[1, 0, 3, 2]][:, turned, None], -value, step)
    return found


def _on_logit_scale(shapes: Floats, value: float) -> Floats:
    a1, b1, a0, b0 = shapes
    scores, weights = hermite(20)
    rate = expit(np.log(a0 / b0) + np.sqrt(1 / a0 + 1 / b0) * scores)
    logs = a0 * np.log(rate) + b0 * np.log1p(-rate) + scores**2 / 2
    weights = weights * np.exp(logs - logs.max(axis=-1, keepdims=True))
    return (weights * betainc(a1, b1, np.clip(rate + value, 0, 1))).sum(axis=-1) / weights.sum(axis=-1)


def _on_chance_scale(shapes: Floats, value: float, step: float) -> Floats:
    """Tanh-sinh quadrature between the kinks at which X₀ + value leaves 0 to 1. It copes with any edge."""
    a1, b1, a0, b0 = shapes
    t = np.arange(-2.75, 2.76, step)
    nodes = expit(np.pi * np.sinh(t))
    weights = np.cosh(t) * nodes * (1 - nodes)
    low, high = (betainc(a0, b0, np.clip(edge - value, 0, 1)) for edge in (0, 1))
    rate = betaincinv(a0, b0, low + (high - low) * nodes)
    inner = betainc(a1, b1, np.clip(rate + value, 1e-300, 1)) @ (weights / weights.sum())
    return 1 - high[:, 0] + (high - low)[:, 0] * inner


def _higher_cumulants(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    total, variance = a + b, moments(a, b)[1]
    third = 2 * (b - a) * variance / (total * (total + 2))
    excess = 6 * ((a - b) ** 2 * (total + 1) / (a * b) - (total + 2)) / ((total + 2) * (total + 3))
    return third, excess * variance**2


def _expansion(shapes: Floats, value: float) -> tuple[Floats, Floats, Floats, Floats]:
    """By how many SDs X₁ − X₀ is expected to exceed `value`, its skewness and excess, and the size of the next term."""
    (mean1, variance1), (mean0, variance0) = moments(*shapes[:2]), moments(*shapes[2:])
    (third1, fourth1), (third0, fourth0) = _higher_cumulants(*shapes[:2]), _higher_cumulants(*shapes[2:])
    variance = variance1 + variance0
    # Each beta counts by its share of the variance and by how far from normal it is.
    first, second = (
        (own / variance) ** 2.5 * pair.min(axis=0) ** -1.5
        for own, pair in ((variance1, shapes[:2]), (variance0, shapes[2:]))
    )
    skew, excess = (third1 - third0) / variance**1.5, (fourth1 + fourth0) / variance**2
    return (mean1 - mean0 - value) / np.sqrt(variance), skew, excess, first + second


def score_below(shapes: Floats, value: float) -> tuple[Floats, Floats]:
    """The normal score of P(X₁ − X₀ < value) by the Cornish–Fisher expansion, and a bound on its error."""
    lead, skew, excess, error = _expansion(shapes, value)
    x = np.clip(-lead, -9, 9)
    score = x - (x**2 - 1) * skew / 6 - (x**3 - 3 * x) * excess / 24 + (4 * x**3 - 7 * x) * skew**2 / 36
    error = 2 * (1 + x**4 / 6) * error + 1e-9
    return score, np.where(error < 1 + np.abs(x) / 4, error, np.inf)


def is_above(shapes: Floats, value: float, level: float) -> Bools:
    """Whether P(X₁ − X₀ < value) is under `level`.

    A Cornish–Fisher quantile settles every case but the close ones, which alone are integrated.
    """
    (lead, skew, excess, error), z = _expansion(shapes, value), ndtri(level)
    lead = lead + z + (z**2 - 1) * skew / 6 + (z**3 - 3 * z) * excess / 24 - (2 * z**3 - 5 * z) * skew**2 / 36
    close = np.abs(lead) < (1 + z**4 / 6) * error + 1e-9
    verdict = lead > 0
    if close.any():
        verdict[close] = chance_below(shapes[:, close], value) < level * (1 - 1e-7)  # a tie is not under
    return verdict
