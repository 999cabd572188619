"""The forms of prior that are tables: earlier trials, experts and the components of a mixture."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

import streamlit as st

from bepcore import words
from bepcore.engines.prior.setup import View
from bepcore.errors import as_key
from bepcore.exhibits import Exhibit, Plot
from bepcore.explain.prior.evidence_views import expert_exhibits, history_exhibits
from bepcore.explain.prior.prior_views import density_plot
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.prior.editing import Editing, rounded
from bepcore.ui.prior.upload import upload_trials
from bepcore.ui.result_view import Panels

TAB = "Evidence"
Entry = dict[str, Any]
Row = list[Any]
Unit = Literal["text", "effect", "percent", "plain"]


@dataclass(frozen=True)
class Sheet:
    title: str
    guide: str
    columns: dict[str, Unit]
    row: Callable[[Entry], Row]
    entry: Callable[[Row], Entry | None]  # None for a row that is not filled in yet


def _given(**keys: Any) -> Entry:
    return {key: value for key, value in keys.items() if value not in (None, "")}


def _trial_row(trial: Entry) -> Row:
    ends = trial.get("interval") or (None, None)
    return [trial.get("name"), trial.get("estimate"), *ends, trial.get("se"), trial.get("confidence")]


def _trial(row: Row) -> Entry | None:
    name, estimate, low, high, se, confidence = row
    interval = None if None in (low, high) else [low, high]
    if estimate is None or (interval is None and se is None):
        return None
    return _given(name=name, estimate=estimate, interval=interval, se=se, confidence=interval and confidence)


def _expert_row(expert: Entry) -> Row:
    low, high = expert.get("range") or expert.get("quartiles") or (None, None)
    holds = 0.5 if "quartiles" in expert else expert.get("confidence", 0.95)
    return [expert.get("name"), low, expert.get("median"), high, holds, expert.get("weight")]


def _expert(row: Row) -> Entry | None:
    name, low, median, high, holds, weight = row
    if None in (low, median, high):
        return None
    spread = {"quartiles": [low, high]} if holds == 0.5 else {"range": [low, high], "confidence": holds}
    return _given(name=name, median=median, **spread, weight=weight)


_PARTS = ("weight", "mean", "sd")
TABLES = {
    "history": Sheet(
        "Earlier trials",
        "A row for each trial: its estimate, with the ends of its interval (95% unless you give a level) or its "
        "standard error.",
        {"Trial": "text", "Estimate": "effect", "From": "effect", "To": "effect", "SE": "effect", "Level %": "percent"},
        _trial_row,
        _trial,
    ),
    "experts": Sheet(
        "Experts' views",
        "A row for each expert: a median, a plausible range, and how sure they are that the range holds the effect. "
        "For quartiles, that is 50%. Without weights, all count equally.",
        {
            "Expert": "text",
            "From": "effect",
            "Median": "effect",
            "To": "effect",
            "Sure %": "percent",
            "Weight": "plain",
        },
        _expert_row,
        _expert,
    ),
    "components": Sheet(
        "Components",
        "A row for each normal in the mixture. An SD of 0 puts that weight on exactly one value.",
        {"Weight": "plain", "Centre": "effect", "SD": "effect"},
        lambda part: [part.get(key) for key in _PARTS],
        lambda row: None if None in row else dict(zip(_PARTS, row, strict=True)),
    ),
}


def open_table(form: Form) -> None:
    """Bring the table's tab to the front. Call it from a callback, or while the tabs are not drawn."""
    st.session_state[f"{form.kind}/view"] = TAB


def table_panels(editing: Editing | None) -> Panels:
    return {TAB: lambda: _panel(editing)} if editing and editing.kind in TABLES else {}


def _panel(editing: Editing) -> None:
    sheet, error = TABLES[editing.kind], editing.form.draft.error
    table, picture = st.columns([6, 5])
    with table:
        units = {"proportion": " Effects are in percentage points.", "ratio": " An SE or SD is that of the log ratio."}
        has_units = editing.percent or editing.kind != "experts"
        display.caption(sheet.guide + (units.get(editing.scale.form, "") if has_units else ""))
        _table(editing, sheet)
        if editing.kind == "history":
            upload_trials(editing)
    key = as_key(editing.key(editing.kind))
    if error and error.key[: len(key)] == key:
        open_table(editing.form)  # an error takes the tabs away; they should come back with this one in front
    exhibits = [] if error else _exhibits(editing)
    with picture:
        display.show_exhibits([exhibit for exhibit in exhibits if isinstance(exhibit, Plot)], "prior-evidence")
    display.show_exhibits([exhibit for exhibit in exhibits if not isinstance(exhibit, Plot)], "prior-evidence-table")


def _exhibits(editing: Editing) -> list[Exhibit]:
    prior, belief, setting, key = editing.prior, editing.belief, editing.setting, as_key(editing.path)
    if not (prior and belief):
        return []
    place = key[1] if isinstance(key[-1], int) else len(editing.form.get("priors", []))
    view = View(prior.name or "Analysis prior", prior, belief, int(place), key)
    if prior.history or prior.experts:
        return (history_exhibits if prior.history else expert_exhibits)(setting, view)
    curves = [(view.name, belief, view.colour, False)]
    return [density_plot("The mixture", "What its components add up to.", curves, setting, setting.planned_se)]


def _table(editing: Editing, sheet: Sheet) -> None:
    from bepcore.ui.grid import grid  # it brings pandas, which the first screen does without

    form, path = editing.form, editing.key(editing.kind)
    factors = [
        100 if unit == "percent" or (unit == "effect" and editing.percent) else 1 for unit in sheet.columns.values()
    ]

    def rescaled(row: Row, power: int) -> Row:
        return [
            cell if cell is None or factor == 1 else rounded(cell * factor**power, 12)
            for cell, factor in zip(row, factors, strict=True)
        ]

    def write(rows: list[Row]) -> None:
        entries = list(filter(None, (sheet.entry(rescaled(row, -1)) for row in rows)))
        form.set(path, entries)
        form.draft.scratch[f"typed {path}"] = (deepcopy(entries), rows)

    # Rows that are still being typed are no part of the study, so that the answer stays on the page meanwhile.
    entries = form.get(path, [])
    written, rows = form.draft.scratch.get(f"typed {path}", (None, []))
    if written != entries:
        rows = [rescaled(sheet.row(entry), 1) for entry in entries]
    places = [place for place, row in enumerate(rows) if sheet.entry(row)]
    columns: dict[str, Literal["number", "text"]] = {
        name: "text" if unit == "text" else "number" for name, unit in sheet.columns.items()
    }
    error, key = form.draft.error, as_key(path)
    at = error.key[len(key)] if error and error.key[: len(key)] == key and len(error.key) > len(key) else None
    label = f"{sheet.title}, row {places[at] + 1}" if isinstance(at, int) and at < len(places) else sheet.title
    grid(form, path, columns, rows, write, label=label, growable=True)
    if unfinished := [str(place + 1) for place in range(len(rows)) if place not in places]:
        display.notice(f"Not used until filled in: row {words.listing(unfinished)}.", "warning")
