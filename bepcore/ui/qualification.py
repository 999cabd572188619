"""The checks of this installation, on the page."""

import streamlit as st

from bepcore.checks import all_checks
from bepcore.checks.check import findings
from bepcore.engines.context import Outputs, Tasks, in_process
from bepcore.exhibits import Column, Table
from bepcore.report.qualification import Qualification
from bepcore.ui import display
from bepcore.ui.meeting.downloads import download
from bepcore.ui.server import shared_pool

_LIGHT_SECONDS = 0.7


def _mapper(tasks: Tasks, seconds: float) -> Outputs:
    return shared_pool().results(tasks) if seconds > _LIGHT_SECONDS else in_process(tasks, seconds)


def _qualified() -> Qualification:
    checks, found, bar = all_checks(), [], st.progress(0.0)
    for place, check in enumerate(checks):
        bar.progress(place / len(checks), check.title)
        found += findings(check, _mapper)
    bar.empty()
    return Qualification(found)


def show_checks() -> None:
    st.markdown(
        "Each check is a study whose figures are published, or were calculated by other software. Running them shows "
        "that this installation finds the same. `bepcore check` does so from the command line. The methods themselves, "
        "and where they differ from the papers, are listed on the left."
    )
    buttons = st.container(horizontal=True)
    if buttons.button("Run the checks", type="primary"):
        st.session_state["qualification"] = _qualified()
    if (record := st.session_state.get("qualification")) is None:
        rows = [[check.title, check.source] for check in all_checks()]
        display.show_table(Table("The checks", "", (Column("Check"), Column("Source of the expected values")), rows))
        return
    with buttons, st.container(width=260):
        download("Qualification record", f"bepcore qualification {record.made:%Y-%m-%d}", "html", record.html)
    display.notice(record.verdict, "error" if record.misses else "note")
    display.show_table(record.table)
