"""Editable tables that show a covariance matrix as people think of it: SDs and correlations."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.grid import Rows, grid
from bepcore.ui.typed_numbers import tidy


@dataclass(frozen=True)
class Cells:
    """A column's values, and how to store a new one in a given row. With `may_be_empty`, that can be None."""

    values: Sequence[float | None]
    store: Callable[[int, Any], None]
    may_be_empty: bool = False


def table(form: Form, path: str, label: str, names: Sequence[str], columns: Mapping[str, Cells]) -> None:
    """Only edited cells are stored, so the rounding on show never reaches the study."""
    cells = list(columns.values())
    shown = [[None if (v := c.values[i]) is None else float(f"{v:.8g}") for c in cells] for i in range(len(names))]

    def write(rows: Rows) -> None:
        for i, row in enumerate(rows):
            for column, old, new in zip(cells, shown[i], row, strict=True):
                try:
                    if new is None and not column.may_be_empty:
                        raise BepcoreError("That cell needs a number, so it is unchanged.")
                    if new != old:
                        column.store(i, new)
                except BepcoreError as error:
                    form.draft.scratch["refused edit"] = path, error.message

    grid(form, path, dict.fromkeys(columns, "number"), shown, write, label=label, row_names=names)
    if form.draft.scratch.get("refused edit", [None])[0] == path:
        display.notice(form.draft.scratch.pop("refused edit")[1], "warning")


def list_cells(form: Form, path: str) -> Cells:
    return Cells(form.get(path), lambda i, value: form.set(f"{path}.{i}", value))


def sds(covariance: Rows) -> list[float]:
    return [max(row[i], 0) ** 0.5 for i, row in enumerate(covariance)]


def sd_cells(form: Form, path: str) -> Cells:
    """A new SD keeps the correlations."""

    def store(i: int, sd: float) -> None:
        if sd < 0:
            raise BepcoreError("An SD cannot be negative, so it is unchanged.")
        covariance = form.get(path)
        old = sds(covariance)[i]
        for j in range(len(covariance)):
            covariance[i][j] = covariance[j][i] = tidy(covariance[i][j] * sd / old) if old else 0
        covariance[i][i] = tidy(sd * sd)

    return Cells(sds(form.get(path)), store)


def correlation_table(form: Form, path: str, label: str, names: Sequence[str], left_out: Sequence[int] = ()) -> None:
    """Among the rows that vary. Editing either half fills in the other."""
    covariance = form.get(path)
    spread = sds(covariance)
    kept = [i for i, sd in enumerate(spread) if sd and i not in left_out]
    if len(kept) < 2:
        form.error_beside(path, label)
        return

    def column(j: int) -> Cells:
        def store(place: int, value: float) -> None:
            i = kept[place]
            if i == j:
                raise BepcoreError("A correlation with itself is always 1.")
            covariance[i][j] = covariance[j][i] = tidy(value * spread[i] * spread[j])

        return Cells([covariance[i][j] / (spread[i] * spread[j]) for i in kept], store)

    with st.container():
        display.caption(label)
        table(form, path, label, [names[i] for i in kept], {names[j]: column(j) for j in kept})
