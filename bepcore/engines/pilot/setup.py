"""All that is settled before a trial is simulated. Whatever is wrong with the study or its data is refused here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bepcore.arrays import Ints
from bepcore.engines.pilot import cautions
from bepcore.engines.pilot.comparison import Comparison, build_comparison, pilot_name
from bepcore.engines.pilot.data import load_datasets, pilots_of
from bepcore.engines.pilot.fits import pilot_fits
from bepcore.engines.pilot.samples import arm_of_rows, build_samples, rows_left_out
from bepcore.engines.pilot.streams import shown_sizes, trials_for
from bepcore.errors import BepcoreError
from bepcore.intake.rows import Rows
from bepcore.result import DataSource, PilotFit
from bepcore.scales import SizeScale
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile


@dataclass(frozen=True, eq=False)
class Setup:
    study: PilotStudy
    pilots: Sequence[PilotFile]
    comparisons: Sequence[Comparison]
    fits: Sequence[Sequence[Sequence[PilotFit]]]  # [treatment][pilot, where there are several; then all][endpoint]
    shown: Ints
    trials: int
    sources: tuple[DataSource, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def size_scale(study: PilotStudy) -> SizeScale:
    return SizeScale("subjects" if study.crossover else "per arm" if study.arms else "patients", study.ratio)


def data_sources(study: PilotStudy, pilots: Sequence[PilotFile], rows: Rows) -> tuple[DataSource, ...]:
    arm = arm_of_rows(study, rows)
    return tuple(
        DataSource(
            pilot_name(pilots, place),
            dataset.sha256 or None,
            f"{dataset.account} {rows_left_out(study, arm[rows.pilot == place])}",
        )
        for place, dataset in enumerate(rows.datasets)
    )


def prepare(study: PilotStudy, data: Any) -> Setup:
    if not study.endpoints:
        raise BepcoreError("Give at least one endpoint: an outcome's column and its analysis.", "endpoints")
    pilots, rows = pilots_of(study, data), Rows.of(load_datasets(study, data))
    comparisons = [build_comparison(study, pilots, sample) for sample in build_samples(study, pilots, rows)]
    alone = range(len(pilots) if len(pilots) > 1 else 0)
    return Setup(
        study,
        pilots,
        comparisons,
        [[pilot_fits(study, one) for one in (*map(whole.of_pilot, alone), whole)] for whole in comparisons],
        shown_sizes(study, comparisons),
        trials_for(study, comparisons),
        data_sources(study, pilots, rows),
        (*cautions.about_files(pilots, rows.datasets), *cautions.about_rows(study, rows, arm_of_rows(study, rows))),
        tuple(note for dataset in rows.datasets for note in dataset.notes),
    )
