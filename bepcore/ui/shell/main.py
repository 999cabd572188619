"""Runs on every rerun: the frame around whichever page is open."""

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.faults import unexpected
from bepcore.ui.live.desk import controls_are_drawn, receive_edits
from bepcore.ui.meeting.opening import follow_opening
from bepcore.ui.meeting.reloading import awaits_tab, prepare_for_reload, read_link, show_link_fault
from bepcore.ui.navigation import PLACES, menu
from bepcore.ui.scripts import STATIC
from bepcore.ui.turns import turn

with turn():
    st.set_page_config(page_icon=str(STATIC / "icon.svg"), layout="wide", initial_sidebar_state=350)
    st.html(STATIC / "style.css")
    current = st.navigation(menu(), position="top")
    st.set_page_config(page_title=f"{current.title} · bepcore")
    place = next(name for name, place in PLACES.items() if place.title == current.title)
    try:
        receive_edits()
        read_link()
        follow_opening(place)
        if not awaits_tab():
            show_link_fault()
            current.run()
        controls_are_drawn()
    except BepcoreError as error:
        display.notice(str(error), "error")
    except Exception as error:
        display.notice(unexpected(error).message, "error")
    prepare_for_reload(place)
