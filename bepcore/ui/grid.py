"""An editable table bound to a draft."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.live.desk import apply_every_edit
from bepcore.ui.typed_numbers import Notation, read_plainly

Rows = list[list[Any]]


Columns = Mapping[str, Literal["number", "text"]]


def _edited(rows: Rows, columns: Columns, edits: Mapping[str, Any]) -> Rows:
    def read(name: str, typed: Mapping[str, Any], cell: Any = None) -> Any:
        if name not in typed:
            return cell
        return read_plainly(typed[name] or "") if columns[name] == "number" else typed[name]

    changes = {int(place): cells for place, cells in edits["edited_rows"].items()}
    kept = [
        [read(name, changes.get(place, {}), cell) for name, cell in zip(columns, row, strict=True)]
        for place, row in enumerate(rows)
        if place not in edits["deleted_rows"]
    ]
    return kept + [[read(name, added) for name in columns] for added in edits["added_rows"]]


def grid(
    form: Form,
    path: str,
    columns: Columns,
    rows: Rows,
    write: Callable[[Rows], None],
    *,
    label: str,
    row_names: Sequence[str] | None = None,
    growable: bool = False,
) -> None:
    """Show `rows`, and pass them to `write` when the user edits them. An empty cell is None."""
    # The editor holds edits against the table it was first given, so any other change gives it a new key.
    slot = f"{form.kind}/{path}/grid"
    state = st.session_state.setdefault(f"{slot}/state", {"version": 0})
    # An error moves the editor on the page, and a moved editor forgets its edits.
    layout = (dict(columns), list(row_names or ()), str(form.draft.error))
    if state.get("shown") != (layout, rows) or f"{slot}/{state['version']}" not in st.session_state:
        # Numbers are edited as text, since the editor's own cell drops a decimal comma.
        texts = [[Notation().written(c) if isinstance(c, int | float) else c for c in row] for row in rows]
        frame = pd.DataFrame(texts, columns=list(columns), index=row_names and list(row_names), dtype="string")
        state.update(version=state["version"] + 1, frame=frame, first=rows, shown=(layout, rows), refused=None)
    key, first = f"{slot}/{state['version']}", state["first"]

    def changed() -> None:
        apply_every_edit()
        try:
            now = _edited(first, columns, st.session_state[key])
        except BepcoreError as error:
            state["refused"] = f"{error.message} Until that cell is put right, the table is used as it was before."
            return
        state.update(shown=(layout, now), refused=None)
        write(now)

    st.data_editor(
        state["frame"],
        key=key,
        on_change=changed,
        num_rows="dynamic" if growable else "fixed",
        hide_index=row_names is None,
        disabled=["_index"],
        column_config={
            name: st.column_config.TextColumn(alignment="right") for name, kind in columns.items() if kind == "number"
        },
        alt=label,
    )
    if state["refused"]:
        display.notice(state["refused"], "error")
    elif _edited(first, columns, st.session_state[key]) != [list(row) for row in rows]:
        state["shown"] = None  # it forgot them anyway, so it starts again from the draft
        st.rerun()
    form.error_beside(path, label)
