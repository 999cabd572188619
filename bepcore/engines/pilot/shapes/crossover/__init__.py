"""A crossover. A unit is a subject with all their periods, and the strata are the sequences."""

from collections.abc import Iterator, Sequence

import numpy as np

from bepcore.analyses.base import Analysis
from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Ints
from bepcore.engines.pilot.prepare.samples import arm_names, arm_of_rows
from bepcore.engines.pilot.shapes import parallel
from bepcore.engines.pilot.shapes.crossover.modelling import CrossoverModelTask, analyses_of
from bepcore.engines.pilot.shapes.crossover.pair_pool import PairPool
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.resampling import Pool
from bepcore.figures import Finding
from bepcore.intake.crossover_sample import CrossoverSample, crossover_sample
from bepcore.intake.periods import read_periods
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample
from bepcore.study.pilot_file import PilotFile

_SMALL_SEQUENCE = 10  # subjects; resampling so few on their own loses a tenth of the estimate's SD


class Shape(parallel.Shape):
    model_task = CrossoverModelTask

    def is_used(self, arm: Ints) -> Bools:
        """Its one fit uses the rows of every treatment."""
        return arm >= 0

    def samples(self, pilots: Sequence[PilotFile], rows: Rows, merge: bool = True) -> list[Sample]:
        assert self.study.arms and self.study.crossover
        periods = read_periods(rows, arm_of_rows(self.study, rows), self.study.arms, self.study.crossover)
        return [crossover_sample(periods, place) for place in range(1, len(arm_names(self.study)))]

    def require_enough(self, sample: Sample, usable: Bools, what: str, key: str) -> None:
        """Its analysis has refused a pilot that cannot give an estimate."""

    def nobody_to_draw(self, sample: CrossoverSample, stratum: str, pilots: int) -> str:
        if sample.picks.is_cut:
            advice = "Remove that pilot." if pilots > 1 else 'Set missing to "dropout".'
            return f'has no subject to draw who had both "{sample.name}" and the reference. {advice}'
        advice = "Every pilot needs the same sequences, spelt alike, unless a 2×2 is planned."
        advice = advice if pilots > 1 else 'Remove that sequence, or set missing to "dropout".'
        return f'has no subject to draw in the sequence "{stratum}". {advice}'

    def pool(self, sample: CrossoverSample, pool: Pool) -> Pool:
        return PairPool(**vars(pool), subject=sample.picks.subject) if sample.picks.is_cut else pool

    def groups(self, comparison: Comparison) -> Ints:
        return 0 * comparison.pool.stratum

    def patients(self, comparison: Comparison) -> Ints:
        return analyses_of(comparison)[0].picks.subject

    def refit(self, comparison: Comparison, analysis: Analysis) -> Fits:
        return analysis.fit(comparison.count[None, :])

    def smallest_shown(self, comparison: Comparison) -> int:
        return 5 * len(comparison.strata)

    def findings(self, comparison: Comparison) -> Iterator[Finding]:
        pool, first = comparison.pool, analyses_of(comparison)[0]
        if first.picks.is_cut or set(self.study.methods) == {"model"}:
            return
        sizes = np.bincount(pool.stratum, pool.count * first.observed * (pool.shares[pool.pilot] > 0))
        if sizes.min() < (_SMALL_SEQUENCE if len(sizes) > 2 else _SMALL_SEQUENCE / 2):
            yield Finding("small sequence", (comparison.strata[sizes.argmin()], int(sizes.min())))
        if self.study.n < len(sizes):
            yield Finding("empty sequences", (len(sizes),))
