"""One study with figures that are known from elsewhere, and what this installation finds for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bepcore.answer import compute
from bepcore.engines.context import Context, Mapper, in_process
from bepcore.errors import as_key
from bepcore.study.base import FORMAT
from bepcore.study.file import study_from_dict

HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}


@dataclass(frozen=True)
class Expected:
    what: str
    path: str  # in the JSON result, such as "results.0.assurance"
    value: float
    tolerance: float  # for a simulated figure, four Monte Carlo errors of the difference


@dataclass(frozen=True)
class Check:
    title: str
    source: str  # of the expected values
    study: Mapping[str, Any]  # the keys of a study file
    expected: Sequence[Expected]
    data: bytes | None = None  # the pilot's file, unless it is one of the examples


def assurance_check(title: str, source: str, study: dict[str, Any], assurance: float, tolerance: float) -> Check:
    return Check(title, source, study, [Expected("Assurance", "results.0.assurance", assurance, tolerance)])


@dataclass(frozen=True)
class Found:
    check: Check
    expected: Expected
    found: float | None
    fault: str = ""  # why nothing was found

    @property
    def passed(self) -> bool:
        return self.found is not None and abs(self.found - self.expected.value) <= self.expected.tolerance


def _figure(value: Any, path: str) -> Any:
    for part in as_key(path):
        value = value[part]
    return value


def findings(check: Check, mapper: Mapper = in_process) -> list[Found]:
    """A check that cannot be computed is a miss, and the others still run."""
    from bepcore.examples.pilot import example_files

    data = example_files() if check.data is None else {0: check.data}
    try:
        result = compute(study_from_dict({"format": FORMAT, **check.study}), Context(data, mapper)).to_dict()
        found = [_figure(result, expected.path) for expected in check.expected]
    except Exception as error:
        return [Found(check, expected, None, f"{type(error).__name__}: {error}") for expected in check.expected]
    return [Found(check, expected, value) for expected, value in zip(check.expected, found, strict=True)]
