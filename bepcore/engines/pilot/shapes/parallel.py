"""Parallel arms, with a row for each patient. Every other shape says how it differs from this one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bepcore.analyses.base import Analysis
from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.pilot.prepare.samples import arm_names, arm_of_rows, outcome_values, require_patients
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.modelling import ModelTask
from bepcore.engines.pilot.simulate.resampling import Pool
from bepcore.errors import blame
from bepcore.figures import Finding
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample, arms_sample
from bepcore.intake.subjects import require_one_row_each
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile


@dataclass(frozen=True)
class Shape:
    study: PilotStudy
    model_task: ClassVar[type[ModelTask]] = ModelTask

    def is_used(self, arm: Ints) -> Bools:
        return (arm >= 0) & (arm < len(arm_names(self.study)))

    def samples(self, pilots: Sequence[PilotFile], rows: Rows, merge: bool = True) -> list[Sample]:
        """One for each treatment. With `merge`, patients whom no endpoint can tell apart become one unit."""
        names, arm = arm_names(self.study), arm_of_rows(self.study, rows)
        self._require_patients_apart(pilots, rows, arm)
        samples = []
        for place in range(1, len(names)) or [0]:
            chosen, arms = (arm == 0) | (arm == place), list(dict.fromkeys([names[0], names[place]]))
            own = rows.take(chosen)
            identity = self._identity(own, merge)
            samples.append(arms_sample(names[place], own, np.minimum(arm[chosen], 1), arms, self.study.ratio, identity))
        return samples

    def _require_patients_apart(self, pilots: Sequence[PilotFile], rows: Rows, arm: Ints) -> None:
        for place, (pilot, dataset) in enumerate(zip(pilots, rows.datasets, strict=True)):
            with blame("pilots", place):
                require_one_row_each(dataset.select(self.is_used(arm)[rows.pilot == place]), pilot.subject)

    def _identity(self, rows: Rows, merge: bool) -> list[Floats | Ints]:
        return outcome_values(rows, self.study.endpoints) if merge else [rows.index]

    def require_enough(self, sample: Sample, usable: Bools, what: str, key: str) -> None:
        require_patients(sample, usable, what, key)

    def nobody_to_draw(self, sample: Any, stratum: str, pilots: int) -> str:
        """Completes a refusal that starts with the pilot's name."""
        return f'has no patient to draw in "{stratum}". Every pilot needs the same arms, spelt alike.'

    def pool(self, sample: Any, pool: Pool) -> Pool:
        return pool

    def groups(self, comparison: Comparison) -> Ints:
        """Of each unit: the group whose size says whether the pilot is small."""
        return comparison.pool.stratum

    def patients(self, comparison: Comparison) -> Ints:
        """Of each unit: whom it stands for, as the sample's `unit` numbers them."""
        return np.arange(len(comparison.count))

    def refit(self, comparison: Comparison, analysis: Analysis) -> Fits:
        """The pilot's analysis, of just the patients that the comparison counts."""
        return comparison.own_fit(analysis)[0]

    def smallest_shown(self, comparison: Comparison) -> int:
        return 5

    def findings(self, comparison: Comparison) -> Iterator[Finding]:
        return iter(())
