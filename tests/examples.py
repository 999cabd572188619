"""The worked examples of every kind as studies, and their results, computed once."""

from functools import cache

from bepcore import run
from bepcore.examples.pilot import example_files
from bepcore.kinds import KINDS
from bepcore.saved.data import named_files
from bepcore.study.file import study_from_dict

STUDIES = {
    f"{kind}: {name}": study_from_dict({"format": 1, **values})
    for kind in KINDS
    for name, values in KINDS[kind].module("examples").EXAMPLES.items()
}


def first(kind):
    return next(study for study in STUDIES.values() if study.kind == kind)


def files_of(study):
    return {name: example_files()[name] for name in named_files(study)}


def quick(study):
    """The same study with little to simulate."""
    if study.kind != "pilot":
        return study
    if any(endpoint.analysis == "joint-model" for endpoint in study.endpoints):
        return study.replace(trials=10, sizes=[study.n], methods=["bayesian-bootstrap"], priors=None)
    return study.replace(trials=100, sizes=[study.n // 2, study.n])


@cache
def result_of(study):
    return run(quick(study), files_of(study) or None)
