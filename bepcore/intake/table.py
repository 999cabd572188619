"""What every reader hands over: columns of cells as they were stored, not yet interpreted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bepcore import limits, words
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.spelling import fold

# Short strings lie inside the array, at a quarter of the memory of Python's.
TEXT = np.dtypes.StringDType()
Texts = np.ndarray[Any, np.dtypes.StringDType]


@dataclass(frozen=True)
class Column:
    """A cell is the number in `stored` or, where that is NaN or absent, the text in `text`."""

    name: str
    text: Texts | None = None
    stored: Floats | None = None
    description: str = ""
    value_labels: dict[str, str] = field(default_factory=dict)  # by the code's text


@dataclass
class Table:
    columns: list[Column]
    row_numbers: Ints
    form: str  # "Excel workbook"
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
