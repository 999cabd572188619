"""Linear model: any normal design, with a design prior and an analysis prior."""

from bepcore.examples.linear_model import EXAMPLES
from bepcore.ui.designs.linear_model import panels, sidebar
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer

form = Form("linear-model", EXAMPLES)
with controls(form):
    sidebar(form)
show_answer(form, panels=panels(form))
