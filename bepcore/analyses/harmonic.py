"""Differences of the digamma and trigamma functions, by a short series: SciPy's `polygamma` is too slow."""

import numpy as np

from bepcore.arrays import Floats

_SHIFT = 4  # terms summed directly; past them the asymptotic series is good to 1e-9


def reciprocal_sums(first: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """The sums of 1/x and of 1/x² over x = first, first + 1, … in so many terms, which need not be whole."""
    ends = np.stack(np.broadcast_arrays(first, first + terms))
    plain, squared = np.zeros(ends.shape), np.zeros(ends.shape)
    for _ in range(_SHIFT):
        inverse = 1 / ends
        plain += inverse
        squared += inverse * inverse
        ends += 1
    r = 1 / ends
    s = r * r
    plain += r / 2 + s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    squared += s / 2 + r * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * (5 / 66)))))
    # The leading terms are differenced by hand, since they cancel when `first` is large.
    return np.log1p(terms * r[0]) + (plain[0] - plain[1]), terms * r[0] * r[1] + (squared[0] - squared[1])
