"""Named scenarios, and the one file that a set of them is saved as."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

from pydantic import Field

from bepcore import limits
from bepcore.errors import BepcoreError, blame
from bepcore.result import Result
from bepcore.saved.data import Files, as_run, named_files
from bepcore.saved.record import Record, record_of
from bepcore.study.base import Study
from bepcore.study.fields import Name
from bepcore.study.file import check_format, study_from_dict, write_toml
from bepcore.study.section import Section

KIND = "scenarios"
FORMAT = 1


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    study: Study
    headline: str | None = None  # the label of the row that stands for it
    files: Files = field(default_factory=dict, repr=False)
    saved: Record | None = None  # as its file had it
    result: Result | None = None
    found: Record | None = None  # of `result`
    fault: str = ""  # why it has no result

    @property
    def record(self) -> Record | None:
        return self.found or self.saved

    @property
    def missing_files(self) -> list[str]:
        return [name for name in named_files(self.study) if name not in self.files]

    def computed(self, result: Result) -> "Scenario":
        return replace(self, study=as_run(result), result=result, found=record_of(result), fault="")


class _Entry(Section):
    name: Name
    headline: str | None = None
    study: dict[str, Any]
    saved: Record | None = None


class _Set(Section):
    format: int
    kind: Literal["scenarios"]
    scenarios: Annotated[tuple[_Entry, ...], Field(min_length=1, max_length=limits.MAX_SCENARIOS)]


def scenarios_to_dict(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    entries = [_Entry(name=s.name, headline=s.headline, study=s.study.to_dict(), saved=s.record) for s in scenarios]
    return _Set(format=FORMAT, kind="scenarios", scenarios=tuple(entries)).to_dict()


def scenarios_to_toml(scenarios: Sequence[Scenario]) -> str:
    return write_toml(scenarios_to_dict(scenarios), "A set of bepcore scenarios. It holds no patient data.")


def scenarios_from_dict(values: Mapping[str, Any]) -> list[Scenario]:
    check_format(values, FORMAT, "set of scenarios")
    scenarios: list[Scenario] = []
    for place, entry in enumerate(_Set(**values).scenarios):
        if any(entry.name == other.name for other in scenarios):
            raise BepcoreError("Give this scenario a name that no other has.", ("scenarios", place, "name"))
        with blame("scenarios", place, "study"):
            scenarios.append(Scenario(entry.name, study_from_dict(entry.study), entry.headline, saved=entry.saved))
    return scenarios


def unused_name(name: str, scenarios: Sequence[Scenario]) -> str:
    taken = {scenario.name for scenario in scenarios}
    numbered = (f"{name[: limits.MAX_TEXT - 5]} ({number})" for number in range(2, len(taken) + 3))
    return next(candidate for candidate in (name, *numbered) if candidate not in taken)
