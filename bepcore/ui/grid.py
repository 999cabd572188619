"""An editable table bound to a draft."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import streamlit as st

from bepcore.ui.form import Form

Rows = list[list[Any]]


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
    layout = (dict(columns), list(row_names or ()))
    if state.get("shown") != (layout, rows) or f"{slot}/{state['version']}" not in st.session_state:
        frame = pd.DataFrame(rows, columns=list(columns), index=row_names and list(row_names))
        types = {name: "float64" if kind == "number" else "string" for name, kind in columns.items()}
        state.update(version=state["version"] + 1, frame=frame.astype(types), shown=(layout, rows))
    edited = st.data_editor(
        state["frame"],
        key=f"{slot}/{state['version']}",
        num_rows="dynamic" if growable else "fixed",
        hide_index=row_names is None,
        disabled=["_index"],
        column_config={
            name: st.column_config.NumberColumn(format="plain", step=1e-12)
            for name, kind in columns.items()
            if kind == "number"
        },
        alt=label,
    )
    now = [[None if pd.isna(cell) else cell for cell in row] for row in edited.astype(object).to_numpy().tolist()]
    if now != [list(row) for row in rows]:
        state["shown"] = (layout, now)
        write(now)
        st.rerun()
    form.error_beside(path, label)
