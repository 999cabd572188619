"""A saved file on disk, computed for the command. Data that no bundle holds is looked for beside the file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bepcore import limits, words
from bepcore.answer import compute
from bepcore.engines.context import Context
from bepcore.errors import BepcoreError, blame, suggestion
from bepcore.report.summary import lead_row
from bepcore.result import Result
from bepcore.saved.data import Files, named_files
from bepcore.saved.opening import OpenedStudy, open_saved
from bepcore.saved.scenarios import Scenario
from bepcore.study.base import Study
from bepcore.study.file import beside, read_saved

if TYPE_CHECKING:
    from bepcore.report.contents import Report


def _opened(path: str) -> OpenedStudy | list[Scenario]:
    return open_saved(read_saved(path, limits.MAX_UNPACKED_BYTES))


def _computed(study: Study, files: Files | None, path: str, context: Context) -> Result:
    return compute(beside(study, path), replace(context, data=files))


def result_of_file(path: str, context: Context) -> Result:
    opened = _opened(path)
    if not isinstance(opened, OpenedStudy):
        raise BepcoreError("This file holds a set of scenarios, not one study. Give it to `bepcore report`.")
    return _computed(opened.study, opened.files or None, path, context)


def _scenario(scenario: Scenario, place: int, path: str, context: Context) -> Scenario:
    """One whose data is not at hand keeps the figures that were saved with it."""
    try:
        with blame("scenarios", place, "study"):
            return scenario.computed(_computed(scenario.study, scenario.files or None, path, context))
    except BepcoreError as error:
        if scenario.saved and error.key[3:4] == ("pilots",) and error.key[-1] == "file":
            return scenario
        raise


def report_of_file(path: str, context: Context, headline: str | None, output: Path) -> "Report":
    from bepcore.report.contents import scenarios_report, study_report

    opened = _opened(path)
    for study in [opened.study] if isinstance(opened, OpenedStudy) else [one.study for one in opened]:
        if output.resolve() in [(Path(path).resolve().parent / name).resolve() for name in named_files(study)]:
            raise BepcoreError(
                f'"{output}" is the study\'s data, which the report would replace. Give -o another name.'
            )
    if not isinstance(opened, OpenedStudy):
        if headline:
            raise BepcoreError("Each scenario of a set has its own headline. Leave out --headline.")
        return scenarios_report([_scenario(one, place, path, context) for place, one in enumerate(opened)])
    result = _computed(opened.study, opened.files or None, path, context)
    labels = [row.label for row in result.rows]
    if headline and headline not in labels:
        raise BepcoreError(
            f'Give --headline {words.quoted(labels, "or")}, not "{headline}".{suggestion(headline, labels)}'
        )
    return study_report(result, lead_row(result, headline))
