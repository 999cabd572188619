"""A pandas DataFrame, or columns of typed values, to a table."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.intake.table import TEXT, Column, Table, Texts, check_size

_EXACT = 2**53  # larger whole numbers are identifiers, and would collide as floats


def split_cells(values: Iterable[Any]) -> tuple[Texts, Floats]:
    """Values of any type as text and stored numbers."""
    texts, numbers = [], []
    for value in values:
        is_number = isinstance(value, float | np.floating | Decimal) or (
            isinstance(value, int | np.integer) and not isinstance(value, bool) and abs(int(value)) <= _EXACT
        )
        numbers.append(float(value) if is_number else np.nan)
        texts.append("" if is_number else _text(value))
    return np.array(texts, TEXT), np.array(numbers, np.float64)


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    text = str(value)
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def column_from_values(name: str, values: Any, description: str = "", labels: dict[str, str] | None = None) -> Column:
    text, stored = split_cells(values)
    if np.isnan(stored).all():
        return Column(name, text, None, description, labels or {}, typed_as_labels=True)
    return Column(name, text if (text != "").any() else None, stored, description, labels or {})


def table_from_frame(frame: Any, form: str) -> Table:
    check_size(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for j, label in enumerate(frame.columns):
        series = frame.iloc[:, j]
        name = " ".join(map(_text, label if isinstance(label, tuple) else [label])).strip() or f"Column {j + 1}"
        if series.dtype.kind in "iuf":
            stored = series.to_numpy(np.float64, na_value=np.nan, copy=True)
            if series.dtype.kind == "f" or not (np.abs(stored) >= _EXACT).any():
                columns.append(Column(name, None, stored))
                continue
        cells = [None if gone else value for value, gone in zip(series.tolist(), series.isna().tolist(), strict=True)]
        column = column_from_values(name, cells)
        columns.append(replace(column, typed_as_labels=True) if series.dtype.name == "category" else column)
    return Table(columns, np.arange(1, len(frame) + 1), form)
