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
    if isinstance(value, datetime.timedelta):
        return duration_text(value.total_seconds())
    text = str(value)
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def duration_text(seconds: float) -> str:
    """As hours, minutes and seconds. The hours go on past 24."""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    fraction = f"{rest:09.6f}".rstrip("0").rstrip(".")
    return f"{'-' * (seconds < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{fraction}"


def _split_column(values: list[Any]) -> tuple[Texts, Floats]:
    """A typed column seldom needs a look at each cell."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {float, int}:
        stored = np.array(values, np.float64)
        if int not in kinds or not (np.abs(stored) >= _EXACT).any():
            return np.zeros(len(values), TEXT), stored
    if kinds == {str}:
        texts = {value: _text(value) for value in set(values)}
        return np.array(list(map(texts.__getitem__, values)), TEXT), np.full(len(values), np.nan)
    return split_cells(values)


def column_from_values(name: str, values: Any, description: str = "", labels: dict[str, str] | None = None) -> Column:
    text, stored = _split_column(list(values))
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
