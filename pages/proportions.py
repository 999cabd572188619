"""Two proportions: exact power and assurance."""

from bepcore.examples.proportions import EXAMPLES
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer
from bepcore.ui.two_priors.proportions import sidebar

form = Form("proportions", EXAMPLES)
with controls(form):
    sidebar(form)
show_answer(form)
