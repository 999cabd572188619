"""Pilot data: future trials simulated from a pilot's patients."""

from bepcore.examples.pilot import EXAMPLES
from bepcore.ui.form import Form
from bepcore.ui.page import controls
from bepcore.ui.pilot.sidebar import pilot_controls
from bepcore.ui.pilot.view import show_pilot_answer

form = Form("pilot", EXAMPLES)
with controls(form):
    sidebar = pilot_controls(form)
show_pilot_answer(form, sidebar)
