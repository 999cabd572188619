"""Each treatment's rows under a joint model, with the two that stand beside them: plain Cox, and another follow-up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtri

from bepcore import words
from bepcore.analyses.joint import JointModel
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.schedule import first_resampling
from bepcore.explain.findings import row_of
from bepcore.result import Result, Row
from bepcore.study.pilot import Endpoint

COX = "Cox without the marker"


@dataclass(frozen=True, eq=False)
class JointEndpoint:
    place: int
    endpoint: Endpoint
    last_time: float  # the earliest at which a treatment's comparison ends

    @property
    def is_extrapolated(self) -> bool:
        return (self.endpoint.follow_up or 0) > self.last_time

    @property
    def follow_up(self) -> str:
        return words.number(self.endpoint.follow_up, 6) + " (extrapolated)" * self.is_extrapolated


def joint_endpoints(setup: Setup) -> list[JointEndpoint]:
    found = []
    for place, endpoint in enumerate(setup.study.endpoints):
        each = [one for comparison in setup.comparisons if isinstance(one := comparison.analyses[place], JointModel)]
        if each:
            found.append(JointEndpoint(place, endpoint, min(one.fitted.units.time for one in each)))
    return found


@dataclass(frozen=True, eq=False)
class Treatment:
    name: str
    place: int
    rows: Mapping[str, Row]  # by method
    plain: Row | None
    extended: Row | None


def treatments_of(result: Result, computed: Computed) -> list[Treatment]:
    found, study = [], computed.setup.study
    for place, comparison in enumerate(computed.setup.comparisons):
        plain, extended = (
            row_of(own[place].figures, study.target, comparison.name, "", 0, method=method) if place in own else None
            for own, method in ((computed.plain, first_resampling(study)), (computed.extended, "model"))
        )
        rows = {row.method: row for row in result.rows if row.name == comparison.name}
        found.append(Treatment(comparison.name, place, rows, plain, extended))
    return found


def method_words(row: Row) -> str:
    """A resampling method as it stands inside a sentence."""
    return {"bayesian-bootstrap": "Bayesian", "double-bootstrap": "double"}.get(row.method, "plain") + " bootstrap"


def with_interval(figure: Mapping[str, Any], confidence: float) -> dict[str, Any]:
    half = -ndtri((1 - confidence) / 2) * figure["se"]
    return {**figure, "low": figure["estimate"] - half, "high": figure["estimate"] + half}
