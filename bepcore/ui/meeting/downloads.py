"""Download buttons. Each file is built when it is asked for, not on a rerun."""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from bepcore.report.forms import written
from bepcore.ui import display
from bepcore.ui.faults import unexpected

if TYPE_CHECKING:
    from bepcore.report.contents import Report

_TYPES = {
    "toml": "application/toml",
    "zip": "application/zip",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(label: str, title: str, ending: str, build: Callable[[], bytes | str], meaning: str = "") -> None:
    """`build` runs outside the script, without the session's state."""

    def guarded() -> bytes | str:
        try:
            return build()
        except Exception as error:
            raise unexpected(error) from None

    stem = re.sub(r"[\W_]+", "-", title.lower())[:60].strip("-") or "bepcore"
    name, icon = f"{stem}.{ending}", ":material/download:"
    st.download_button(label, guarded, name, _TYPES[ending], on_click="ignore", icon=icon, width="stretch")
    if meaning:
        display.caption(meaning)


def report_downloads(title: str, build: "Callable[[], Report]") -> None:
    def in_form(ending: str) -> bytes:
        return written(build(), ending)

    with st.container(horizontal=True):
        for ending, label in (("docx", "Word report"), ("html", "HTML report"), ("xlsx", "Excel workbook")):
            download(label, f"{title} report", ending, partial(in_form, ending))
    display.caption("The HTML report works offline. The workbook has every chart's numbers. None holds patients.")
