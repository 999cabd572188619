"""Priors on a pilot: the Priors page's editor, on the scale of the pilot's own analysis."""

from contextlib import suppress
from typing import Any

import streamlit as st

from bepcore.engines.pilot.prepare.frames import PilotFrame
from bepcore.engines.pilot.prepare.setup import first_frame
from bepcore.engines.prior.frame import Frame
from bepcore.errors import BepcoreError
from bepcore.explain.pilot.readings import prior_label
from bepcore.study.pilot import PilotStudy
from bepcore.study.prior_forms import TYPICAL
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.pilot.editing import scale_of, success_path
from bepcore.ui.pilot.tables import Tables
from bepcore.ui.prior.editing import LABEL_PREFIX, Editing
from bepcore.ui.prior.prior_controls import prior_controls
from bepcore.ui.prior.roster import roster

_SHAPES_THE_FRAME = ("pilots", "arms", "crossover", "endpoints", "success", "ratio", "missing", "scatter_endpoint")


def lead_endpoint(form: Form) -> int:
    """The one of which priors, futility bounds and a decision rule speak."""
    return min(form.get("scatter_endpoint", 1), len(form.get("endpoints"))) - 1


def current_frame(form: Form, tables: Tables) -> PilotFrame | None:
    """While the draft is at fault, the last sound one on the same scale keeps the controls in place."""
    scratch, values = form.draft.scratch, {key: form.get(key) for key in _SHAPES_THE_FRAME if form.get(key)}
    key = repr(values), tuple(tables.read)
    if scratch.get("frame of") != key and not tables.fault:
        scratch["frame of"] = key
        with suppress(BepcoreError):
            scratch["frame"] = first_frame(PilotStudy(n=form.get("n", 100), **values), dict(enumerate(tables.read)))
    frame = scratch.get("frame")
    return frame if frame and frame.scale == scale_of(form, lead_endpoint(form)) else None


def start_afresh(form: Form) -> None:
    """For new data. What was stated on the old outcome's scale does not hold for it."""
    _taken_off_scale(form)
    form.set("priors", [dict(TYPICAL)])
    form.draft.scratch.pop("stated on", None)


def _is_typical(prior: dict[str, Any]) -> bool:
    return prior.get("preset") == "typical"


def _taken_off_scale(form: Form) -> dict[str, Any]:
    """Remove all that is stated as an effect, the success rule apart. Returns it, by key."""
    looks = range(len(form.get("monitoring.looks", [])))
    paths = ["decision", "next.success", *(f"monitoring.looks.{look}.futility" for look in looks)]
    taken = {path: form.get(path) for path in paths if form.get(path) is not None}
    for path in taken:
        form.set(path, None)
    if not all(map(_is_typical, priors := form.get("priors", []))):
        taken["priors"] = priors
        form.set("priors", list(filter(_is_typical, priors)) or None)
    return taken


def follow_outcome(form: Form) -> None:
    """A prior on blood pressure says nothing of a hazard ratio. It is set aside until its outcome is chosen again."""
    scratch, lead = form.draft.scratch, lead_endpoint(form)
    outcome = f"{form.get(('endpoints', lead, 'column'))}, {scale_of(form, lead).noun}"
    before, scratch["stated on"] = scratch.get("stated on", outcome), outcome
    if before == outcome:
        return
    if taken := _taken_off_scale(form):
        scratch[f"stated on {before}"] = taken
        st.toast("Priors and bounds that were stated for the other outcome are set aside until you return to it.")
    for path, value in scratch.pop(f"stated on {outcome}", {}).items():
        if "." not in path or form.get(path.rpartition(".")[0]):
            form.set(path, value)


def _typical_applies(form: Form) -> bool:
    """The page added the typical prior unasked, so it also sets it aside while it would be refused."""
    scratch, priors = form.draft.scratch, form.get("priors", [])
    hypothesis = form.get(f"{success_path(form, lead_endpoint(form))}.hypothesis", "superiority")
    applies = hypothesis == "superiority" and form.get("methods") != ["bootstrap"]
    if applies and (aside := scratch.pop("typical aside", [])):
        names = {prior.get("name") for prior in priors}
        form.set("priors", [*(prior for prior in aside if prior.get("name") not in names), *priors])
    elif not applies and any(map(_is_typical, priors)):
        scratch["typical aside"] = list(filter(_is_typical, priors))
        form.set("priors", [prior for prior in priors if not _is_typical(prior)] or None)
    return applies


def belief_controls(form: Form, frame: Frame | None) -> Editing | None:
    """Returns the prior that is being edited."""
    scratch, treatments = form.draft.scratch, form.get("arms.treatments", [])
    if not _typical_applies(form) and scratch.get("typical aside"):
        display.caption("The typical prior is set aside: it needs superiority, and more than the plain bootstrap.")
    if frame is None:
        return None
    leading = (name for name in treatments if str(scratch.get("lead")).startswith(f"{name}, "))
    scratch[LABEL_PREFIX] = prior_label("", next(leading, treatments[0]) if len(treatments) > 1 else None)
    if editing := roster(form, frame):
        prior_controls(editing)
    return editing
