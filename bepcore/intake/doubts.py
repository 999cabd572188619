"""Warnings about cells that were read as written, but that look like mistakes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from bepcore.errors import BepcoreError
from bepcore.intake.dataset import Dataset
from bepcore.intake.spelling import excerpt, fold
from bepcore.intake.subjects import subject_column, subjects_are_namesakes
from bepcore.intake.table import rows_text

_USUAL_MISSING_CODES = (-9, -88, -99, -888, -999, -9999, 99, 888, 999, 9999, 99999)
_MOST_LABELS = 30


def with_doubts(dataset: Dataset, wanted: Sequence[str], subject: str | None) -> Dataset:
    """The dataset, with further warnings about the columns that a study uses."""
    found = (f'"{dataset.name}": {doubt}' for doubt in _doubts(dataset, wanted, subject))
    return replace(dataset, warnings=(*dataset.warnings, *found))


def _doubts(dataset: Dataset, wanted: Sequence[str], subject: str | None) -> Iterator[str]:
    guessed = subject_column(dataset) if subject is None else None
    if guessed and (rows := subjects_are_namesakes(dataset, guessed)):
        yield (
            f'Column "{guessed}" repeats an identifier in {rows_text(rows)}. These rows differ in age or sex, '
            "so they were counted as different patients. Check the identifiers."
        )
    for asked in dict.fromkeys(wanted):
        try:
            column = dataset.find(asked)
            yield from _codes(dataset, column) if dataset.is_numeric(column) else _misspellings(dataset, column)
        except BepcoreError:  # raised again, beside its key, when the study uses the column
            continue


def _codes(dataset: Dataset, column: str) -> Iterator[str]:
    """Values such as -99 that lie far from all the others."""
    values = dataset.numbers(column)
    suspect = np.isin(values, _USUAL_MISSING_CODES)
    others = values[~suspect & ~np.isnan(values)]
    if others.size < 5:
        return
    low, high = others.min(), others.max()
    for code in np.unique(values[suspect]).tolist():
        if max(low - code, code - high) > high - low or (code < 0 <= low):
            yield (
                f'Column "{column}" has {code:g} in {rows_text(dataset.row_numbers[values == code])}, far from its '
                "other values. It was used as a number; if it means missing, add it to the missing codes."
            )


def _misspellings(dataset: Dataset, column: str) -> Iterator[str]:
    """Rare labels that are nearly a common one, or that have it inside them."""
    labels = dataset.labels(column)
    if len(labels.names) > _MOST_LABELS:
        return
    counts = dict(zip(labels.names, np.bincount(labels.codes[labels.codes >= 0]).tolist(), strict=True))
    for code, (name, count) in enumerate(counts.items()):
        key, digits = fold(name)[:200], re.findall(r"\d+", name)
        common = {fold(other): other for other, n in counts.items() if n >= 5 * count and len(other) < 200}
        near = [other for other in get_close_matches(key, common, cutoff=0.75) if re.findall(r"\d+", other) == digits]
        near += [other for other in common if count == 1 and len(other) > 2 and other in key]
        if near:
            yield (
                f'Column "{column}" has {excerpt(name)} in {rows_text(dataset.row_numbers[labels.codes == code])}. '
                f"It was taken as a label of its own; if it means {excerpt(common[near[0]])}, correct it in the file."
            )
