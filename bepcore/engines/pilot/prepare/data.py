"""From a study's `pilots` to their rows."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bepcore.errors import BepcoreError, blame
from bepcore.intake.dataset import Dataset
from bepcore.intake.doubts import require_saved_results, with_doubts
from bepcore.intake.read import dataset_from_frame, read_dataset, read_file
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile


def pilots_of(study: PilotStudy, data: Any) -> tuple[PilotFile, ...]:
    """A DataFrame passed on its own needs no entry in the study."""
    if study.pilots:
        return study.pilots
    if data is None or isinstance(data, Mapping):
        raise BepcoreError("Name at least one pilot file.", "pilots")
    return (PilotFile(file="the data"),)


def load_datasets(study: PilotStudy, data: Any) -> list[Dataset]:
    """Each pilot's table, filtered, with every column that the study names."""
    datasets = []
    for place, pilot in enumerate(pilots_of(study, data)):
        with blame("pilots", place):
            dataset = _read(study, place, pilot, data).where(pilot.where)
        _require_columns(study, dataset)
        datasets.append(with_doubts(dataset, study.columns, pilot.subject))
    return datasets


def _read(study: PilotStudy, place: int, pilot: PilotFile, data: Any) -> Dataset:
    if data is None:
        data = read_file((study._folder or Path()) / pilot.file)
    elif isinstance(data, Mapping):
        if pilot.file not in data and place not in data:
            raise BepcoreError(f'The data of "{pilot.file}" was not given.', "file")
        data = data[place] if place in data else data[pilot.file]
    if isinstance(data, Dataset):
        return data
    if isinstance(data, bytes):
        return read_dataset(data, pilot, study.columns)
    return dataset_from_frame(data, pilot)


def _require_columns(study: PilotStudy, dataset: Dataset) -> None:
    named: list[tuple[tuple[str | int, ...], str]] = [(("arms", "column"), study.arms.column)] if study.arms else []
    if study.crossover:
        named += [(("crossover", key), getattr(study.crossover, key)) for key in ("subject", "period", "sequence")]
    placing = len(named)
    for place, endpoint in enumerate(study.endpoints):
        named += [(("endpoints", place, key), name) for key, names in endpoint.columns.items() for name in names]
    found = []
    for key, name in named:
        with blame(*key):
            found.append(dataset.find(name))
            require_saved_results(dataset, found[-1])
    for (key, name), column in zip(named[placing:], found[placing:], strict=True):
        if study.arms and column == found[0]:
            raise BepcoreError(f'"{name}" is the column of the arms. Choose another.', key)
