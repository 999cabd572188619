"""A crossover pilot's subjects as the units of the planned trial: in the pilot's own design, or cut to a 2×2."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.periods import Grid, Periods
from bepcore.intake.sample import Allocation, Sample

REFERENCE = 0  # its place among a grid's treatments


@dataclass(frozen=True, eq=False)
class Picks:
    """Where each unit of the planned trial takes its values from."""

    tested: int  # the place of the treatment that is assessed
    subject: Ints  # of each unit
    period: Ints  # [unit, planned period]: the pilot's period
    is_cut: bool  # to a 2×2, from another design

    def take(self, cells: NDArray[Any]) -> NDArray[Any]:
        """From the pilot's [subject, period] to [unit, planned period]."""
        return cells[self.subject[:, None], self.period]


@dataclass(frozen=True, eq=False)
class CrossoverSample(Sample):
    """Its strata are the planned sequences. `unit` is each row's subject, whom `picks` may share among units."""

    periods: Periods
    picks: Picks

    @property
    def pilot(self) -> Ints:
        return self.periods.grid.pilot[self.picks.subject]


def crossover_sample(periods: Periods, tested: int) -> CrossoverSample:
    grid = periods.grid
    if periods.columns.planned == "2x2" and not _is_two_by_two(grid, tested):
        picks, stratum, count = _pairs(grid, tested)
        test, reference = grid.treatments[tested], grid.treatments[REFERENCE]
        strata: tuple[str, ...] = (f"{reference} then {test}", f"{test} then {reference}")
    else:
        periods.require_same_sequences()
        subject = np.arange(len(grid.sequence))
        picks = Picks(tested, subject, np.tile(np.arange(len(grid.periods)), (len(subject), 1)), is_cut=False)
        stratum, count, strata = grid.sequence, np.ones(len(subject)), grid.sequences
    treated = grid.treatment[periods.subject, periods.period] == tested
    name, allocation = grid.treatments[tested], Allocation(len(strata))
    return CrossoverSample(
        name, periods.rows, periods.subject, treated, stratum, count, strata, allocation, periods, picks
    )


def _is_two_by_two(grid: Grid, tested: int) -> bool:
    orders = np.unique(np.column_stack([grid.sequence, grid.treatment]), axis=0)[:, 1:]
    return sorted(orders.tolist()) == [[REFERENCE, tested], [tested, REFERENCE]] and len(grid.sequences) == 2


def _pairs(grid: Grid, tested: int) -> tuple[Picks, Ints, Floats]:
    """A unit for each of a subject's pairs of a reference and a test period, in either order. They share a count."""
    is_pair = (grid.treatment == REFERENCE)[:, :, None] & (grid.treatment == tested)[:, None, :]
    subject, reference, test = np.nonzero(is_pair)
    if not len(subject):
        raise BepcoreError(
            f'No sequence has both "{grid.treatments[tested]}" and "{grid.treatments[REFERENCE]}", so no subject can '
            "stand for one in a 2×2. Plan the pilot's own design.",
            "crossover.planned",
        )
    period = np.concatenate([np.column_stack([reference, test]), np.column_stack([test, reference])])
    stratum, subject = np.repeat([0, 1], len(subject)), np.tile(subject, 2)
    return Picks(tested, subject, period, is_cut=True), stratum, 1 / np.bincount(subject)[subject]
