"""What each shape of pilot says and shows."""

from importlib import import_module
from typing import Any

from bepcore.engines.pilot import shapes
from bepcore.engines.pilot.prepare.data import load_datasets
from bepcore.engines.pilot.prepare.samples import arm_names, arm_of_rows
from bepcore.errors import blame
from bepcore.exhibits import Exhibit
from bepcore.explain.pilot.pictures import Arms
from bepcore.explain.pilot.shapes.parallel import Words
from bepcore.intake.rows import Rows
from bepcore.study.pilot import PilotStudy


def words_for(study: PilotStudy) -> Words:
    return import_module(f"{__name__}.{study.shape}").Words(study)


def pilot_pictures(study: PilotStudy, data: Any, place: int) -> list[Exhibit]:
    """Plots and a table of one endpoint."""
    rows = Rows.of(load_datasets(study, data))
    arm = arm_of_rows(study, rows)
    used = shapes.shape_of(study).is_used(arm)
    with blame("endpoints", place):
        return words_for(study).pictures(Arms(rows.take(used), arm[used], arm_names(study)), study.endpoints[place])
