"""The Pilot data page's controls, in the order of the conversation."""

from dataclasses import dataclass
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from bepcore.study.base import DEFAULT_SEED
from bepcore.study.pilot import METHOD_NAMES
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.pilot.arms import arms_controls
from bepcore.ui.pilot.beliefs import belief_controls, current_frame, follow_outcome, lead_endpoint
from bepcore.ui.pilot.direction import follow_direction
from bepcore.ui.pilot.editing import first_margin, scale_of
from bepcore.ui.pilot.endpoint import chosen_endpoint, endpoint_controls, endpoint_labels, rule_controls
from bepcore.ui.pilot.reading import filter_controls, reading_controls
from bepcore.ui.pilot.several import several_controls
from bepcore.ui.pilot.shapes import shape_of
from bepcore.ui.pilot.source import COLUMNS_SECTION, paste_controls, source_controls
from bepcore.ui.pilot.tables import Tables
from bepcore.ui.plan_controls import curve_controls, programme_sections, success_step, trial_step
from bepcore.ui.prior.editing import Editing

_MISSING = {"dropout": "Drop out: n counts those randomised", "exclude": "Are left out: n counts those analysed"}
_MISSING["failure"] = "Count as failures (non-responder imputation)"
_METHODS_HELP = (
    "The Bayesian and the double bootstrap average over what the pilot leaves uncertain. The plain bootstrap takes the "
    "pilot for the truth. The model is a parametric check on them."
)


@dataclass(frozen=True)
class Sidebar:
    tables: Tables
    endpoint: int  # the one being edited
    account: DeltaGenerator  # under the upload, for what was read
    prior: Editing | None  # the one being edited


def pilot_controls(form: Form) -> Sidebar:
    tables = source_controls(form)
    account, dataset, shape = st.container(key="account"), tables.filtered(form.draft), shape_of(form)
    follow_direction(form, dataset)
    display.step("What is measured")
    place = chosen_endpoint(form)
    with form.folded(COLUMNS_SECTION, holds=("arms", "crossover", "endpoints")) as is_open:
        if is_open and dataset:
            arms_controls(form, dataset)
            endpoint_controls(form, dataset, place)
    follow_outcome(form)
    display.step("What is believed")
    frame, scale = current_frame(form, tables), scale_of(form, lead_endpoint(form))
    editing = belief_controls(form, frame)
    trial_step(form, shape.size(form).label, allocation=shape.allocation, scale=scale, without=shape.without)
    shape.size_controls(form)
    success_step(form, partial(rule_controls, form, dataset, place))
    display.step("More")
    # A good effect to start a rule from: the pilot's estimate, unless that is lost in its noise.
    distance = max(abs(frame.fit.estimate or 0), frame.pilot_se or 0) if frame else first_margin(form, dataset, place)
    programme_sections(form, scale, distance)
    form.section("Methods, curve and title", partial(_method_controls, form), "methods", "sizes", "trials", "seed")
    has_pilot = bool(form.get("pilots"))
    for label, draw in (("Filter the rows", filter_controls), ("How the file is read", reading_controls)):
        with form.folded(label, holds=("pilots",)) as is_open:
            if is_open and has_pilot:
                draw(form, tables)
    with form.folded("Several pilots") as is_open:
        if is_open:
            several_controls(form, tables)
    with form.folded("Paste a table") as is_open:
        if is_open:
            paste_controls(form)
    return Sidebar(tables, place, account, editing)


def _method_controls(form: Form) -> None:
    form.several("methods", "Methods", METHOD_NAMES, default=["bayesian-bootstrap"], help=_METHODS_HELP)
    shape_of(form).method_controls(form)
    form.choice("missing", "Patients without an outcome", _MISSING, default="dropout")
    if len(form.get("endpoints")) > 1:
        among = {place + 1: label for place, label in endpoint_labels(form).items()}
        form.choice("scatter_endpoint", "Endpoint of the priors, rules and decomposition", among, default=1)
    with st.container(horizontal=True):
        hint = "At each size. Leave it empty for a number that suits the analysis; raise it for a protocol."
        form.number("trials", "Simulated trials", whole=True, help=hint)
        form.number("seed", "Seed", whole=True, default=DEFAULT_SEED)
    hint = "Added to each pilot patient's weight of 1 in the Bayesian bootstrap. Above 0, it claims more certainty."
    form.number("dirichlet", "Dirichlet hyperparameter", default=0.0, help=hint)
    curve_controls(form)
