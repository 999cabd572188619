"""Numbers that were stored with few bits, as the decimals that were typed: 0.1, not 0.100000001490116."""

import numpy as np

from bepcore.arrays import Floats

_SINGLE_BITS = 24


def as_typed(values: Floats, bits: int) -> Floats:
    """The shortest decimal that agrees with each value to so many bits. Whole numbers stay as they are."""
    typed = values.copy()
    left = np.flatnonzero((np.abs(values) > 1e-12) & (values != np.round(values)))
    for decimals in range(1, 23):
        rounded = np.round(values[left], decimals)
        agrees = np.abs(rounded - values[left]) <= np.abs(values[left]) * 2.0**-bits
        typed[left[agrees]], left = rounded[agrees], left[~agrees]
    return typed


def from_single_precision(values: Floats) -> Floats:
    """Told from the values, since a file that was converted no longer says so."""
    with np.errstate(over="ignore"):
        is_single = np.array_equal(values.astype(np.float32), values, equal_nan=True)
    return as_typed(values, _SINGLE_BITS) if is_single else values
