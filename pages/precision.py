"""Precision: the chance of estimating a mean closely enough."""

from bepcore.examples.precision import EXAMPLES
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer
from bepcore.ui.two_priors.precision import sidebar

form = Form("precision", EXAMPLES)
with controls(form):
    sidebar(form)
show_answer(form)
