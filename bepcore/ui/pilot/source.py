"""Bringing a pilot in: upload, paste, and the first guess at what it holds."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

import streamlit as st

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.examples.pilot import EXAMPLES
from bepcore.intake.dataset import Dataset
from bepcore.intake.guess import as_measured, guess_study
from bepcore.saved.data import matched_files
from bepcore.study.pilot import PilotStudy
from bepcore.study.success import bioequivalence
from bepcore.ui import display, guesses
from bepcore.ui.draft import Draft, load_draft
from bepcore.ui.form import Form
from bepcore.ui.pilot.beliefs import start_afresh
from bepcore.ui.pilot.direction import STATED, forget_directions
from bepcore.ui.pilot.tables import Tables, forget_unused, missing_files, read_tables
from bepcore.ui.uploads import Files, upload

COLUMNS_SECTION = "Arms and outcome"
FORMATS = (
    "CSV or other text, Excel, SAS, SPSS, Stata, R or Parquet, with a row for each patient. Several files are several "
    "pilots. The data stays in this server's memory until you close the tab."
)
_OF_AN_EXAMPLE = ("title", "ratio", "dropout", "monitoring", "decision", "next", "missing", "sizes", "trials")


def source_controls(form: Form) -> Tables:
    missing = missing_files(form.draft)
    label = f"Upload {display.literal(missing[0])}" if missing else "Upload a pilot"
    upload(label, "pilot", lambda files: receive(form.draft, files), several=True, help=FORMATS)
    forget_unused(form.draft)
    tables = read_tables(form.draft)
    if form.draft.scratch.get("awaits guess") and not tables.fault:
        _guess(form, tables.read[0])
        form.unfold(COLUMNS_SECTION)
    if (before := form.draft.scratch.get("before upload")) and (tables.fault or form.draft.error):
        st.button("Go back to the pilot before", on_click=_go_back, args=(before,))
    return tables


def _go_back(before: Draft) -> None:
    load_draft(before.values, before.files)


def receive(draft: Draft, files: Files) -> None:
    """New files replace the pilots, unless the study is waiting for them."""
    if missing_files(draft):
        _supply(draft, files)
        return
    values = {**draft.values, "pilots": [{"file": name} for name in files]}
    example = EXAMPLES.get(draft.get("title"), {})  # what it planned is not the user's plan
    values = {key: value for key, value in values.items() if key not in _OF_AN_EXAMPLE or value != example.get(key)}
    new = load_draft(values, files)
    sound = Draft(deepcopy(draft.values))
    sound.files = draft.files
    new.scratch["before upload"] = draft.scratch.get("before upload") if draft.error else sound
    new.scratch |= {
        "awaits guess": True,
        "keeps settings": bool(draft.files) and not draft.scratch.get("awaits first guess"),
    }
    new.scratch["awaits first guess"] = not new.scratch["keeps settings"]


def receive_first(values: dict[str, Any], files: Files, measured: str) -> None:
    """A clean study from Start, where the sort of outcome and its direction were answered."""
    draft = load_draft({**values, "pilots": [{"file": name} for name in files]}, files)
    draft.scratch |= {"awaits guess": True, "keeps settings": False, "measured": measured}
    draft.scratch[STATED] = draft.get("success.better")


def add_pilots(draft: Draft, files: Files) -> None:
    pilots = draft.values.setdefault("pilots", [])
    for name, content in list(files.items())[: limits.MAX_PILOTS]:
        while any(pilot["file"] == name for pilot in pilots):
            name = f"another {name}"
        draft.files[name] = content
        pilots.append({"file": name})
    for pilot in pilots:
        pilot.pop("weight", None)


def _supply(draft: Draft, files: Files) -> None:
    """Give an opened study the files that it names."""
    checksums = {pilot["file"]: pilot.get("sha256") for pilot in draft.get("pilots")}
    draft.files |= matched_files({name: checksums[name] for name in missing_files(draft)}, files)


def paste_controls(form: Form) -> None:
    key = f"pilot/paste/{form.draft.serial}"

    def pasted() -> None:
        if text := st.session_state[key].strip("\r\n"):
            receive(form.draft, {"pasted table": text.encode()})
        st.session_state[key] = ""

    st.text_area("Cells from a spreadsheet, with their header row", key=key, on_change=pasted)
    st.button("Use this table")  # leaving the box is what sends it


def _still_fits(form: Form, dataset: Dataset) -> bool:
    """Whether the study's columns and arms are in the new table, as when a corrected file is uploaded."""
    with suppress(BepcoreError):
        for column in PilotStudy(**form.draft.values).columns:
            dataset.find(column)
        if column := form.get("arms.column"):
            named = [form.get("arms.control"), *form.get("arms.treatments")]
            for label in named:
                dataset.labels(column, named).code_of(label)
        return True
    return False


def _guess(form: Form, dataset: Dataset) -> None:
    scratch = form.draft.scratch
    del scratch["awaits guess"]
    if len(dataset.sheets) > 1:
        form.set("pilots.0.sheet", dataset.reading.get("sheet"))
    scratch["awaits first guess"] = False
    if scratch["keeps settings"] and _still_fits(form, dataset):
        _keep_filters(form, scratch.get("before upload"), dataset)
        return
    guess = guess_study(dataset)
    for pilot in form.get("pilots") if guess["where"] else ():
        pilot["where"] = dict(guess["where"])
    endpoints, measured = guess["endpoints"] or [{"analysis": "t-test"}], scratch.pop("measured", None)
    if measured:
        endpoints = as_measured(dataset.where(guess["where"]), guess, measured) or endpoints
    for key, value in (("arms", guess["arms"]), ("crossover", guess["crossover"]), ("endpoints", endpoints)):
        form.set(key, value)
    if guess["crossover"] or not guess["arms"]:
        form.set("ratio", None)
    form.set("scatter_endpoint", None)
    form.set("names", None)
    # A margin or a relevant effect belongs to the old outcome's scale.
    level = {"alpha": form.get("success.alpha", 0.05), "sides": form.get("success.sides", 2)}
    success = {"hypothesis": "superiority", **level}
    if measured == "bioequivalence" or (guess["crossover"] and endpoints[0].get("transform") == "log"):
        success = bioequivalence()
    is_guessed_equivalence = "limits" in success and measured != "bioequivalence"
    form.set("success", success)
    start_afresh(form)
    forget_directions(form)
    guesses.mark(form.draft, "rows", "arms", "endpoint", "event", "analysis", *["direction"] * is_guessed_equivalence)
    scratch["guessed"] = True


def _keep_filters(form: Form, before: Draft | None, dataset: Dataset) -> None:
    old, new = before.get("pilots", []) if before else [], form.get("pilots")
    if len(new) == 1 and len({pilot["file"] for pilot in old}) == 1 and not form.draft.scratch.get("guessed"):
        with suppress(BepcoreError):
            for pilot in old:
                dataset.where(pilot.get("where"))
            kept = ("where", "weight", "subject", "missing_codes", "not_missing")
            form.set("pilots", [{**new[0], **{key: pilot[key] for key in kept if key in pilot}} for pilot in old])
        st.toast("The new data has the same columns and arms, so your settings are kept.")
