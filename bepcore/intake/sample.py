"""The patients of one comparison, as the units that a simulated trial is drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bepcore.arrays import Bools, Floats, Ints
from bepcore.intake.rows import Rows
from bepcore.scales import treatment_size


@dataclass(frozen=True)
class Allocation:
    """How a planned trial of size n fills its strata: arms, or a crossover's sequences."""

    strata: int
    ratio: float | None = None  # of the second arm to the first; None splits n equally

    def __call__(self, n: int) -> Ints:
        if self.ratio is None:
            return n // self.strata + (np.arange(self.strata) < n % self.strata)
        return np.array([n, treatment_size(n, self.ratio)])


@dataclass(frozen=True, eq=False)
class Sample:
    """A unit is a patient with all their rows, or several patients who are alike. Units are sorted by stratum."""

    name: str  # of the treatment that is assessed
    rows: Rows
    unit: Ints  # of each row
    treated: Bools  # whether each row is under that treatment
    stratum: Ints  # of each unit
    count: Floats  # patients in each unit
    strata: tuple[str, ...]  # their names; with parallel arms, control comes first
    allocation: Allocation
    imputed: float = field(default=np.nan, kw_only=True)  # what a missing yes-or-no outcome counts as

    @property
    def units(self) -> int:
        return len(self.count)

    @property
    def first_rows(self) -> Ints:
        """One row of each unit."""
        return np.unique(self.unit, return_index=True)[1]

    @property
    def pilot(self) -> Ints:
        return self.rows.pilot[self.first_rows]

    def one_row_each(self) -> "Sample":
        first = self.first_rows
        return replace(self, rows=self.rows.take(first), unit=np.arange(self.units), treated=self.treated[first])


def arms_sample(
    name: str, rows: Rows, arm: Ints, arms: Sequence[str], ratio: float, identity: Sequence[Floats | Ints]
) -> Sample:
    """Parallel arms, or one arm. Rows of one arm and pilot that agree in all of `identity` form a unit."""
    keys = np.stack([arm, rows.pilot, *(np.unique(values, return_inverse=True)[1] for values in identity)])
    order = np.lexsort(keys[::-1])
    starts = np.append(True, np.any(np.diff(keys[:, order]), axis=0))
    unit = np.cumsum(starts) - 1
    allocation = Allocation(len(arms), ratio if len(arms) == 2 else None)
    treated = arm[order] == len(arms) - 1
    count = np.bincount(unit).astype(float)
    return Sample(name, rows.take(order), unit, treated, arm[order][starts], count, tuple(arms), allocation)
