"""Pin, Save and Report, at the top of every study's page. A closed menu costs a rerun nothing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from bepcore import words
from bepcore.errors import BepcoreError
from bepcore.result import Result, Row
from bepcore.saved.bundle import study_bundle
from bepcore.saved.data import as_run, named_files, with_checksums
from bepcore.saved.scenarios import Scenario
from bepcore.study.file import study_to_toml
from bepcore.ui import display
from bepcore.ui.draft import Draft
from bepcore.ui.form import Form
from bepcore.ui.guesses import guesses
from bepcore.ui.meeting.downloads import download, report_downloads
from bepcore.ui.meeting.files import needs_own_data, with_examples
from bepcore.ui.meeting.names import name_boxes
from bepcore.ui.meeting.opening import open_box
from bepcore.ui.meeting.pins import NAME_LENGTH, offered_name, pin, pin_unnamed, pinned
from bepcore.ui.meeting.reloading import query_of
from bepcore.ui.navigation import page

_UNFINISHED = "This needs a finished result. Let the computation end, or put right what the page points out."


def menu(place: str, label: str, draw: Callable[[], None]) -> None:
    popover = st.popover(label, key=f"{place}/{label}/menu", on_change="rerun")
    if popover.open:
        with popover, st.container(width=540):
            draw()


def toolbar(kind: str, draft: Draft, result: Result | None, lead: Row | None) -> None:
    """`result` is None until the draft has a final one."""
    menu(kind, "Pin", partial(_pin_menu, kind, draft, result, lead))
    menu(kind, "Save or open", partial(_save_menu, kind, draft, result))
    menu(kind, "Report", partial(_report_menu, kind, draft, result, lead))


def _pin_menu(kind: str, draft: Draft, result: Result | None, lead: Row | None) -> None:
    if result is None or lead is None:
        display.notice(_UNFINISHED)
        return
    study = result.study
    pinning = Scenario("", study, lead.label, with_examples(study, draft.files)).computed(result)
    offered = offered_name(pinning, pinned())
    key = f"{kind}/pin name/{len(pinned())}"

    def pin_it() -> None:
        name = " ".join(st.session_state[key].split())
        try:
            pin(replace(pinning, name=name)) if name else pin_unnamed(pinning)
        except BepcoreError as error:
            st.toast(display.literal(error.message), duration="long")
            return
        st.session_state[f"{kind}/Pin/menu"] = False
        st.toast(f"Pinned. Compare and report now has {words.counted(len(pinned()), 'scenario')}.")

    with st.form(f"{kind}/pin", border=False):
        st.text_input("Name of the scenario", placeholder=offered, max_chars=NAME_LENGTH, key=key)
        st.form_submit_button("Pin this result", type="primary", on_click=pin_it)
    if pinned():
        label = f"Compare {words.counted(len(pinned()), 'pinned scenario')}"
        st.page_link(page("compare"), label=label, icon=":material/arrow_forward:")


def _save_menu(kind: str, draft: Draft, result: Result | None) -> None:
    try:
        _save_controls(kind, draft, result)
    except BepcoreError:
        display.notice("The study cannot be saved yet. Put right what the page points out.")
    open_box(f"{kind}/open")


def _save_controls(kind: str, draft: Draft, result: Result | None) -> None:
    study = draft.study()
    files, title = with_examples(study, draft.files), study.title or f"{kind} study"
    stamped = as_run(result) if result else with_checksums(study, files)
    about_data = "It records the data's name and checksum, not the patients." if named_files(study) else ""
    download("Study file", title, "toml", partial(study_to_toml, stamped), about_data)
    if files and len(files) == len(named_files(study)):
        warning = "This holds the whole data file, with every patient. Share it only where the data may go."
        download("Bundle of study and data", title, "zip", partial(study_bundle, stamped, files), warning)
    if query := query_of(study, draft):
        display.caption("A link to this study, for anyone who can reach this server:")
        st.code(f"{st.context.url}?{urlencode(query)}", language=None)
    elif needs_own_data(study, draft.files):
        display.caption("A study of uploaded data has no link. Save it as a file.")
    else:
        display.caption("This study is too large for a link. Save it as a file.")


def _report_menu(kind: str, draft: Draft, result: Result | None, lead: Row | None) -> None:
    from bepcore.report.contents import study_report
    from bepcore.report.protocol import protocol_paragraph

    if result is None or lead is None:
        display.notice(_UNFINISHED)
        return
    report_downloads(result.study.title or f"{kind} study", partial(study_report, result, lead))
    display.heading("Paragraph for the protocol")
    if guesses(draft):
        display.notice("Some of what was assumed is still a guess. Check the line under the answer first.", "warning")
    if result.warnings:
        display.notice(f"Read the page's {words.counted(len(result.warnings), 'warning')} before using it.", "warning")
    name_boxes(Form(kind, {}), result.study)
    st.code(protocol_paragraph(result, lead), language=None, wrap_lines=True)
