"""Cost-effectiveness: the chance of showing a net monetary benefit."""

from bepcore.examples.cost_effectiveness import EXAMPLES
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer
from bepcore.ui.two_priors.cost_effectiveness import panels, sidebar

form = Form("cost-effectiveness", EXAMPLES)
with controls(form):
    sidebar(form)
show_answer(form, panels=panels(form))
