"""Which way each outcome is better. Where that is not known, the page asks before it gives any chance."""

from typing import Any

import streamlit as st

from bepcore.intake.dataset import Dataset
from bepcore.intake.direction import named_direction
from bepcore.ui import display, guesses
from bepcore.ui.form import Form
from bepcore.ui.pilot import options
from bepcore.ui.pilot.editing import scale_of, success_path
from bepcore.ui.plan_controls import set_direction

STATED = "stated direction"  # in the draft's scratch: what was answered on Start, before any column was known


def _outcome(endpoint: dict[str, Any]) -> tuple[Any, ...]:
    return endpoint.get("column"), endpoint.get("event")


def _has_direction(form: Form, place: int) -> bool:
    return form.get(f"{success_path(form, place)}.hypothesis") != "equivalence"


def _store(form: Form, place: int, better: str | None) -> None:
    path = success_path(form, place)
    if better == form.get(f"{path}.better"):
        return
    if len(form.get("endpoints")) > 1 and path == "success":  # the others keep theirs
        form.set(path := f"endpoints.{place}.success", dict(form.get("success")))
    set_direction(form, scale_of(form, place), better, path) if better else form.set(f"{path}.better", None)


def forget_directions(form: Form) -> None:
    """For new data, of which nothing is known."""
    form.draft.scratch |= {"directions": {}, "outcomes": []}


def follow_direction(form: Form, dataset: Dataset | None) -> None:
    """A direction belongs to its outcome, so it is not carried over to another column or another event."""
    scratch, endpoints = form.draft.scratch, form.get("endpoints", [])
    outcomes = list(map(_outcome, endpoints))
    known, before = scratch.setdefault("directions", {}), scratch.get("outcomes", outcomes)
    for place, (endpoint, outcome) in enumerate(zip(endpoints, outcomes, strict=True)):
        if not _has_direction(form, place):
            continue
        if outcome in before:
            known[outcome] = form.get(f"{success_path(form, place)}.better")
        elif known.get(outcome):
            _store(form, place, known[outcome])
        elif dataset and options.has(dataset, outcome[0]):
            stated, named = scratch.get(STATED) if place == 0 else None, named_direction(dataset, endpoint)
            # An answer on Start stands, unless this column's name says otherwise.
            better = None if stated and named and stated != named else stated or named
            _store(form, place, better)
            if better and better != stated:
                guesses.mark(form.draft, "direction")
    scratch["outcomes"] = outcomes


def unanswered(form: Form) -> int | None:
    """The first endpoint whose direction is not known."""
    for place, endpoint in enumerate(form.get("endpoints", [])):
        if (
            endpoint.get("column")
            and _has_direction(form, place)
            and not form.get(f"{success_path(form, place)}.better")
        ):
            return place
    return None


def ask_direction(form: Form, place: int) -> None:
    endpoint = form.get(("endpoints", place))
    column, event = _outcome(endpoint)
    if endpoint.get("time"):
        question = f"Is it better for the event ({event} in {column}) to come later or sooner?"
        answers = {"lower": "Later, as for death", "higher": "Sooner, as for recovery"}
    elif event:
        question = f"Is it better for more patients or fewer to have {event} in {column}?"
        answers = {"higher": "More is better", "lower": "Fewer is better"}
    else:
        question = f"For {column}, which way is better?"
        answers = {"higher": "Higher is better", "lower": "Lower is better"}

    def answer(better: str) -> None:
        _store(form, place, better)
        guesses.settle(form.draft, "success.better")

    display.question(question)
    display.caption(
        "The file does not say, and the chance of success depends on it. The outcome is chosen on the left."
    )
    with st.container(horizontal=True):
        for better, label in answers.items():
            st.button(label, on_click=answer, args=(better,), type="primary")
