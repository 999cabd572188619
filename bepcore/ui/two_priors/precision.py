"""The controls of the Precision page."""

import streamlit as st

from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import curve_controls, target_control, trial_step
from bepcore.ui.ranges import steady_reach


def _prior(form: Form, stage: str) -> None:
    with st.container(horizontal=True):
        form.number(f"{stage}_prior.mean", f"{stage.capitalize()} mean")
        hint = "The prior is as precise as the mean of this many patients."
        form.number(f"{stage}_prior.prior_n", "Worth (patients)", help=hint)


def sidebar(form: Form) -> None:
    display.step("What is measured")
    form.slider("sd", "SD between patients", 0, steady_reach(form, "sd", form.get("sd", 1), 0))
    display.step("What is believed")
    _prior(form, "design")

    def switch(on: bool) -> None:
        if not on:
            form.draft.scratch["analysis prior"] = form.get("analysis_prior")
        kept = form.draft.scratch.get("analysis prior") or form.get("design_prior")
        form.set("analysis_prior", dict(kept) if on else None)

    is_used = form.get("analysis_prior") is not None
    if form.toggle("analysis kind", "The analysis uses a prior", value=is_used, write=switch, help="Otherwise flat."):
        _prior(form, "analysis")
    trial_step(form, "Patients in total", smallest=1)
    display.step("Success and target")
    hint = "How close the sample's mean must be to the true mean. Each value gets a curve."
    with st.container(horizontal=True):
        form.number_list("half_width", "Half-widths (±)", help=hint)
        form.number("alpha", "Level α (%)", percent=True, help="5% asks for a 95% posterior chance: two-sided.")
    target_control(form)
    form.section("Curve and title", lambda: curve_controls(form), "sizes")
