"""Exports such as REDCap's give the arm, and all else that is asked once, on one of a patient's rows only."""

from dataclasses import replace

import numpy as np

from bepcore.arrays import Bools, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.cells import Cells
from bepcore.intake.dataset import Dataset
from bepcore.intake.subjects import filter_columns, subject_column, visit_column
from bepcore.intake.table import Column


def with_constants_carried(dataset: Dataset, subject: str | None) -> Dataset:
    """Fill the columns that every patient has on their first row only, or at one and the same visit only."""
    try:
        subject = subject_column(dataset) if subject is None else subject and dataset.find(subject)
    except BepcoreError:  # refused under its key when the study uses it
        return dataset
    if not subject:
        return dataset
    patient = dataset.labels(subject).codes
    known = patient >= 0
    patients, first_rows = np.unique(patient, return_index=True)
    if known.sum() < 1.2 * len(patients):  # a few repeated identifiers are a fault, not visits
        return dataset
    visit = visit_column(dataset)
    cells, carried, filters = dict(dataset._cells), {}, filter_columns(dataset)
    for name, own in dataset._cells.items():
        given = np.flatnonzero(_is_filled(own.column) & known)
        if name in filters or not 0 < len(given) <= len(patients) or np.bincount(patient[given]).max() > 1:
            continue
        is_once = np.isin(given, first_rows).all() or (visit and np.ptp(dataset.labels(visit).codes[given]) == 0)
        if is_once and len(dataset.labels(name).names) > 1:  # a lone label is a flag on that row
            holder = np.full(patient.max() + 2, -1)
            holder[patient[given]] = given
            source = np.where(holder[patient] >= 0, holder[patient], np.arange(len(patient)))
            cells[name], carried[name] = _taken(own, source), source != np.arange(len(patient))
    return replace(dataset, _cells=cells, carried=carried)


def _is_filled(column: Column) -> Bools:
    text = np.False_ if column.text is None else (column.text != "") & (column.text != "NA") & (column.text != ".")
    return np.asarray(text if column.stored is None else text | ~np.isnan(column.stored))


def _taken(cells: Cells, rows: Ints) -> Cells:
    text, stored = (None if values is None else values[rows] for values in (cells.column.text, cells.column.stored))
    return Cells(replace(cells.column, text=text, stored=stored), cells.conventions)
