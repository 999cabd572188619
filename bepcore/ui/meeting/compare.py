"""The parts of the page Compare and report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import streamlit as st

from bepcore import limits, words
from bepcore.answer import run
from bepcore.errors import BepcoreError
from bepcore.examples.scenarios import SCENARIOS
from bepcore.report import comparison
from bepcore.report.contents import scenarios_report
from bepcore.report.differences import differences_tables
from bepcore.saved.bundle import scenarios_bundle
from bepcore.saved.data import Files
from bepcore.saved.scenarios import Scenario, scenarios_to_toml, unused_name
from bepcore.study.file import study_from_dict
from bepcore.ui import display
from bepcore.ui.chart import show_plot
from bepcore.ui.jobs import drop_job, job_for
from bepcore.ui.meeting.downloads import download, report_downloads
from bepcore.ui.meeting.files import at_hand
from bepcore.ui.meeting.opening import show_study, with_data
from bepcore.ui.meeting.pins import pinned, swap
from bepcore.ui.meeting.toolbar import menu
from bepcore.ui.progress import show_progress
from bepcore.ui.uploads import upload

_SLOT = "scenario"
_PATIENCE_SECONDS = 0.9
_CHART_HEIGHT = "clamp(280px, calc(100vh - 425px), 600px)"
_CROWDED_HEIGHT = "clamp(480px, calc(100vh - 260px), 700px)"


@cache
def example_scenarios() -> tuple[Scenario, ...]:
    studies = {name: study_from_dict(values) for name, values in SCENARIOS.items()}
    return tuple(Scenario(name, study).computed(run(study)) for name, study in studies.items())


def compute_opened() -> None:
    """Scenarios that came from a file are computed again, one at a time. Until then their saved figures stand."""
    for scenario in pinned():
        if scenario.result or scenario.fault or scenario.missing_files:
            continue
        job = job_for(_SLOT, scenario.study, dict(scenario.files), tuple(scenario.files.values()))
        job.wait(_PATIENCE_SECONDS)
        if job.result is None and job.error is None:
            display.caption(f"Computing {scenario.name} again")
            show_progress(job, _SLOT, False)
            return
        swap(scenario, scenario.computed(job.result) if job.result else replace(scenario, fault=str(job.error)))
    drop_job(_SLOT)


def _supply(files: Files) -> None:
    waiting = [one for one in pinned() if one.missing_files or (one.fault and one.files)]
    names = {name for one in waiting for name in one.missing_files}
    if len(names) == len(files) == 1:  # whatever it is called now; its checksum is compared later
        files = dict(zip(names, files.values(), strict=True))
    supplied = {one: with_data(replace(one, files={}, fault="") if one.fault else one, files) for one in waiting}
    if not any(content in new.files.values() for new in supplied.values() for content in files.values()):
        st.toast("No scenario names this file, or was saved with it.", duration="long")
        return
    for old, new in supplied.items():
        swap(old, new)


def _rename(scenario: Scenario, key: str) -> None:
    name = " ".join(st.session_state[key].split()) or scenario.name
    swap(scenario, replace(scenario, name=unused_name(name, [one for one in pinned() if one is not scenario])))


def _edit(scenario: Scenario) -> None:
    try:
        show_study(scenario.study, at_hand(scenario.study, scenario.files), scenario.headline)
    except BepcoreError as error:
        st.toast(display.literal(str(error)), duration="long")


def scenario_controls() -> None:
    wanted = [name for one in pinned() for name in one.missing_files or (one.files if one.fault else ())]
    if wanted:
        label = f"Upload {display.literal(words.listing(dict.fromkeys(wanted)))} to compute again"
        upload(label, "compare/data", _supply, several=True)
    for place, scenario in enumerate(pinned(), 1):
        key = f"compare/name/{scenario.name}"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.text_input(
                f"Name of scenario {place}",
                scenario.name,
                max_chars=limits.MAX_TEXT,
                key=key,
                on_change=_rename,
                args=(scenario, key),
                label_visibility="collapsed",
            )
            st.button("Edit", key=f"{key}/edit", on_click=_edit, args=(scenario,), type="tertiary")
            st.button("Remove", key=f"{key}/remove", on_click=swap, args=(scenario, None), type="tertiary")
    if pinned():
        display.caption("Edit puts a copy on the scenario's own page, in place of the study there.")


def _save_menu(scenarios: Sequence[Scenario]) -> None:
    meaning = "Every study with its figures. It records the data's names and checksums, not the patients."
    download("Set of scenarios", "scenarios", "toml", partial(scenarios_to_toml, scenarios), meaning)
    if any(one.files for one in scenarios) and not any(one.missing_files for one in scenarios):
        warning = "This holds the whole data files, with every patient. Share it only where the data may go."
        download("Bundle of scenarios and data", "scenarios", "zip", partial(scenarios_bundle, scenarios), warning)


def set_menus(scenarios: Sequence[Scenario], every_row: bool) -> None:
    menu("compare", "Save", partial(_save_menu, scenarios))
    menu("compare", "Report", partial(report_downloads, "scenarios", partial(scenarios_report, scenarios, every_row)))


def show_comparison(scenarios: Sequence[Scenario], every_row: bool) -> None:
    cautions = comparison.cautions(scenarios)
    display.answer(comparison.verdict(scenarios), len(cautions), comparison.size_verdict(scenarios))
    plots = comparison.comparison_plots(scenarios, every_row)
    curves = [sum(series.in_legend for series in plot.series) for plot in plots]
    is_pair = len(plots) == 2 and max(curves) <= 3  # a longer legend needs the whole width
    holders = st.columns(2) if is_pair else [st.container() for _ in plots]
    for place, (plot, holder) in enumerate(zip(plots, holders, strict=True)):
        with holder:
            show_plot(plot, f"compare-{place}", _CHART_HEIGHT if curves[place] <= 6 else _CROWDED_HEIGHT)
    figures = comparison.comparison_table(scenarios, every_row), *comparison.plan_tables(scenarios, every_row)
    display.show_table(*figures, *differences_tables(scenarios))
    for text in cautions:
        display.notice(text, "warning")
