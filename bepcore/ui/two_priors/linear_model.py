"""The controls of the Linear model page."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import streamlit as st

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.examples.linear_model import TEMPLATES
from bepcore.study.templates import Naming, effect_scale, namings, size_scale
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import curve_controls, success_controls, success_step, trial_step
from bepcore.ui.ranges import steady_reach
from bepcore.ui.result_view import Panels
from bepcore.ui.two_priors.beliefs import analysis_choice, belief_sliders, prior_tables, variance_controls
from bepcore.ui.two_priors.model_size import set_coefficients, set_count
from bepcore.ui.two_priors.tables import Cells, correlation_table, list_cells, sd_cells, sds, table
from bepcore.ui.typed_numbers import tidy

_TEMPLATES = ("one mean", "two groups", "several groups", "slope", "repeated measures", "custom")
_COUNTS = {  # what can be added to, and the fewest there may be
    "several groups": ("Groups", 3),
    "slope": ("Points on the line", 2),
    "repeated measures": ("Visits", 2),
    "custom": ("Rows", 1),
}


def _namings(form: Form) -> list[Naming]:
    return namings(form.get("model.rows"), form.get("model.covariance"))


def _naming(form: Form) -> Naming:
    """The template that was chosen, for as long as the matrices fit it."""
    fitting = _namings(form)
    return next((naming for naming in fitting if naming.template == form.draft.scratch.get("template")), fitting[0])


def _choose_template(form: Form, template: str) -> None:
    form.draft.scratch["template"] = template
    if template in TEMPLATES:
        for key in ("n", "model", "design_prior", "analysis_prior"):
            form.set(key, deepcopy(TEMPLATES[template].get(key)))
        form.draft.scratch.pop("analysis prior", None)
        form.draft.serial += 1  # as good as a new draft


def _set_allocation(form: Form, copies: list[float]) -> None:
    form.set("model.allocation", copies if set(copies) != {1} else None)


def _sd_control(form: Form) -> None:
    """Where the rows' SDs differ, this is the largest, and the others follow it."""
    spread = sds(form.get("model.covariance"))
    largest = max(spread) or 1.0

    def write(sd: float | None) -> None:
        if not sd or sd < 0:
            raise BepcoreError("Give an SD above 0.")
        factor = sd**2 / (max(sds(form.get("model.covariance"))) or 1.0) ** 2
        form.set("model.covariance", [[tidy(factor * cell) for cell in row] for row in form.get("model.covariance")])

    label = "SD of the outcome" + " (the largest)" * (min(spread) < 0.9999 * largest)
    reach, hint = steady_reach(form, "sd", largest, 0), "Between patients. The Model tab has each group's own."
    form.slider("outcome sd", label, reach / 20, reach, value=float(f"{largest:.6g}"), write=write, help=hint)


def sidebar(form: Form) -> None:
    naming, plainest = _naming(form), _namings(form)[0]
    display.step("What is measured")
    form.choice(
        "template",
        "Kind of trial",
        {name: name.capitalize() for name in _TEMPLATES},
        value=naming.template,
        write=lambda name: _choose_template(form, name),
        help="A template replaces the model and its priors. Custom keeps them and opens the design matrix.",
    )
    allocation, contrast = form.get("model.allocation"), form.get("model.contrast")
    size = size_scale(plainest, tuple(allocation or ()))
    name, usual = plainest.effect_name(contrast), max(sds(form.get("model.covariance"))) or 1.0

    def ratio_control(form: Form) -> None:
        half = len(naming.observations) // 2
        form.number(
            "model.allocation",
            "Treated patients per control patient",
            value=size.ratio,
            write=lambda ratio: _set_allocation(form, [1] * half + [1 if ratio is None else ratio] * half),
        )

    def success() -> None:
        hint = "The contrast's value under no effect. Margins and limits are measured from it."
        threshold = form.number("model.threshold", "Threshold", default=0.0, help=hint)
        success_controls(form, effect_scale(name, threshold), usual / 4)

    _sd_control(form)
    display.step("What is believed")
    belief_sliders(form, name.lower(), contrast, usual)
    trial_step(form, size.label, smallest=1, allocation=ratio_control if size.counts == "per arm" else None)
    success_step(form, success)
    display.step("More")
    analysis_choice(form, [contrast], [usual] * len(contrast))
    form.section("Unknown variance", lambda: variance_controls(form))
    form.section("Curve and title", lambda: curve_controls(form), "sizes")


def _count_control(form: Form, label: str, count: int, fewest: int, most: int, write: Callable[[int], None]) -> None:
    def checked(new: int | None) -> None:
        if new is None or not fewest <= new <= most:
            raise BepcoreError(f"Give from {fewest} to {most} {label.lower()}.")
        write(new)

    form.number(f"count of {label}", label, whole=True, value=count, write=checked)


def _counts(form: Form, naming: Naming) -> None:
    label, fewest = _COUNTS[naming.template]
    arms = 2 if naming.template == "repeated measures" else 1
    most = limits.MAX_MATRIX_SIDE // arms

    def write(count: int) -> None:
        form.draft.scratch["template"] = naming.template
        set_count(form, naming.template, count)

    with st.container(horizontal=True, width=420):
        _count_control(form, label, len(naming.observations) // arms, fewest, most, write)
        if naming.template == "custom":
            _count_control(form, "Coefficients", len(naming.coefficients), 1, most, lambda n: set_coefficients(form, n))


def _model_tables(form: Form) -> None:
    naming, rows = _naming(form), form.get("model.rows")
    if naming.template in _COUNTS:
        _counts(form, naming)

    def design_column(j: int) -> Cells:
        def store(i: int, value: float) -> None:
            form.draft.scratch["template"] = naming.template
            form.set(f"model.rows.{i}.{j}", value)

        return Cells([row[j] for row in rows], store)

    copies = list(form.get("model.allocation") or [1] * len(rows))

    def store_copies(i: int, value: float) -> None:
        # Rows that are correlated belong to one patient, and are copied together.
        for j in {i, *np.flatnonzero(form.get("model.covariance")[i]).tolist()}:
            copies[j] = value
        _set_allocation(form, list(copies))

    shown = {"slope": {1: "Time or dose"}, "custom": dict(enumerate(naming.coefficients))}.get(naming.template, {})
    columns = {name: design_column(j) for j, name in shown.items()}
    columns |= {
        "SD of one value": sd_cells(form, "model.covariance"),
        "Patients per unit of n": Cells(copies, store_copies),
    }
    contrast = {"Weight in the contrast": list_cells(form, "model.contrast")}
    if not shown:
        table(form, "model.rows", "Observations", naming.observations, columns | contrast)
        form.error_beside("model.contrast", "Contrast")
    else:
        left, right = st.columns([3, 2]) if len(columns) < 5 else (st.container(), st.container())
        with left:
            table(form, "model.rows", "Observations", naming.observations, columns)
        with right:
            table(form, "model.contrast", "Contrast", naming.coefficients, contrast)
    form.error_beside("model.allocation", "Patients per unit of n")
    display.caption(
        "Each row stands for n times so many patients. The trial tests the weighted sum of the coefficients."
    )
    if naming.template in ("slope", "repeated measures", "custom"):
        correlation_table(form, "model.covariance", "Correlations within a patient", naming.observations)
    else:
        form.error_beside("model.covariance", "SD of one value")


def panels(form: Form) -> Panels:
    return {"Model": lambda: _model_tables(form), "Priors": lambda: prior_tables(form, _naming(form).coefficients)}
