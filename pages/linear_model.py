"""Linear model: any normal design, with a design prior and an analysis prior."""

from bepcore.examples.linear_model import EXAMPLES
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer
from bepcore.ui.two_priors.linear_model import panels, sidebar

form = Form("linear-model", EXAMPLES)
with controls(form):
    sidebar(form)
show_answer(form, panels=panels(form))
