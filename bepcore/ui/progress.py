"""How far a job has come, with Cancel."""

import time

import streamlit as st

from bepcore import words
from bepcore.ui import display
from bepcore.ui.jobs import Job, drop_job

_REFRESH_SECONDS = 3  # between redraws of a partial answer


def show_progress(job: Job, slot: str, has_answer: bool) -> None:
    if job.cancelled:
        with st.container(horizontal=True, vertical_alignment="center"):
            shown = " These figures come from the trials simulated until then." if has_answer else ""
            display.notice(f"Stopped at {words.percent(job.progress.done)}.{shown}", "warning")
            st.button("Start again", on_click=drop_job, args=(slot,))
    else:
        _running(job, time.monotonic(), has_answer)


@st.fragment(run_every=0.4)
def _running(job: Job, drawn_at: float, has_answer: bool) -> None:
    is_due = not has_answer or time.monotonic() - drawn_at > _REFRESH_SECONDS
    if not job.running or (job.progress.so_far and is_due and time.monotonic() - drawn_at > 0.2):
        st.rerun()
    left = job.seconds_left()
    text = f"{'Refining' if has_answer else 'Computing'}: {job.progress.done:.0%}"
    if left is not None:
        text += f", about {left / 60:.0f} min left" if left > 90 else f", about {max(left, 1):.0f} s left"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(job.progress.done, 1.0), text)
        if st.button("Cancel"):
            job.cancelled = True
            st.rerun()
