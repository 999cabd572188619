"""An editable table bound to a draft."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import streamlit as st

from bepcore.ui.form import Form

Rows = list[list[Any]]


def _edited(rows: Rows, columns: list[str], edits: Mapping[str, Any]) -> Rows:
    changes = {int(place): cells for place, cells in edits["edited_rows"].items()}
    kept = [
        [changes.get(place, {}).get(name, cell) for name, cell in zip(columns, row, strict=True)]
        for place, row in enumerate(rows)
        if place not in edits["deleted_rows"]
    ]
    return kept + [[added.get(name) for name in columns] for added in edits["added_rows"]]


def grid(
    form: Form,
    path: str,
    columns: Mapping[str, Literal["number", "text"]],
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
        frame = pd.DataFrame(rows, columns=list(columns), index=row_names and list(row_names))
        types = {name: "float64" if kind == "number" else "string" for name, kind in columns.items()}
        state.update(version=state["version"] + 1, frame=frame.astype(types), first=rows, shown=(layout, rows))
    key, first = f"{slot}/{state['version']}", state["first"]

    def changed() -> None:
        now = _edited(first, list(columns), st.session_state[key])
        state["shown"] = (layout, now)
        write(now)

    st.data_editor(
        state["frame"],
        key=key,
        on_change=changed,
        num_rows="dynamic" if growable else "fixed",
        hide_index=row_names is None,
        disabled=["_index"],
        column_config={
            name: st.column_config.NumberColumn(format="%.10g", step=1e-12)
            for name, kind in columns.items()
            if kind == "number"
        },
        alt=label,
    )
    if _edited(first, list(columns), st.session_state[key]) != [list(row) for row in rows]:
        state["shown"] = None  # it forgot them anyway, so it starts again from the draft
        st.rerun()
    form.error_beside(path, label)
