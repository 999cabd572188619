"""The controls of earlier control arms: a box to type or paste them in, a file, and the two sliders."""

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.intake.earlier_arms import arms_in_table, arms_in_text, as_text
from bepcore.study.pilot_file import PilotFile
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.live.desk import apply_every_edit
from bepcore.ui.uploads import Files, upload

_PATH, _LABEL = "control.history", "Earlier control arms"
_UNREAD, _UPLOADED = "unread arms", "about the uploaded arms"
_HOW = (
    "A line for each arm, as events out of patients. Paste the columns from a spreadsheet, with or without names and "
    "headings. The box then shows what was read."
)
_HETEROGENEITY = (
    "How far the arms' true rates may differ: the scale of a half-normal prior on the SD of their logits. "
    "1 is cautious, 0.5 suits similar trials, and 0 pools them."
)
_VAGUE = "The share of the analysis prior that ignores the earlier arms, so that the trial can overrule them."


def _box(form: Form) -> None:
    scratch, key = form.draft.scratch, f"{form.kind}/{_PATH}/{form.draft.serial}"

    def typed() -> None:
        apply_every_edit()
        scratch.pop(_UPLOADED, None)
        try:
            form.set(_PATH, arms_in_text(st.session_state[key]))
        except BepcoreError as error:
            form.set(_PATH, [])  # no answer is shown for arms that are no longer in the box
            scratch[_UNREAD] = st.session_state[key], error.message
        else:
            scratch.pop(_UNREAD, None)

    arms = form.get(_PATH)
    text, fault = (as_text(arms), "") if arms else scratch.get(_UNREAD, ("", ""))
    if st.session_state.get(key, text) != text:
        st.session_state[key] = text
    st.text_area(_LABEL, text, key=key, on_change=typed, placeholder="12/50\nTrial B: 9/41", help=_HOW, height=132)
    if fault:
        form.error_label = _LABEL
        display.notice(fault, "error")
    error = form.draft.error
    at = error.key[2:3] if error and error.key[:2] == ("control", "history") else ()
    form.error_beside(_PATH, f"{_LABEL}, line {int(at[0]) + 1}" if at else _LABEL)


def _file(form: Form) -> None:
    def receive(files: Files) -> None:
        from bepcore.intake.read import read_dataset

        ((name, content),) = files.items()
        try:
            data = read_dataset(content, PilotFile(file=name))
            form.set(_PATH, arms_in_table(data))
            form.draft.scratch[_UPLOADED] = [(warning, "warning") for warning in data.warnings]
        except BepcoreError as error:
            form.draft.scratch[_UPLOADED] = [(error.message, "error")]

    with st.popover("Or upload them", type="tertiary"):
        upload("A table with columns of events and patients", f"{form.kind}/{_PATH}", receive)
    for notice in form.draft.scratch.get(_UPLOADED, ()):
        display.notice(*notice)


def earlier_arms(form: Form, is_borrowed: bool) -> None:
    _box(form)
    _file(form)
    form.slider("control.tau_scale", "Heterogeneity", 0.0, 2.0, step=0.05, help=_HETEROGENEITY)
    if is_borrowed:
        form.slider("control.vague_weight", "Vague weight (%)", 0.0, 1.0, step=0.05, percent=True, help=_VAGUE)
