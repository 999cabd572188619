"""The questions on Start. Each appears once the one before it is answered."""

from contextlib import suppress
from typing import Any

import streamlit as st

from bepcore.engines.prior.beliefs import MEASURES
from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.draft import drafts, load_draft
from bepcore.ui.form import Form
from bepcore.ui.live.desk import apply_every_edit, desk
from bepcore.ui.meeting.opening import go_to
from bepcore.ui.pilot.source import FORMATS, receive_first
from bepcore.ui.start.answers import pilot_study_of, study_of
from bepcore.ui.uploads import Files, upload

_MEASURED = {
    "normal": "A score or amount",
    "binary": "Yes or no",
    "survival": "Time to an event",
    "bioequivalence": "Bioequivalence",
}
_BETTER = {
    "normal": {"higher": "Higher is better", "lower": "Lower is better"},
    "binary": {"higher": "More yes, as for response", "lower": "Less yes, as for relapse"},
    "survival": {"lower": "Later, as for death", "higher": "Sooner, as for recovery"},
}
_EVIDENCE = {
    "pilot": "A pilot's patients",
    "published": "A reported result",
    "belief": "Our own belief",
    "controls": "Earlier control arms",
    "reference": "One arm, a known rate",
}
_OF_RATES = ("controls", "reference")
# What is typed, then an example of a reported result and of a belief.
_EFFECTS = {
    "normal": ("Difference in means, treatment minus control", "3.1 (0.4 to 5.8)", "about 3, between 0.5 and 5.5"),
    "binary": ("Treatment rate (%)", "", "about 40, between 30 and 50"),
    "survival": ("Hazard ratio", "0.70 (0.48 to 1.02)", "about 0.75, between 0.56 and 1"),
    "bioequivalence": ("Ratio of means, test over reference", "0.95 (90% CI 0.86 to 1.05)", "0.95 (0.9 to 1)"),
}
_SIZES = {"survival": "Events planned", "bioequivalence": "Subjects planned"}
_RANGE = 'The ends hold 95%, unless you add another level, as in "90% CI".'


def questions(form: Form) -> None:
    def change_measured(new: str) -> None:
        """Each sort of outcome keeps its own answers, since a hazard ratio is no difference."""
        form.draft.scratch["answers", form.get("measured")] = dict(form.draft.values)
        form.draft.values.clear()
        form.draft.values.update(form.draft.scratch.get(("answers", new), {"kind": form.kind, "measured": new}))
        form.draft.error = None

    measured = form.choice("measured", "What is measured?", _MEASURED, style="buttons", write=change_measured)
    if not measured:
        return
    if measured in _BETTER and not form.choice("better", "Which way is better?", _BETTER[measured], style="buttons"):
        return
    offered = {name: text for name, text in _EVIDENCE.items() if name not in _OF_RATES or measured == "binary"}
    evidence = form.choice("evidence", "What evidence is there?", offered, style="buttons")
    if evidence == "pilot":
        upload("Upload a pilot", "start/pilot", lambda files: _open_pilot(form, files), several=True, help=FORMATS)
    elif evidence:
        _rates(form, evidence) if evidence in _OF_RATES else _effect(form, measured, evidence)
        if measured in _BETTER:
            _hypothesis(form, measured)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            size = "Patients" if evidence == "reference" else _SIZES.get(measured, "Patients per arm")
            label = f"{size}, if already chosen"
            form.number("n", label, whole=True, help="Leave it empty to open on the size that gives 80%.")
            st.button("Show the chance of success", type="primary", on_click=_open, args=(form,), width="stretch")
        if form.draft.error and form.error_label is None:
            display.notice(form.draft.error.message, "error")


def _effect(form: Form, measured: str, evidence: str) -> None:
    label, reported, believed = _EFFECTS[measured]
    with st.container(horizontal=True):
        if measured == "normal":
            form.number("sd", "SD of the outcome", help="Between patients in the same arm.")
        elif measured == "bioequivalence":
            form.number("cv", "CV within subjects (%)", percent=True)
        elif measured == "binary":
            form.number("control_rate", "Control rate (%)", percent=True)
        if (measured, evidence) == ("binary", "published"):
            measures = {"": "Risk difference (%)", **{key: scale.label for key, scale in MEASURES.items()}}
            measure = form.choice("measure", "Reported as", measures, default="")
            label, reported = measures[measure], "1.6 (1.1 to 2.3)" if measure else "15 (3 to 27)"
    example = reported if evidence == "published" else believed
    meaning = _RANGE + " One number alone is taken as certain." * (evidence == "belief")
    form.text("effect", f"{label}, with its range", help=meaning, placeholder=f"Such as: {example}")
    if form.get("harm is meant") or (form.draft.error and form.draft.error.key == ("effect", "sign")):
        form.toggle("harm is meant", "Treatment is expected to be worse than control")


def _hypothesis(form: Form, measured: str) -> None:
    aims = {"superiority": "That it is better", "non-inferiority": "That it is not much worse"}
    with st.container(horizontal=True):
        if (
            form.choice("hypothesis", "What must the trial show?", aims, style="buttons", default="superiority")
            != "superiority"
        ):
            label = {"binary": "Margin (%)", "survival": "Margin, as a hazard ratio"}.get(measured, "Margin")
            meaning = "For non-inferiority: how much worse than control is still acceptable."
            form.number("margin", label, percent=measured == "binary", help=meaning)


def _rates(form: Form, evidence: str) -> None:
    if evidence == "controls":
        how = "A line for each arm, as events out of patients. Columns pasted from a spreadsheet are fine."
        form.text("arms", "Earlier control arms", help=how, placeholder="12/50\nTrial B: 9/41", lines=3)
    with st.container(horizontal=True):
        if evidence == "controls":
            own = "Leave it empty to take it from the earlier arms, with their uncertainty."
            form.number("control_rate", "Control rate (%)", percent=True, help=own)
        else:
            form.number("reference", "Reference rate (%)", percent=True, help="The rate that treatment must beat.")
        form.number("treatment_rate", "Treatment rate (%)", percent=True)


def _trial_of(form: Form) -> tuple[str, ...]:
    return form.get("measured"), form.get("better"), form.get("evidence")


def _study(form: Form) -> dict[str, Any]:
    """Someone who comes back to correct a number keeps the plan that they had built on it."""
    trial, draft = form.draft.scratch.get("opened", (None, None))
    clean = study_of(form.draft.values)
    if trial == _trial_of(form) and draft in drafts().values():
        with suppress(BepcoreError):
            return study_of(form.draft.values, draft.values)
        st.toast("What you had added on the page did not fit the new answers, so the study starts afresh.")
    return clean


def _open(form: Form) -> None:
    apply_every_edit()
    if desk().open_questions(form.draft):
        st.toast("One of the numbers has a question under it. Answer that first.")
        return
    try:
        values = _study(form)
    except BepcoreError as error:
        form.draft.error = error.with_traceback(None)
        return
    form.draft.error = None
    form.draft.scratch["opened"] = _trial_of(form), load_draft(values)
    go_to(values["kind"])


def _open_pilot(form: Form, files: Files) -> None:
    receive_first(pilot_study_of(form.draft.values), files, form.get("measured"))
    go_to("pilot")
