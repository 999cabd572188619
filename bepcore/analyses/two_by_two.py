"""Tests of two proportions, on arrays of tables: x1 events among n1 treated, x0 among n0 controls."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from bepcore.arrays import Floats


def _ratio(top: Any, variance: Any) -> Floats:
    """A z statistic, NaN where its standard error is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(variance > 1e-300, top / np.sqrt(variance), np.nan)


def chi_square_z(x1: Any, n1: Any, x0: Any, n0: Any, boundary: float = 0.0) -> Floats:
    """The signed root of Pearson's statistic. Against a margin, the unpooled interval of R's `prop.test`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        p1, p0, pooled = x1 / n1, x0 / n0, (x1 + x0) / (n1 + n0)
        if boundary:
            return _ratio(p1 - p0 - boundary, p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0)
        return _ratio(p1 - p0, pooled * (1 - pooled) * (1 / n1 + 1 / n0))


def farrington_manning_z(x1: Any, n1: Any, x0: Any, n0: Any, boundary: float = 0.0) -> Floats:
    """The score test of a risk difference, with the rates estimated under the null (the root of a cubic)."""
    if not boundary:
        return chi_square_z(x1, n1, x0, n0)
    with np.errstate(divide="ignore", invalid="ignore"):
        p1, p0, k = x1 / n1, x0 / n0, n0 / n1
        b = -(1 + k + p1 + k * p0 + boundary * (k + 2)) / (3 * (1 + k))
        c = (boundary**2 + boundary * (2 * p1 + k + 1) + p1 + k * p0) / (1 + k)
        d = -p1 * boundary * (1 + boundary) / (1 + k)
        radius = np.sqrt(np.maximum(b * b - c / 3, 1e-300))
        angle = np.arccos(np.clip((b * b * b - b * c / 2 + d / 2) / (radius * radius * radius), -1, 1))
        null1 = np.clip(2 * radius * np.cos((np.pi + angle) / 3) - b, max(0, boundary), min(1, 1 + boundary))
        null0 = null1 - boundary
        return _ratio(p1 - p0 - boundary, null1 * (1 - null1) / n1 + null0 * (1 - null0) / n0)


def fisher_tail(x1: Any, n1: Any, x0: Any, n0: Any, side: int) -> Floats:
    """Fisher's one-sided p value that the treated rate is higher (+1) or lower (-1)."""
    from scipy.special import gammaln

    x1, n1, x0, n0 = (np.array(part, dtype=float) for part in np.broadcast_arrays(x1, n1, x0, n0))
    a, b, c, d = (x1, n1 - x1, x0, n0 - x0) if side > 0 else (x0, n0 - x0, x1, n1 - x1)
    # Sum from the observed table away from the mode, where terms only shrink; the other tail is the complement.
    flipped = a * d < b * c
    a, b, c, d = (np.where(flipped, other, own) for own, other in ((a, c + 1), (b, d - 1), (c, a - 1), (d, b + 1)))
    margins = gammaln(a + b + 1) + gammaln(c + d + 1) + gammaln(a + c + 1) + gammaln(b + d + 1)
    cells = gammaln(a + 1) + gammaln(b + 1) + gammaln(c + 1) + gammaln(d + 1) + gammaln(a + b + c + d + 1)
    term = np.exp(margins - cells)
    total = term.copy()
    step = 0
    while np.any(term > 1e-13 * total):
        for _ in range(4):
            term = term * (np.maximum((b - step) * (c - step), 0) / ((a + step + 1) * (d + step + 1)))
            total += term
            step += 1
    return np.clip(np.where(flipped, 1 - total, total), 0, 1)


def exact_interval(x: Any, n: Any) -> tuple[Floats, Floats]:
    """Clopper and Pearson's 95% interval for the rate behind x events among n."""
    low = np.where(x > 0, betaincinv(np.maximum(x, 1), n - x + 1, 0.025), 0)
    return low, np.where(x < n, betaincinv(x + 1, np.maximum(n - x, 1), 0.975), 1)
