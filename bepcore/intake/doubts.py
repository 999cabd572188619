"""Warnings about cells that were read as written, but that look like mistakes."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from bepcore.errors import BepcoreError
from bepcore.intake.dataset import Dataset
from bepcore.intake.spelling import excerpt, fold
from bepcore.intake.subjects import subject_column, subjects_are_namesakes
from bepcore.intake.table import UNCALCULATED, rows_text

_USUAL_MISSING_CODES = (-9, -88, -99, -888, -999, -9999, 99, 888, 999, 9999, 99999)
_MOST_LABELS = 30
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!)")


def with_doubts(dataset: Dataset, wanted: Sequence[str], subject: str | None) -> Dataset:
    """The dataset, with further warnings about the columns that a study uses."""
    found = (f'"{dataset.name}": {doubt}' for doubt in _doubts(dataset, wanted, subject))
    notes = (f'"{dataset.name}": {note}' for column in _present(dataset, wanted) for note in _notes(dataset, column))
    return replace(dataset, warnings=(*dataset.warnings, *found), notes=tuple(notes))


def _present(dataset: Dataset, wanted: Sequence[str]) -> Iterator[str]:
    for asked in dict.fromkeys(wanted):
        with suppress(BepcoreError):  # raised again, beside its key, when the study uses the column
            yield dataset.find(asked)


def _rows_with(dataset: Dataset, column: str, distinct: Sequence[int]) -> Iterator[tuple[str, str]]:
    """Each of these distinct cells that is among the rows: its text, and where it is."""
    cells, index = dataset.cells(column)
    for one in distinct:
        if (index == one).any():
            yield excerpt(cells.written(one)), rows_text(dataset.row_numbers[index == one])


def _notes(dataset: Dataset, column: str) -> Iterator[str]:
    if dataset.is_carried(column):
        yield f'"{column}" is given on one row of each patient only, and was carried to their other rows.'
    if dataset.is_numeric_covariate(column):
        for word, rows in _rows_with(dataset, column, dataset.cells(column)[0].words_for_missing):
            yield f'Column "{column}" has {word} in {rows}, which was read as missing.'


def _missing_words(dataset: Dataset, column: str) -> Iterator[str]:
    cells = dataset.cells(column)[0]
    for word, rows in _rows_with(dataset, column, cells.words_for_missing):
        if cells.column.typed_as_labels:
            yield (
                f'Column "{column}" has {word} in {rows}. The file stores it as text, so it was kept as a category '
                "(among numbers it is missing). If it means that nothing is known, add it to the missing codes."
            )
        else:
            yield (
                f'Column "{column}" has {word} in {rows}, which was read as missing unless the study names it. If it '
                "is a real category, add it to the words that are not missing (not_missing in a study file)."
            )


def _thousands(dataset: Dataset, column: str) -> Iterator[str]:
    cells, index = dataset.cells(column)
    for row in np.flatnonzero(np.isin(index, cells.numbers.thousands))[:1].tolist():
        value = cells.numbers.values[index[row]]
        yield (
            f'Column "{column}" has {excerpt(cells.written(index[row]))} in row {dataset.row_numbers[row]}, which was '
            f"read as {value:.0f} only because of the decimal mark in other columns. If it means {value / 1000:g}, "
            "choose the decimal mark."
        )


def _broken_letters(dataset: Dataset, column: str) -> Iterator[str]:
    for name in [name for name in dataset.labels(column).names if "\ufffd" in name][:1]:
        yield f'Column "{column}" has a letter that could not be read, in {excerpt(name)}. Check the encoding.'


def require_saved_results(dataset: Dataset, column: str) -> None:
    """As a label, a spreadsheet's error would pass for one more category."""
    cells = dataset.cells(column)[0]
    if cells.column.text is None:
        return
    texts = np.flatnonzero(cells.numbers.is_text).tolist()
    faulty = [i for i in texts if cells.written(i) == UNCALCULATED or _SPREADSHEET_ERROR.fullmatch(cells.written(i))]
    for text, rows in _rows_with(dataset, column, faulty):
        raise BepcoreError(
            f'Column "{column}" of "{dataset.name}" has {text} in {rows}. Open the workbook in a spreadsheet, let it '
            "calculate, correct any errors and save it again."
        )


def _doubts(dataset: Dataset, wanted: Sequence[str], subject: str | None) -> Iterator[str]:
    guessed = subject_column(dataset) if subject is None else None
    if guessed and (rows := subjects_are_namesakes(dataset, guessed)):
        yield (
            f'Column "{guessed}" repeats an identifier in {rows_text(rows)}. These rows differ in age or sex, '
            "so they were counted as different patients. Check the identifiers."
        )
    for column in _present(dataset, wanted):
        checks = [_codes, _thousands] if dataset.is_numeric(column) else [_misspellings, _broken_letters]
        checks += [] if dataset.is_numeric_covariate(column) else [_missing_words]
        for check in checks:
            with suppress(BepcoreError):
                yield from check(dataset, column)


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
