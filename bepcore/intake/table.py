"""What every reader hands over: columns of cells as they were stored, not yet interpreted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bepcore import limits, words
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError, suggestion
from bepcore.intake.spelling import fold

# Short strings lie inside the array, at a quarter of the memory of Python's.
TEXT = np.dtypes.StringDType()
Texts = np.ndarray[Any, Any]
UNCALCULATED = "a formula with no saved result"  # stands in such a cell


@dataclass(frozen=True, repr=False)
class Column:
    """A cell is the number in `stored` or, where that is NaN or absent, the text in `text`."""

    name: str
    text: Texts | None = None
    stored: Floats | None = None
    description: str = ""
    value_labels: dict[str, str] = field(default_factory=dict)  # by the code's text
    typed_as_labels: bool = False  # the file gives columns a type, and this one's is text or a factor


@dataclass(frozen=True, repr=False)
class Request:
    """What the reader of a binary format is asked."""

    kind: str
    form: str
    content: bytes
    wanted: tuple[str, ...] = ()
    sheet: str | None = None
    header_row: int | None = None
    encoding: str | None = None


@dataclass(repr=False)
class Table:
    columns: list[Column]
    row_numbers: Ints
    form: str  # "an Excel workbook"
    reading: dict[str, Any] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    left_out: list[str] = field(default_factory=list)  # "2 empty rows"
    warnings: list[str] = field(default_factory=list)


def check_size(rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if count > most:
            raise BepcoreError(
                f"The table has more than {most:,} {what}, which is the limit. "
                "Keep only the rows and columns that the analysis needs."
            )


def names_found(names: Iterable[str], wanted: Sequence[str]) -> int:
    """How many of the wanted columns are among these names."""
    return len({fold(name) for name in wanted} & {fold(name) for name in names}) if wanted else 0


def rows_text(numbers: Iterable[int]) -> str:
    """As in "rows 2, 3 and 9"."""
    texts = [str(number) for number in numbers]
    return f"row{'s' if len(texts) > 1 else ''} {words.listing(texts, most=6)}"


def check_unpacked(size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise BepcoreError(
            f"It unpacks to more than {limits.MAX_UNPACKED_BYTES / 2**20:g} MB, which is the limit. "
            "Keep only the rows and columns that the analysis needs."
        )


def damaged(form: str) -> BepcoreError:
    return BepcoreError(
        f"It cannot be read as {form}. It may be damaged, cut short or protected by a password. "
        "Save it again, or save the table as CSV."
    )


def choose_table(found: Mapping[str, int], wanted: Sequence[str], noun: str) -> str:
    """The one sheet or object with the wanted columns, given how many each has. The likeliest comes first."""
    most = max(found.values())
    best = [name for name, count in found.items() if count == most]
    if len(best) > 1 and wanted and most == names_found(wanted, wanted):
        raise BepcoreError(
            f"The {noun}s {words.quoted(best)} all have the columns that the study names. Choose the sheet to use.",
            "sheet",
        )
    return best[0]


def stated_table(names: Sequence[str], sheet: str, noun: str) -> str:
    """The sheet or object that the user named, or numbered from 1."""
    matches = [name for name in names if name == sheet] or [name for name in names if fold(name) == fold(sheet)]
    matches = matches or [name for number, name in enumerate(names, 1) if str(number) == sheet]
    if not matches:
        raise BepcoreError(
            f'There is no {noun} "{sheet}".{suggestion(sheet, names)} The {noun}s are {words.quoted(names)}.', "sheet"
        )
    return matches[0]
