"""Sums over units that share a value, for rank tests and survival."""

import numpy as np
from scipy.sparse import csr_array

from bepcore.arrays import Floats, Ints


class Grouping:
    """Turns `values[unit, trial]` into each group's sum of each factor times the values: [factor, group, trial]."""

    def __init__(self, group: Ints, groups: int, factors: Floats) -> None:
        factor, unit = np.nonzero(factors * (group >= 0))
        self._shape = (len(factors), groups, -1)
        places = (factor * groups + group[unit], unit)
        self._matrix = csr_array((factors[factor, unit], places), shape=(len(factors) * groups, len(group)))

    def __call__(self, values: Floats) -> Floats:
        return (self._matrix @ values).reshape(self._shape)
