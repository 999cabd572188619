"""Two proportions: exact power and assurance."""

from bepcore.examples.proportions import EXAMPLES
from bepcore.ui.designs.proportions import sidebar
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer

form = Form("proportions", EXAMPLES)
with controls(form):
    sidebar(form)
show_answer(form)
