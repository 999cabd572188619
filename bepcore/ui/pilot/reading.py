"""How a pilot's file is read, and which of its rows are used."""

import re
from functools import partial
from typing import Any

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.intake.dataset import Dataset
from bepcore.intake.subjects import filter_columns, subject_column
from bepcore.study.pilot_file import SEPARATORS, PilotFile, pilot_name
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.pilot import options
from bepcore.ui.pilot.tables import Tables

_GUESS = "\0guess"  # options that no file can hold
_ALL = "\0all"
_ENCODINGS = (
    "utf-8",
    "utf-16",
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "mac-roman",
    "shift_jis",
    "gb18030",
    "euc-jp",
    "euc-kr",
)


def pilot_names(form: Form) -> list[str]:
    kept = ("file", "sheet", "where")
    pilots = [PilotFile.model_construct(**{key: pilot.get(key) for key in kept}) for pilot in form.get("pilots", [])]
    return [pilot_name(pilots, place) for place in range(len(pilots))]


def _chosen_pilot(form: Form, control: str) -> int:
    names, scratch = pilot_names(form), form.draft.scratch
    place = min(scratch.get("pilot", 0), len(names) - 1)
    if len(names) > 1:
        write = partial(scratch.__setitem__, "pilot")
        form.choice(control, "Settings of the pilot", dict(enumerate(names)), value=place, write=write)
    return place


def _of_same_table(form: Form, place: int) -> list[dict[str, Any]]:
    own = form.get(("pilots", place))
    return [pilot for pilot in form.get("pilots") if all(pilot.get(key) == own.get(key) for key in ("file", "sheet"))]


def reading_controls(form: Form, tables: Tables) -> None:
    place = _chosen_pilot(form, "reading of")
    dataset = tables.read[place] if place < len(tables.read) else None
    used, path = dataset.reading if dataset else {}, f"pilots.{place}"

    def store(key: str, value: Any) -> None:
        for pilot in _of_same_table(form, place):
            pilot.pop(key, None)
            if value not in (None, _GUESS, []):
                pilot[key] = value
        if key in ("sheet", "header_row", "separator") and form.draft.scratch.get("guessed"):
            form.draft.scratch |= {"awaits guess": True, "keeps settings": True}

    def override(key: str, label: str, among: dict[str, str], guess: str | None) -> None:
        offered = {_GUESS: f"Automatic ({guess})" if guess else "Automatic", **among}
        form.choice(f"{path}.{key}", label, offered, default=_GUESS, write=partial(store, key))

    if dataset and len(dataset.sheets) > 1:
        override("sheet", "Sheet", {name: name for name in dataset.sheets}, used.get("sheet"))
    elif dataset is None:
        form.text(f"{path}.sheet", "Sheet", write=partial(store, "sheet"))
    if dataset is None or "header_row" in used:
        hint = "The row with the columns' names. Leave it empty to have it found."
        form.number(f"{path}.header_row", "Header row", whole=True, write=partial(store, "header_row"), help=hint)
    if dataset is None or "separator" in used:
        found = next((name for name, mark in SEPARATORS.items() if mark == used.get("separator")), None)
        override("separator", "Separator", {name: name.capitalize() for name in SEPARATORS}, found)
    if dataset is None or "encoding" in used:
        override("encoding", "Encoding", {name: name for name in _ENCODINGS}, used.get("encoding"))
    marks = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
    override("decimal", "Decimal mark", marks, {".": "point", ",": "comma"}.get(used.get("decimal", "")))

    def word_list(key: str, label: str, hint: str) -> None:
        def write(text: str | None) -> None:
            store(key, [word for word in re.split(r"\s*;\s*|,\s+", text or "") if word])

        form.text(f"{path}.{key}", label, value="; ".join(form.get(f"{path}.{key}", [])), write=write, help=hint)

    word_list("missing_codes", "Codes that mean missing", "Such as -99; 999; ND. Empty cells and NA need no listing.")
    word_list("not_missing", "Words that are not missing", "Such as NA; missing, where they are real categories.")
    if dataset:
        among = {"": "None: every row is a new patient", **options.columns(dataset)}
        override("subject", "Column that identifies patients", among, subject_column(dataset) or "none")


def filter_controls(form: Form, tables: Tables) -> None:
    place = _chosen_pilot(form, "filters of")
    if place >= len(tables.read):
        return
    whole, where = tables.read[place], form.get(f"pilots.{place}.where", {})
    added: list[str] = form.draft.scratch.setdefault("filters", [])

    def store(column: str, label: str) -> None:
        # Pilots split from one table share every filter but the one that splits them.
        old = where.get(column)
        for pilot in _of_same_table(form, place):
            if (own := pilot.pop("where", {})).get(column) == old:
                own = {name: value for name, value in {**own, column: label}.items() if value != _ALL}
            pilot |= {"where": own} if own else {}

    shown = list(dict.fromkeys([*filter_columns(whole), *where, *added]))
    left = whole
    for number, column in enumerate(shown):
        among = {_ALL: "All rows", **options.labels(left, column), "": "Only where it is empty"}
        label = f"Rows where {display.literal(column)} is"
        form.choice(f"filter {number}", label, among, value=where.get(column, _ALL), write=partial(store, column))
        left = _narrowed(left, column, where.get(column))
    form.choice("new filter", "Filter on another column", options.columns(whole, shown), value=None, write=added.append)
    if form.draft.error and "where" in form.draft.error.key:
        form.error_beside("pilots", "Filters")
    if where and len(left) < len(whole):
        st.caption(f"{len(left):,} of {len(whole):,} rows are kept.")


def _narrowed(dataset: Dataset, column: str, label: str | None) -> Dataset:
    try:
        return dataset if label is None else dataset.where({column: label})
    except BepcoreError:
        return dataset
