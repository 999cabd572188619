"""The controls of the Cost-effectiveness page."""

import streamlit as st

from bepcore.scales import SizeScale
from bepcore.study.cost_effectiveness import COEFFICIENTS, INCREMENTS, NET_BENEFIT
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import ratio_control, size_control, success_controls, target_controls
from bepcore.ui.result_view import Panels
from bepcore.ui.two_priors.beliefs import analysis_choice, belief_sliders, prior_tables, variance_controls


def sidebar(form: Form) -> None:
    size_control(form, SizeScale("per arm", form.get("ratio", 1)).label, smallest=1)
    hint = "The most that a payer would give for one unit of effect. Each value gets a curve. Write 5000, not 5,000."
    form.number_list("willingness_to_pay", "Willingness to pay", help=hint)
    effect_sd, cost_sd = (abs(form.get(key) or 1.0) for key in ("effect_sd", "cost_sd"))
    belief_sliders(form, "extra effect", INCREMENTS[0], effect_sd, with_sd=False)
    belief_sliders(form, "extra cost", INCREMENTS[1], cost_sd, with_sd=False)
    with st.container(horizontal=True):
        form.number("effect_sd", "SD of effect", help="Between patients in one arm.")
        form.number("cost_sd", "SD of cost", help="Between patients in one arm.")
    analysis_choice(form, INCREMENTS, [effect_sd, cost_sd] * 2)
    with form.folded("What counts as success") as is_open:
        if is_open:
            success_controls(form, NET_BENEFIT, cost_sd / 4)
    with form.folded("Unknown variance") as is_open:
        if is_open:
            variance_controls(form)
    with form.folded("Allocation, target and curve") as is_open:
        if is_open:
            ratio_control(form)
            target_controls(form)


def panels(form: Form) -> Panels:
    return {"Priors": lambda: prior_tables(form, COEFFICIENTS)}
