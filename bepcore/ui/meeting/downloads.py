"""Download buttons. Each file is built when it is asked for, not on a rerun."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from bepcore.ui import display
from bepcore.ui.faults import unexpected

if TYPE_CHECKING:
    from bepcore.report.contents import Report

_TYPES = {
    "toml": "application/toml",
    "zip": "application/zip",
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
    from bepcore.report.html import report_html
    from bepcore.report.workbook import report_workbook

    with st.container(horizontal=True):
        download("HTML report", f"{title} report", "html", lambda: report_html(build()))
        download("Excel workbook", f"{title} report", "xlsx", lambda: report_workbook(build()))
    display.caption(
        "The report works offline and prints. The workbook has every chart's numbers. Neither holds patients."
    )
