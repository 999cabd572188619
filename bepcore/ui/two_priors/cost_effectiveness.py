"""The controls of the Cost-effectiveness page."""

import streamlit as st

from bepcore.scales import SizeScale
from bepcore.study.cost_effectiveness import COEFFICIENTS, INCREMENTS, NET_BENEFIT
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import curve_controls, ratio_control, success_controls, success_step, trial_step
from bepcore.ui.result_view import Panels
from bepcore.ui.two_priors.beliefs import analysis_choice, belief_sliders, prior_tables, variance_controls


def sidebar(form: Form) -> None:
    effect_sd, cost_sd = (abs(form.get(key) or 1.0) for key in ("effect_sd", "cost_sd"))
    display.step("What is measured")
    with st.container(horizontal=True):
        form.number("effect_sd", "SD of effect", help="Between patients in one arm.")
        form.number("cost_sd", "SD of cost", help="Between patients in one arm.")
    hint = "The most that a payer would give for one unit of effect. Each value gets a curve. Write 5000, not 5,000."
    form.number_list("willingness_to_pay", "Willingness to pay", help=hint)
    display.step("What is believed")
    belief_sliders(form, "extra effect", INCREMENTS[0], effect_sd, with_sd=False)
    belief_sliders(form, "extra cost", INCREMENTS[1], cost_sd, with_sd=False)
    trial_step(form, SizeScale("per arm", form.get("ratio", 1)).label, smallest=1, allocation=ratio_control)
    success_step(form, lambda: success_controls(form, NET_BENEFIT, cost_sd / 4))
    display.step("More")
    analysis_choice(form, INCREMENTS, [effect_sd, cost_sd] * 2)
    form.section("Unknown variance", lambda: variance_controls(form))
    form.section("Curve and title", lambda: curve_controls(form), "sizes")


def panels(form: Form) -> Panels:
    return {"Priors": lambda: prior_tables(form, COEFFICIENTS)}
