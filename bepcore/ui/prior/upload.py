"""Earlier trials from a file."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import streamlit as st

from bepcore import words
from bepcore.errors import BepcoreError
from bepcore.study.pilot_file import PilotFile
from bepcore.study.prior_forms import MAX_HISTORY
from bepcore.ui import display
from bepcore.ui.prior.editing import Editing, rounded

if TYPE_CHECKING:
    from bepcore.intake.dataset import Dataset

# What each column may hold, and the headings that usually mean it.
_ROLES = {
    "Trial name": ("name", "trial", "study", "label", "slab", "author"),
    "Estimate": (
        "estimate",
        "effect",
        "est",
        "hr",
        "hazardratio",
        "ratio",
        "difference",
        "md",
        "rd",
        "yi",
        "te",
        "loghr",
    ),
    "Standard error": ("se", "standarderror", "stderr", "sei", "sete", "seloghr"),
    "Lower end (95%)": ("lower", "low", "lcl", "from", "cilower", "cilb", "conflow", "lower95"),
    "Upper end (95%)": ("upper", "high", "ucl", "to", "ciupper", "ciub", "confhigh", "upper95"),
}
_UNITS = {
    "proportion": {"Percentage points (5)": "percent", "Proportions (0.05)": "plain"},
    "ratio": {"Ratios (0.7)": "plain", "Log ratios (−0.36)": "log"},
}


def guess_columns(columns: tuple[str, ...]) -> dict[str, str | None]:
    plain = {"".join(filter(str.isalnum, name.lower())): name for name in columns}
    return {role: next((plain[name] for name in names if name in plain), None) for role, names in _ROLES.items()}


def trials_from(data: "Dataset", columns: Mapping[str, str | None], units: str = "plain") -> list[dict[str, Any]]:
    """The entries of `history`. A row's standard error is used where it has one, and otherwise its interval."""
    name, estimate, se, low, high = (columns[role] for role in _ROLES)
    if not estimate or not (se or (low and high)):
        raise BepcoreError("Choose the column of estimates, and that of their standard errors or both interval ends.")
    if len(data) > MAX_HISTORY:
        raise BepcoreError(f"The file has {len(data):,} rows. Give one for each trial, and at most {MAX_HISTORY}.")
    numbers = [
        data.numbers(column).tolist() if column else [math.nan] * len(data) for column in (estimate, se, low, high)
    ]
    labels = data.labels(name) if name else None
    factor = 0.01 if units == "percent" else 1

    def effect(value: float) -> float:
        return rounded(math.exp(min(value, 700)) if units == "log" else factor * value, 12)

    trials = []
    for place, (value, error, first, last) in enumerate(zip(*numbers, strict=True)):
        if math.isnan(value) or (math.isnan(error) and math.isnan(first + last)):
            raise BepcoreError(
                f"Row {data.row_numbers[place]} lacks its estimate, or both a standard error and an interval. "
                "Complete or delete it."
            )
        trial: dict[str, Any] = (
            {"name": labels.names[labels.codes[place]]} if labels and labels.codes[place] >= 0 else {}
        )
        spread = (
            {"interval": [effect(first), effect(last)]} if math.isnan(error) else {"se": rounded(factor * error, 12)}
        )
        trials.append({**trial, "estimate": effect(value), **spread})
    return trials


def upload_trials(editing: Editing) -> None:
    scratch = editing.form.draft.scratch
    file = st.file_uploader("Or upload a table of trials", key=f"prior/upload/{scratch.get('uploads', 0)}")
    if file is None:
        return
    from bepcore.intake.read import read_dataset

    try:
        if scratch.get("upload", (None,))[0] != file.file_id:
            scratch["upload"] = file.file_id, read_dataset(file.getvalue(), PilotFile(file=file.name[-200:]))
        data = scratch["upload"][1]
        columns = {}
        with st.container(horizontal=True):
            for role, guess in guess_columns(data.columns).items():
                index = None if guess is None else data.columns.index(guess)
                key = f"prior/upload/{file.file_id}/{role}"
                columns[role] = st.selectbox(role, data.columns, index, key=key, placeholder="None", width=150)
            units = _UNITS.get(editing.scale.form)
            chosen = units[st.selectbox("The file gives", list(units), width=220)] if units else "plain"
        for warning in data.warnings:
            display.notice(warning, "warning")
        trials = trials_from(data, columns, chosen)
    except BepcoreError as error:
        display.notice(error.message, "error")
        return
    if st.button(f"Use {words.counted(len(trials), 'trial')} from this file", type="primary"):
        editing.form.set(editing.key("history"), trials)
        editing.form.set(editing.key("source"), data.name)
        scratch["uploads"] = scratch.get("uploads", 0) + 1
        del scratch["upload"]
        st.rerun()
