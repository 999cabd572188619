"""Priors: what each belief should expect of the trial."""

from bepcore.examples.prior import EXAMPLES
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.page import controls, show_answer
from bepcore.ui.prior.editing import current_setting
from bepcore.ui.prior.handover import offer_exact_answer
from bepcore.ui.prior.prior_controls import prior_controls
from bepcore.ui.prior.roster import roster
from bepcore.ui.prior.tables import table_panels
from bepcore.ui.prior.trial_controls import measured_controls, trial_controls

form = Form("prior", EXAMPLES)
with controls(form):
    setting = current_setting(form)
    measured_controls(form, setting)
    display.step("What is believed")
    editing = roster(form, setting)
    if editing:
        prior_controls(editing)
    trial_controls(form, setting)
show_answer(form, panels=table_panels(editing), after_warnings=offer_exact_answer)
