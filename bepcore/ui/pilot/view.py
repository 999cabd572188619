"""What the Pilot data page shows beyond the standard views: the pilot itself, and how it was read."""

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.exhibits import Plot, Table
from bepcore.explain.fits import fit_sentence, fits_table
from bepcore.explain.pilot.shapes import pilot_pictures
from bepcore.result import Result
from bepcore.study.pilot import PilotStudy
from bepcore.ui import display
from bepcore.ui.chart import show_plot
from bepcore.ui.draft import open_draft
from bepcore.ui.form import Form
from bepcore.ui.jobs import jobs
from bepcore.ui.page import show_answer, show_fault, show_question
from bepcore.ui.pilot.direction import ask_direction, unanswered
from bepcore.ui.pilot.sidebar import Sidebar
from bepcore.ui.prior.handover import add_prior_from_pilot, can_carry_over, earlier_trials_from_pilots
from bepcore.ui.prior.tables import table_panels

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 60
_SHAPES_THE_PICTURE = ("pilots", "arms", "crossover", "endpoints")


def show_pilot_answer(form: Form, sidebar: Sidebar) -> None:
    tables, result = sidebar.tables, None
    if tables.fault:
        show_fault(form, tables.fault)
    elif (place := unanswered(form)) is not None:
        show_question(form, lambda: ask_direction(form, place))
    else:
        panels = {"The pilot": lambda: _pilot(form, sidebar), **table_panels(sidebar.prior)}
        data = dict(enumerate(tables.read))
        result = show_answer(form, data=data, data_id=tuple(tables.read), panels=panels, after_warnings=_carry_over)
    with sidebar.account:
        named = [(source.name, source.account) for source in result.sources] if result else []
        for name, account in named or [(dataset.name, dataset.account) for dataset in tables.read]:
            display.caption(f"{name}. {account}")
        if result and len(result.fits) == 1:
            display.caption(fit_sentence(result.fits[0]))


def _carry_over(result: Result) -> None:
    with st.container(horizontal=True):
        meaning = "Opens the Priors page with each pilot as an earlier trial, so that the next one may differ too."
        if (values := earlier_trials_from_pilots(result)) and st.button("Combine as earlier trials", help=meaning):
            open_draft(values)
        meaning = (
            "For what only that page does: the calendar, a delayed effect, an analysis prior or a trial under way."
        )
        if can_carry_over(result) and st.button("Use this pilot as a prior", help=meaning):
            add_prior_from_pilot(result)


def _pilot(form: Form, sidebar: Sidebar) -> None:
    read, scratch = sidebar.tables.read, form.draft.scratch
    key = (repr([form.get(name) for name in _SHAPES_THE_PICTURE]), sidebar.endpoint, read)
    if scratch.get("picture of") != key:
        try:
            study = form.draft.study()
            assert isinstance(study, PilotStudy)
            scratch |= {"picture": pilot_pictures(study, dict(enumerate(read)), sidebar.endpoint), "picture of": key}
        except BepcoreError:  # the page already says what is wrong
            scratch |= {"picture": [], "picture of": None}
    plots = [exhibit for exhibit in scratch["picture"] if isinstance(exhibit, Plot)]
    # One plot shares the first screen with its table; several share it with each other.
    places = st.columns(2 if len(plots) == 1 else len(plots)) if plots else []
    for place, plot in enumerate(plots):
        with places[place]:
            show_plot(plot, f"pilot-picture-{place}")
    with places[1] if len(plots) == 1 else st.container():
        for exhibit in scratch["picture"]:
            if isinstance(exhibit, Table):
                display.show_table(exhibit)
        if (job := jobs().get("pilot")) and (result := job.so_far()):
            display.show_table(fits_table(result))
    if (dataset := sidebar.tables.filtered(form.draft)) and st.toggle("Show the first rows as read", not plots):
        first = dataset.select(dataset.row_numbers <= dataset.row_numbers[:_PREVIEW_ROWS].max())
        cells = {name: first.labels(name) for name in first.columns[:_PREVIEW_COLUMNS]}
        shown = {name: [[*labels.names, None][code] for code in labels.codes] for name, labels in cells.items()}
        st.dataframe(shown, height=300, alt="The first rows of the pilot")
