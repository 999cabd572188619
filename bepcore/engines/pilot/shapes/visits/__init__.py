"""Parallel arms with a row for each visit. A unit is one patient with all their rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.prepare.samples import sort_key
from bepcore.engines.pilot.shapes import parallel
from bepcore.errors import blame
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample
from bepcore.study.pilot_file import PilotFile


class Shape(parallel.Shape):
    @property
    def _subject(self) -> tuple[int, str]:
        """The first endpoint that names the patients' column, and that column."""
        return next((place, one.subject) for place, one in enumerate(self.study.endpoints) if one.subject)

    def samples(self, pilots: Sequence[PilotFile], rows: Rows, merge: bool = True) -> list[Sample]:
        return [replace(sample, count=np.ones(sample.units)) for sample in super().samples(pilots, rows)]

    def _require_patients_apart(self, pilots: Sequence[PilotFile], rows: Rows, arm: Ints) -> None:
        (place, column), rows, arm = self._subject, rows.take(self.is_used(arm)), arm[self.is_used(arm)]
        with blame("endpoints", place):
            subject = rows.within_pilot(column)
            rows.require(subject >= 0, column, "Every row needs its patient.", "subject")
            first = np.unique(subject, return_index=True)[1]
            rows.require(
                arm == arm[first][subject], column, "That patient is in two arms. Correct the data.", "subject"
            )

    def _identity(self, rows: Rows, merge: bool) -> list[Floats | Ints]:
        return [sort_key(rows, self._subject[1], []), rows.within_pilot(self._subject[1])]
