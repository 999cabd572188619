"""The dashboard's entry point: `streamlit run app.py`, or the `bepcore` command."""

import streamlit as st

from bepcore.ui.faults import show_unexpected
from bepcore.ui.server import SHELL, lifespan, routes

app = st.App(SHELL, routes=routes(), lifespan=lifespan, on_script_error=show_unexpected)
