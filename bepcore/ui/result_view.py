"""A Result on the page: the same view for every kind of study."""

import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import streamlit as st

from bepcore.charts.views import assurance_plot, decomposition_plot, power_plot
from bepcore.exhibits import Exhibit, Extra, Plot, Table
from bepcore.explain.plan import views as plan_views
from bepcore.explain.plan.decision import TITLE as DECISION
from bepcore.report.summary import lead_row, results_tables
from bepcore.result import Result, Row
from bepcore.ui import display
from bepcore.ui.chart import show_plot

Panels = Mapping[str, Callable[[], None]]
_QUICK_SECONDS = 0.15  # a further view that takes longer waits for a slider's release


def show_result(result: Result, lead: Row, memo: dict[Hashable, Any], panels: Panels) -> None:
    """`memo` keeps what was computed for this result. `panels` are the page's own further tabs."""
    kind = result.study.kind
    views: dict[str, Callable[[], None]] = {"Assurance": lambda: _assurance(result, lead)}
    views |= {view.title: partial(_planned, view, result, lead) for view in plan_views(result, lead)}
    if any(row.power.cdf is not None for row in result.rows):
        views["Power distribution"] = lambda: _power(result)
    if any(row.scatter for row in result.rows):
        views["Decomposition"] = lambda: _decomposition(result, lead)
    views |= panels
    if result.extras:
        views["More"] = lambda: _extras(result, memo)
    # Streamlit forgets which tab was open when one is added, or when a fault or a slow job takes them off the page.
    key = f"{kind}/view"
    wanted, is_changed = st.session_state.get(key, last_view(kind)), st.session_state.get(f"{kind}/tabs") != [*views]
    if wanted in views and (is_changed or key not in st.session_state):
        st.session_state[key] = wanted
    st.session_state[f"{kind}/tabs"] = [*views]
    # The headline speaks of a decision rule as soon as there is one, so its chart comes forward then.
    if DECISION in views and not st.session_state.get(f"{kind}/had a rule"):
        st.session_state[key] = DECISION
    st.session_state[f"{kind}/had a rule"] = DECISION in views
    for tab, (name, draw) in zip(st.tabs(list(views), key=key, on_change="rerun"), views.items(), strict=True):
        if tab.open:
            st.session_state[f"{kind}/last view"] = name
            with tab:
                draw()


def last_view(kind: str) -> str | None:
    return st.session_state.get(f"{kind}/last view")


def _tables(result: Result) -> str:
    tables = [*results_tables(result), *(one for one in result.exhibits if isinstance(one, Table))]
    return "".join(map(display.table_html, tables))


def show_details(result: Result) -> None:
    display.following("tables", _tables(result), _tables)
    for note in result.notes:
        display.notice(note)


def _companions(result: Result) -> list[Plot]:
    return [exhibit for exhibit in result.exhibits if isinstance(exhibit, Plot)]


def _show_for_lead(draw: Callable[[Result, Row], Plot | None], result: Result, lead: Row, key: str) -> bool:
    if plot := draw(result, lead):
        show_plot(plot, f"{result.study.kind}-{key}", follow=lambda new: draw(new, lead_row(new, lead.label)))
    return plot is not None


def _assurance(result: Result, lead: Row) -> None:
    companions = _companions(result)
    main, beside = st.columns([3, 2]) if companions else (st.container(), None)
    with main:
        _show_for_lead(assurance_plot, result, lead, "assurance")
    if beside:
        with beside:
            display.show_exhibits(companions, f"{result.study.kind}-beside", _companions)


def _planned(view: Extra, result: Result, lead: Row) -> None:
    """A part of the plan: its plots side by side, over its tables."""

    @lru_cache(maxsize=1)
    def build(new: Result) -> Sequence[Exhibit]:
        return next((one.build() for one in plan_views(new, lead_row(new, lead.label)) if one.title == view.title), ())

    def plots(new: Result, place: int | None = None) -> list[Plot]:
        found = [one for one in build(new) if isinstance(one, Plot)]
        return found if place is None else found[place : place + 1]

    def tables(new: Result) -> str:
        return "".join(display.table_html(one) for one in build(new) if isinstance(one, Table))

    for place, column in enumerate(st.columns(len(plots(result))) if plots(result) else ()):
        with column:
            own = partial(plots, place=place)
            display.show_exhibits(own(result), f"{result.study.kind}-{view.title.split()[0].lower()}-{place}", own)
    display.following("plan-tables", tables(result), tables)


def _power(result: Result) -> None:
    kind = result.study.kind
    chart = st.container()
    density = st.toggle("Show as a density", key=f"{kind}/density", persist_state="session")
    if plot := power_plot(result, density):
        with chart:
            show_plot(plot, f"{kind}-power", follow=lambda new: power_plot(new, density))


def _decomposition(result: Result, lead: Row) -> None:
    if not _show_for_lead(decomposition_plot, result, lead, "decomposition"):
        display.notice(f"There is no decomposition for {lead.label}. Choose another at the top of the page.")


def _extras(result: Result, memo: dict[Hashable, Any]) -> None:
    kind = result.study.kind
    extras = {extra.title: extra for extra in result.extras}
    chosen = st.selectbox("Further view", list(extras), key=f"{kind}/extra", label_visibility="collapsed")
    if ("extra", chosen) not in memo:
        with st.spinner("Computing"):
            start = time.thread_time()
            memo["extra", chosen] = extras[chosen].build(), time.thread_time() - start
    exhibits, seconds = memo["extra", chosen]

    @lru_cache(maxsize=1)
    def again(new: Result) -> Sequence[Exhibit]:
        return next((extra.build() for extra in new.extras if extra.title == chosen), ())

    display.show_exhibits(exhibits, f"{kind}-extra", again if seconds < _QUICK_SECONDS else None)
