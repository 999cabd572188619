"""The ways in: bytes, a file or a DataFrame to a Dataset."""

import hashlib
import re
import stat
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bepcore import limits, words
from bepcore.errors import BepcoreError
from bepcore.intake.carrying import with_constants_carried
from bepcore.intake.cells import Cells, Conventions, file_mark
from bepcore.intake.dataset import Dataset
from bepcore.intake.formats import read_table
from bepcore.intake.frames import table_from_frame
from bepcore.intake.table import Column, Table
from bepcore.study.pilot_file import PilotFile


def read_file(path: Path) -> bytes:
    """The bytes of a data file. Only the command and Python callers may name a path; the dashboard never does."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise BepcoreError(f'"{path}" is not a file. Give the path of a data file.', "file")
        _check_bytes(path.name, status.st_size)
        with path.open("rb") as stream:
            return stream.read(limits.MAX_FILE_BYTES + 1)
    except BepcoreError:
        raise
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or "that is not a valid path"
        raise BepcoreError(f'The data file "{path}" cannot be read: {why}.', "file") from None


def read_dataset(content: bytes, options: PilotFile, wanted: Sequence[str] = ()) -> Dataset:
    """Read a file or a pasted table. `wanted`, the columns that the study names, helps to find the table."""
    name = _file_name(options)
    _check_bytes(name, len(content))
    wanted = [*wanted, *(options.where or ())]
    try:
        table = read_table(content, options, wanted)
    except BepcoreError as error:
        raise BepcoreError(f'"{name}": {error.message}', error.key or "file") from None
    return _dataset(table, options, hashlib.sha256(content).hexdigest())


def dataset_from_frame(frame: Any, options: PilotFile) -> Dataset:
    """A pandas DataFrame as a Dataset. Its rows are counted from 1."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise BepcoreError(f"Give the pilot as a pandas DataFrame, not a {type(frame).__name__}.")
    table = table_from_frame(frame, "a DataFrame")
    digest = hashlib.sha256()
    for column in table.columns:
        digest.update(repr((column.name, None if column.text is None else column.text.tolist())).encode())
        digest.update(b"" if column.stored is None else column.stored.tobytes())
    return _dataset(table, options, digest.hexdigest())


def _file_name(options: PilotFile) -> str:
    return re.split(r"[/\\]", options.file)[-1] or options.file


def _check_bytes(name: str, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise BepcoreError(
            f'"{name}" is larger than {limits.MAX_FILE_BYTES / 2**20:g} MB, which is the limit. '
            "Keep only the rows and columns that the analysis needs.",
            "file",
        )


def _dataset(table: Table, options: PilotFile, sha256: str) -> Dataset:
    name, count = _file_name(options), len(table.row_numbers)
    if not count or not table.columns:
        raise BepcoreError(f'"{name}" has no rows of data. Give a table with a row for each patient.', "file")
    mark = options.decimal or file_mark(table.columns)
    # Semicolons are what Excel writes where 1.234 means a thousand and more.
    point_is_usual = table.reading.get("separator") != ";"
    conventions = Conventions(
        options.decimal, mark, point_is_usual, options.missing_codes or (), options.not_missing or ()
    )
    cells = {key: Cells(column, conventions) for key, column in _by_unique_name(table.columns).items()}
    reading = table.reading | ({"decimal": mark} if mark else {})
    account = _account(table, reading, len(cells), conventions.missing_codes)
    warnings = tuple(f'"{name}": {warning}' for warning in table.warnings)
    whole = Dataset(name, sha256, account, warnings, reading, table.sheets, table.row_numbers, cells, np.arange(count))
    return with_constants_carried(whole, options.subject)


def _by_unique_name(columns: list[Column]) -> dict[str, Column]:
    """Columns of one name are numbered, so that asking for the bare name is an error rather than a guess."""
    counts = Counter(column.name for column in columns)
    taken: Counter[str] = Counter()
    named: dict[str, Column] = {}
    for column in columns:
        name = column.name
        while name in named or (name in counts and counts[column.name] > 1):
            taken[column.name] += 1
            name = f"{column.name} ({taken[column.name]})"
        named[name] = column
    return named


def _account(table: Table, reading: dict[str, Any], columns: int, missing_codes: tuple[str, ...]) -> str:
    how = [table.form]
    if "sheet" in reading:
        how.append(f'{"sheet" if "header_row" in reading else "table"} "{reading["sheet"]}"')
    if reading.get("header_row", 1) > 1:
        how.append(f"header in row {reading['header_row']}")
    if reading.get("decimal") == ",":
        how.append("decimal comma")
    if missing_codes:
        how.append(f"{words.quoted(missing_codes)} as missing")
    size = f"{words.counted(len(table.row_numbers), 'row')} and {words.counted(columns, 'column')}"
    left_out = f" Left out: {words.listing(table.left_out)}." if table.left_out else ""
    return f"Read as {', '.join(how)}: {size}.{left_out}"
