"""The frame of a study's page: controls in the sidebar, the answer beside them."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import streamlit as st

from bepcore.engines.context import NeedsTrials
from bepcore.errors import BepcoreError
from bepcore.result import Result, Row
from bepcore.ui import display
from bepcore.ui.draft import load_draft
from bepcore.ui.form import Form
from bepcore.ui.headline import show_headline
from bepcore.ui.jobs import Job, drop_job, job_for
from bepcore.ui.live.desk import Stage, controls_are_drawn, desk
from bepcore.ui.live.preview import at_once
from bepcore.ui.meeting.toolbar import toolbar
from bepcore.ui.navigation import PLACES
from bepcore.ui.progress import show_progress
from bepcore.ui.result_view import Panels, last_view, show_details, show_result

_PATIENCE_SECONDS = 0.6  # work that takes longer shows progress


@contextmanager
def controls(form: Form) -> Iterator[None]:
    """The sidebar, headed by the page's examples."""
    key = f"{form.kind}/example"

    def load_example() -> None:
        load_draft(form.examples[st.session_state[key]])
        st.session_state[key] = None

    with st.sidebar:
        st.selectbox(
            "Load an example",
            list(form.examples),
            index=None,
            placeholder="Load an example",
            key=key,
            on_change=load_example,
            label_visibility="collapsed",
        )
        yield
        st.html('<div class="bep-last-control"></div>')
    controls_are_drawn()


def show_answer(
    form: Form,
    *,
    data: Any = None,
    data_id: Hashable = None,
    panels: Panels | None = None,
    after_warnings: Callable[[Result], None] | None = None,
) -> Result | None:
    """Compute the draft and show the result, or say what to change.

    `panels` are further tabs; they stay in reach while the draft is at fault, since they may hold its controls.
    """
    try:
        job = job_for(form.kind, form.draft.study(), data, data_id)
    except BepcoreError as error:
        drop_job(form.kind)
        show_fault(form, error, panels)
        return None
    job.wait(_PATIENCE_SECONDS)
    if job.error:
        show_fault(form, job.error, panels)
        return None
    _record(form, None)
    is_final = job.result is not None
    result = job.so_far() or _provisional(form, job)
    lead = _top_row(form, result, is_final)
    with st.container(key="progress"):
        if not is_final:
            show_progress(job, form.kind, result is not None)
    if result is None or lead is None:
        return None
    # With trials in memory, a preview does not repeat the job's work.
    desk().stage = Stage(form.draft, result, data, job.memory, 0.0 if job.memory else job.seconds)
    show_headline(form.draft, result, lead)
    show_result(result, lead, job.memo if is_final else {}, panels or {})
    with st.container():
        for warning in result.warnings:
            display.notice(warning, "warning")
        if after_warnings:
            after_warnings(result)
    show_details(result)
    return result


def _provisional(form: Form, job: Job) -> Result | None:
    """What the drag last showed, until the new trials give an answer of their own."""
    stage = desk().stage
    if stage and stage.draft is form.draft and job.memory and stage.memory is job.memory:
        with suppress(NeedsTrials, BepcoreError):
            return at_once(job.study, stage)
    return None


def show_fault(form: Form, error: BepcoreError, panels: Panels | None = None) -> None:
    desk().stage = None
    _record(form, error)
    _top_row(form, None)
    message = st.container()
    for name, draw in sorted((panels or {}).items(), key=lambda panel: panel[0] != last_view(form.kind)):
        display.heading(name)
        draw()
    with message:
        display.notice(form.error_text(error), "error")


def show_question(form: Form, ask: Callable[[], None]) -> None:
    """In place of the answer, which cannot be given until this is."""
    desk().stage = None
    drop_job(form.kind)
    _record(form, None)
    _top_row(form, None)
    ask()


def _record(form: Form, error: BepcoreError | None) -> None:
    """The controls were drawn before the error was known, so a change of error draws them again."""
    if str(form.draft.error) != str(error):
        form.draft.error = error
        st.rerun()


def _top_row(form: Form, result: Result | None, is_final: bool = False) -> Row | None:
    """The page's title, the choice of the row that the headline speaks of, and the menus."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="top-row"):
        display.title(" · ".join(filter(None, [PLACES[form.kind].title, form.get("title")])))
        lead = _lead(form, result) if result else None
        toolbar(form.kind, form.draft, result if is_final else None, lead)
        return lead


def _lead(form: Form, result: Result) -> Row:
    rows = {row.label: row for row in result.rows}
    if len(rows) == 1:
        return result.rows[0]
    key = f"{form.kind}/lead/{form.draft.serial}"
    wanted = form.draft.scratch.get("lead") or ""
    # A label gains or loses its treatment's name as treatments come and go.
    alike = (label for label in rows if label.casefold().rpartition(", ")[2] == wanted.casefold().rpartition(", ")[2])
    st.session_state[key] = chosen = wanted if wanted in rows else next(alike, result.rows[0].label)
    st.selectbox(
        "Headline for",
        list(rows),
        key=key,
        on_change=lambda: form.draft.scratch.update(lead=st.session_state[key]),
        label_visibility="collapsed",
        width=250,
    )
    return rows[chosen]
