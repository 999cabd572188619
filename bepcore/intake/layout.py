"""Find the table on a sheet or in a text file: its header, its rows, and what is only written around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bepcore import words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.asides import find_asides
from bepcore.intake.spelling import excerpt, fold, is_number, means_missing, number_text
from bepcore.intake.table import Column, Table, Texts, names_found, rows_text

HEADER_SEARCH_ROWS = 100


@dataclass
class Grid:
    """The rows that are not empty. A cell is the number in `stored` or, where that is NaN, its text."""

    text: Texts
    row_numbers: Ints
    stored: Floats | None = None
    # For delimited text: how many fields each row had, what split them, and whether rows start with a quote.
    lengths: Ints | None = None
    separator: str = ""
    starts_quoted: bool = False

    def row(self, i: int) -> list[str]:
        cells = [text.strip() for text in self.text[i].tolist()]
        if self.stored is None:
            return cells
        return [number_text(value) or text for value, text in zip(self.stored[i].tolist(), cells, strict=True)]

    def filled(self) -> Bools:
        filled = (self.text != "") & ~np.strings.isspace(self.text)
        return filled if self.stored is None else filled | ~np.isnan(self.stored)


def find_header(grid: Grid, header_row: int | None, wanted: Sequence[str]) -> int:
    """Which of the grid's rows holds the column names."""
    if not len(grid.row_numbers):
        raise BepcoreError("There are no rows: it is empty.")
    return _guess_header(grid, wanted) if header_row is None else _stated_header(grid, header_row)


def table_from_grid(grid: Grid, header_row: int | None, wanted: Sequence[str]) -> Table:
    head = find_header(grid, header_row, wanted)
    names = [" ".join(name.split()) for name in grid.row(head)]
    filled = grid.filled()
    asides = find_asides(grid.text, filled, grid.row_numbers, head, grid.row)
    rows = np.setdiff1d(np.arange(head + 1, len(filled)), [i for found in asides.values() for i in found])
    table = Table([], grid.row_numbers[rows], "", {"header_row": int(grid.row_numbers[head])})
    if not rows.size:
        raise BepcoreError(
            f"There are no rows of data under the column names in row {grid.row_numbers[head]}. "
            "Give a table with a row for each patient."
        )
    if grid.lengths is not None:
        names = _aligned_names(grid, names, head, rows, filled, table.warnings)
    for j, name in enumerate(names):
        if name or filled[rows, j].any():
            stored = None if grid.stored is None or np.isnan(grid.stored[rows, j]).all() else grid.stored[rows, j]
            text = grid.text[rows, j]
            only_numbers = stored is not None and not (text != "").any()
            table.columns.append(Column(name or f"Column {j + 1}", None if only_numbers else text, stored))

    if head:
        table.left_out.append(f"{words.counted(head, 'row')} above the header")
    for what, found in asides.items():
        table.left_out.append(f"{what} ({rows_text(grid.row_numbers[found])})")
        if what not in ("notes", "repeated headers", "ruled lines"):
            table.warnings.append(f"Left out as {what} rather than patients: {rows_text(grid.row_numbers[found])}.")
    if empty := int(grid.row_numbers[rows[-1]] - grid.row_numbers[head] - (rows[-1] - head)):
        spans_lines = grid.lengths is not None and (np.strings.find(grid.text, "\n") >= 0).any()
        table.left_out.append("any empty rows" if spans_lines else words.counted(empty, "empty row"))
    return table


def _stated_header(grid: Grid, header_row: int) -> int:
    found = np.flatnonzero(grid.row_numbers == header_row)
    if not found.size:
        raise BepcoreError(f"Row {header_row} is empty. Give the row that holds the column names.", "header_row")
    return int(found[0])


def _guess_header(grid: Grid, wanted: Sequence[str]) -> int:
    """The first row with the most cells that read as names: text that its column does not repeat."""
    rows = [grid.row(i) for i in range(min(len(grid.row_numbers), HEADER_SEARCH_ROWS))]
    repeats: list[Counter[str]] = [Counter(cells) for cells in zip(*dict.fromkeys(map(tuple, rows)), strict=True)]
    # Columns that only a title or a note reaches into are no part of the table.
    in_table = [seen.total() - seen[""] >= min(3, seen.total()) for seen in repeats]

    def merit(i: int) -> tuple[int, int]:
        names = sum(
            used and seen[cell] == 1 and not (cell.endswith(":") or is_number(cell) or means_missing(cell))
            for cell, seen, used in zip(rows[i], repeats, in_table, strict=True)
        )
        return names_found(rows[i], wanted), names

    merits = [merit(i) for i in range(len(rows))]
    head = merits.index(max(merits))
    # A title can be as wide as the table, but an empty row sets it apart.
    for i in range(head + 1, len(rows)):
        if any(map(is_number, rows[i])):
            break
        if merits[i] == merits[head] and grid.row_numbers[i] > grid.row_numbers[i - 1] + 1 and i < len(rows) - 1:
            head = i
    # A patient with unusual text can outscore a header that has numbers for names, but never follows a like row.
    while head and not merits[head][0] and _alike(rows[head - 1], rows[head]):
        head -= 1
    texts = [(cell, seen) for cell, seen in zip(rows[head], repeats, strict=True) if cell and not is_number(cell)]
    if not merits[head][0] and any(map(is_number, rows[head])):
        if head and all(above or not cell for above, cell in zip(rows[head - 1][1:], rows[head][1:], strict=True)):
            return head - 1
        if not texts or any(seen[cell] > 1 for cell, seen in texts):
            raise BepcoreError(
                f"Row {grid.row_numbers[head]} looks like data, and no header was found above it. "
                "Add a row of column names, or say which row is the header.",
                "header_row",
            )
    return head


def _alike(above: list[str], row: list[str]) -> bool:
    """Whether two rows have numbers in the same column, and are about as full."""
    share_numbers = any(is_number(a) and is_number(b) for a, b in zip(above, row, strict=True))
    return share_numbers and 2 * sum(map(bool, above)) > sum(map(bool, row))


def _aligned_names(
    grid: Grid, names: list[str], head: int, rows: Ints, filled: Bools, warnings: list[str]
) -> list[str]:
    """Check that each row's fields line up with the header's, allowing for R's unnamed column of row names."""
    assert grid.lengths is not None
    width, lengths = int(grid.lengths[head]), grid.lengths[rows]
    named = max((j + 1 for j, name in enumerate(names) if name), default=0)
    if (lengths == width + 1).all() and filled[rows, width:].any() and _has_row_names(grid, rows, width):
        return ["Row name", *names[:-1]]
    too_long = filled[rows, width:].any(axis=1) | ((lengths > width) & filled[rows, named:].any(axis=1))
    # An extra separator that pushes an empty last field off the end shifts the row just the same.
    if (lengths == width).mean() > 0.5:
        too_long |= (lengths > width) & (not filled[rows[lengths == width], named - 1].all())
    too_short = lengths < named
    wrong = too_long | (too_short & (grid.separator == " "))
    if wrong.any():
        i = rows[wrong.argmax()]
        raise BepcoreError(
            f"Row {grid.row_numbers[i]} has {words.counted(int(grid.lengths[i]), 'cell')} but the header in row "
            f"{grid.row_numbers[head]} has {width}, so its values cannot be matched to columns. A cell that holds the "
            f"separator {excerpt(grid.separator) if grid.separator.strip() else 'itself'}, such as a number with a "
            "decimal comma, must be in quotes. Correct the row, or choose the separator or the header row."
        )
    if too_short.any():
        warnings.append(
            f"There are fewer cells than column names in {rows_text(grid.row_numbers[rows[too_short]])}. "
            "The last columns were taken as missing there; check that no cell was lost."
        )
    return names


def _has_row_names(grid: Grid, rows: Ints, width: int) -> bool:
    first = grid.text[rows, 0].tolist()
    if len(set(map(fold, first))) < len(first):
        return False
    if grid.starts_quoted and grid.separator != ",":
        return True
    # An unquoted decimal comma also adds one field to every row.
    digits = re.compile(r"[+-]?\d+,\d+")
    sample = [grid.row(i) for i in rows[:HEADER_SEARCH_ROWS]]
    split_number = any(all(digits.fullmatch(f"{row[j]},{row[j + 1]}") for row in sample) for j in range(width))
    return grid.separator != "," or not split_number or (grid.starts_quoted and all(map(str.isdigit, first)))
