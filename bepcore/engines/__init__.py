"""Study to Result: one module or folder for each kind of study, each with `run(study, context)`."""

from importlib import import_module
from typing import Any

from bepcore.engines.context import Context
from bepcore.errors import BepcoreError
from bepcore.result import Result
from bepcore.study.base import Study
from bepcore.study.kinds import module_name


def compute(study: Study, context: Context) -> Result:
    return import_module(f"bepcore.engines.{module_name(study.kind)}").run(study, context)


def run(study: Study, data: Any = None) -> Result:
    """Answer a study.

    A pilot study reads the files that it names. Pass `data` to use a pandas DataFrame instead, or, for several
    files, a mapping from each file's name to a DataFrame.
    """
    if not isinstance(study, Study):
        raise BepcoreError("run() takes a study. Read a study file with load_study() first.")
    return compute(study, Context(data))
