"""Compare and report: the pinned scenarios side by side."""

import streamlit as st

from bepcore.ui import display
from bepcore.ui.meeting.compare import compute_opened, example_scenarios, scenario_controls, set_menus, show_comparison
from bepcore.ui.meeting.opening import open_box
from bepcore.ui.meeting.pins import pinned

top_row = st.container(horizontal=True, vertical_alignment="center", key="top-row")
with st.container():
    compute_opened()
scenarios = pinned() or example_scenarios()

with st.sidebar:
    display.heading("Pinned scenarios")
    if not pinned():
        display.notice("Nothing is pinned, so this is an example. Choose Pin at the top of any study's page.")
    with st.container():
        scenario_controls()
    every_row = st.toggle("Show every prior and method", key="compare/every row", persist_state="session")
    open_box("compare/open", "Open a saved set")

with top_row:
    display.title("Compare and report" + ("" if pinned() else " · An example"))
    set_menus(scenarios, every_row)
show_comparison(scenarios, every_row)
