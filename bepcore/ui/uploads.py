"""Taking files from the browser, so that the only copy on the server is the one that a page chooses to keep."""

from collections.abc import Callable

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

Files = dict[str, bytes]


def upload(label: str, slot: str, receive: Callable[[Files], None], *, several: bool = False, help: str = "") -> None:
    """An upload box that empties itself. `receive` runs as a callback, with the files by name."""
    turn = f"{slot}/uploads"
    key = f"{slot}/upload/{st.session_state.setdefault(turn, 0)}"

    def arrived() -> None:
        given = st.session_state.get(key)
        # A quick second rerun, or a new visit, names files that are already gone.
        files = [file for file in (given if isinstance(given, list) else [given]) if isinstance(file, UploadedFile)]
        if not files:
            return
        contents: Files = {}
        for file in files:
            name = file.name[-200:]
            while name in contents:
                name = f"another {name}"
            contents[name] = file.getvalue()
            if script := get_script_run_ctx():
                script.uploaded_file_mgr.remove_file(script.session_id, file.file_id)  # type: ignore[attr-defined]
        st.session_state[turn] += 1
        receive(contents)

    st.file_uploader(label, accept_multiple_files=several, key=key, on_change=arrived, help=help or None)
