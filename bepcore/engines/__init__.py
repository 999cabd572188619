"""Study to Result: one module or folder for each kind of study, each with `run(study, context)`."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from bepcore.engines.context import Context
from bepcore.errors import BepcoreError
from bepcore.result import Result
from bepcore.study.base import Study
from bepcore.study.kinds import module_name
from bepcore.threads import one_thread


def compute(study: Study, context: Context) -> Result:
    with one_thread():
        return import_module(f"bepcore.engines.{module_name(study.kind)}").run(study, context)


def run(study: Study, data: Any = None, *, analysis: Callable[[Any], bool | None] | None = None) -> Result:
    """Answer a study.

    A pilot study reads the files that it names. Pass `data` to use a pandas DataFrame instead, or, for several
    files, a mapping from each file's name to a DataFrame.

    `analysis` replaces a pilot study's endpoints with a function of your own. It is given each simulated trial as a
    DataFrame with the pilot's columns, and returns whether the trial succeeds, or None if it cannot be analysed.
    """
    if not isinstance(study, Study):
        raise BepcoreError("run() takes a study. Read a study file with load_study() first.")
    if study.kind != "pilot" and (data is not None or analysis is not None):
        raise BepcoreError(f"Only a pilot study takes data or an analysis, and this one is of kind {study.kind}.")
    if analysis is not None:
        with one_thread():
            return import_module("bepcore.engines.pilot.custom").run(study, data, analysis)
    return compute(study, Context(data))
