"""Study to Result: a kind's engine finds the figures, and its words explain them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bepcore.engines.context import Context, Progress
from bepcore.errors import BepcoreError
from bepcore.kinds import KINDS
from bepcore.result import Result
from bepcore.study.base import Study
from bepcore.threads import one_thread


def compute(study: Study, context: Context) -> Result:
    from bepcore.explain.plan.decision import warnings  # late, as the kind's own modules are

    kind = KINDS[study.kind]

    def explain(study: Study, figures: Any) -> Result:
        result = kind.module("explain").explain(study, figures)
        about_plan = tuple(warnings(result.plan))
        return replace(result, warnings=(*about_plan, *result.warnings)) if about_plan else result

    def report(progress: Progress) -> None:
        figures = progress.so_far
        context.report(replace(progress, so_far=figures and (lambda: explain(study, figures()))))

    with one_thread():
        return explain(study, kind.module("engines").compute(study, replace(context, report=report)))


def run(study: Study, data: Any = None, *, analysis: Callable[[Any], bool | None] | None = None) -> Result:
    """Answer a study.

    A pilot study reads the files that it names. Pass `data` to use a pandas DataFrame instead, or, for several
    files, a mapping from each file's name to a DataFrame.

    `analysis` replaces a pilot study's endpoints with a function of your own. It is given each simulated trial as a
    DataFrame with the pilot's columns, and returns whether the trial succeeds, or None if it cannot be analysed.
    """
    if not isinstance(study, Study):
        raise BepcoreError("run() takes a study. Read a study file with load_study() first.")
    if "pilots" not in type(study).model_fields and (data is not None or analysis is not None):
        raise BepcoreError(f"Only a pilot study takes data or an analysis, and this one is of kind {study.kind}.")
    return compute(study, Context(data, analysis=analysis))
