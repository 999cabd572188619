"""Opening what was saved. Nothing on screen changes until all of it is known to be sound."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from bepcore.answer import compute
from bepcore.engines.context import Context, Progress
from bepcore.errors import BepcoreError
from bepcore.saved.bundle import is_zip
from bepcore.saved.data import Files, matched_files, named_files
from bepcore.saved.opening import OpenedStudy, open_saved
from bepcore.saved.scenarios import Scenario
from bepcore.study.base import Study
from bepcore.ui import display
from bepcore.ui.draft import load_draft
from bepcore.ui.meeting.files import at_hand, own_files
from bepcore.ui.meeting.pins import pin
from bepcore.ui.navigation import page
from bepcore.ui.uploads import upload

_HELP = "A study file or a set of scenarios (.toml), or a bundle (.zip). A pilot's data file may be chosen with it."


class _Sound(Exception):
    pass


def open_box(slot: str, label: str = "Open a saved study") -> None:
    """An upload box for anything that was saved, with what was wrong with the last file."""
    fault = f"{slot}/fault"

    def receive(files: Files) -> None:
        st.session_state.pop(fault, None)
        try:
            open_files(files)
        except BepcoreError as error:
            st.session_state[fault] = f"{error} Nothing was opened, and your work is as it was."

    upload(label, slot, receive, several=True, help=_HELP)
    if fault in st.session_state:
        display.notice(st.session_state[fault], "error")


def open_files(files: Files) -> None:
    name = _saved_file(files)
    data = {other: content for other, content in files.items() if other != name}
    try:
        opened = open_saved(files[name])
        if isinstance(opened, OpenedStudy):
            study = opened.study
            found = at_hand(study, {**matched_files(named_files(study), data), **opened.files})
            _require_sound(study, found)
            show_study(study, found)
        else:
            pin(*(with_data(scenario, data) for scenario in opened))
            go_to("compare")
    except BepcoreError as error:
        raise BepcoreError(f"{name}: {error}") from None


def _saved_file(files: Files) -> str:
    """The one upload that is not data."""
    if len(files) == 1:
        return next(iter(files))
    zips = [name for name, content in files.items() if name.lower().endswith(".zip") and is_zip(content)]
    saved = [name for name in files if name.lower().endswith(".toml")] or zips
    if len(saved) != 1:
        raise BepcoreError("Choose one .toml file or one bundle at a time, with any data files that it needs.")
    return saved[0]


def with_data(scenario: Scenario, data: Files) -> Scenario:
    given = matched_files(named_files(scenario.study), data, in_order=False)
    return replace(scenario, files=at_hand(scenario.study, {**given, **scenario.files}))


def _require_sound(study: Study, files: Files) -> None:
    """An engine refuses what is wrong before it reports any progress, so it is stopped there."""

    def stop(progress: Progress) -> None:
        raise _Sound

    if len(files) == len(named_files(study)):
        with suppress(_Sound):
            compute(study, Context(dict(files), report=stop))


def show_study(study: Study, files: Files, headline: str | None = None) -> None:
    """Make it the draft of its page, and go there. It may be called from a callback."""
    for key in ("pilots", "endpoints"):
        if getattr(study, key, None) == ():  # enough for Python, which can pass data and an analysis of its own
            raise BepcoreError("This is missing, and the dashboard needs it. Give at least one.", key)
    draft = load_draft(study.to_dict())
    draft.files = own_files(files)
    draft.scratch["lead"] = headline
    go_to(study.kind)


def go_to(place: str) -> None:
    st.session_state["opened on"] = place


def follow_opening(here: str) -> None:
    """Go to the page of whatever was just opened, which a callback cannot do."""
    if place := st.session_state.pop("opened on", None):
        for key in list(st.session_state):
            if str(key).endswith("/menu"):
                st.session_state[key] = False
            elif str(key).endswith("/open/fault"):
                del st.session_state[key]
        if place != here:
            st.switch_page(page(place))
