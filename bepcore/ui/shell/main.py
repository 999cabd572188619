"""Runs on every rerun: the frame around whichever page is open."""

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.faults import unexpected
from bepcore.ui.navigation import menu
from bepcore.ui.server import STATIC

st.set_page_config(page_icon=str(STATIC / "icon.svg"), layout="wide", initial_sidebar_state=370)
st.html(STATIC / "style.css")
current = st.navigation(menu(), position="top")
st.set_page_config(page_title=f"{current.title} · bepcore")
try:
    current.run()
except BepcoreError as error:
    display.notice(str(error), "error")
except Exception as error:
    display.notice(unexpected(error).message, "error")
