"""Every output of a study, as a frozen value."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.exhibits import Exhibit, Extra, Series
from bepcore.figures import Figures, Parts, PilotFit
from bepcore.study.base import Study
from bepcore.study.plan import Plan
from bepcore.version import __version__

JSON_FORMAT = 1


@dataclass(frozen=True)
class Beside:
    """The chance of success with one thing changed, shown among a row's headline figures."""

    label: str
    chance: float | None
    mc_se: float | None
    meaning: str
    sentence: str  # for the protocol


@dataclass(frozen=True, eq=False, kw_only=True)
class Row(Figures):
    """Figures with their words, for one belief: a prior, a willingness to pay, or a treatment and a method."""

    name: str
    method: str
    label: str  # in legends and tables; unique within a result
    basis: str  # completes "Assurance averages power over …"
    colour: int
    required_n_note: str = ""
    size_check: str = ""  # follows that note in the JSON, but is too technical for the headline
    known: str = "the prior's mean"  # the true effect that classical power assumes
    is_averaged: bool = False  # over random draws, with no simulated trial
    beside: tuple[Beside, ...] = ()
    must_observe: tuple[str, str] | None = None  # a value and its unit, where they say more than the critical effect
    reading: str = ""  # follows a chance, where the same evidence is read in several ways: "at face value"
    counterpart: str = ""  # the label of another reading, which the answer gives in the same sentence


@dataclass(frozen=True)
class DataSource:
    """A pilot file as it was read."""

    name: str
    sha256: str | None
    account: str


@dataclass(frozen=True, eq=False)
class Result:
    """The answer to a study. `to_dict()` and `to_json()` give the documented keys."""

    study: Study
    rows: tuple[Row, ...]  # the first is the one that the answer leads with
    analysis: str  # completes "The trial will be analysed by …"
    row_noun: str = "Prior"  # what sets the rows apart
    criterion: str = "assurance"  # what required_n brings up to the target, as a noun phrase
    given: str = ""  # completes "Given that …", where every figure is conditional on something
    assumptions: tuple[tuple[str, str], ...] = ()  # (label, value), beyond n, target and the success rule
    methods: tuple[str, ...] = ()  # the files of docs/methods/ that apply, without their extension
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # how to read the answer; no cause for alarm
    fits: tuple[PilotFit, ...] = ()
    sources: tuple[DataSource, ...] = ()
    trials: int | None = None  # simulated at each size
    sequences: int = 1  # of a crossover, which a size should fill equally
    is_provisional: bool = False  # a preview read from a simulated curve, which new trials will replace
    overlays: tuple[Series, ...] = ()  # further curves on the chart of assurance against n
    exhibits: tuple[Exhibit, ...] = ()  # shown with the answer
    views: tuple[Extra, ...] = ()  # tabs of this kind's own
    extras: tuple[Extra, ...] = ()  # one click away

    @cached_property
    def plan(self) -> Plan:
        return self.study.plan

    def to_dict(self) -> dict[str, Any]:
        return _strict(
            {
                "format": JSON_FORMAT,
                "version": __version__,
                "warnings": self.warnings,
                "notes": self.notes,
                "fits": [_fit_json(fit) for fit in self.fits],
                "results": [_row_json(row) for row in self.rows],
            }
        )

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False, indent=2)


def _pick(source: object, names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names.split()}


def _fit_json(fit: PilotFit) -> dict[str, Any]:
    return {**_pick(fit, "name endpoint analysis estimate se p df low high confidence"), **fit.details}


def _row_json(row: Row) -> dict[str, Any]:
    return {
        **_pick(row, "name method assurance mc_se wrong_direction failed_fits ceiling required_n required_n_interval"),
        "required_n_note": f"{row.required_n_note} {row.size_check}".strip() or None,
        **_pick(row, "expected_power prior_adjusted_power"),
        "parts": asdict(row.parts) if row.parts else dict.fromkeys(Parts.__dataclass_fields__),
        "power": _pick(row.power, "classical median prob_above required_n required_n_interval"),
        "curve": {
            **_pick(row.curve, "n assurance"),
            "mc_se": [None] * len(row.curve.n) if row.curve.mc_se is None else row.curve.mc_se,
        },
        "critical_effect": row.critical_effect,
        **{key: value for key, value in _plan_json(row).items() if value is not None},
        **(asdict(row.timing) if row.timing else {}),
        "mc_errors": row.mc_errors,
        **row.details,
    }


def _plan_json(row: Row) -> dict[str, Any]:
    """The keys that a row has only if its plan has that part."""
    risks = "go_if_nil go_if_minimum go_if_target stop_if_target"
    return {
        **_pick(row, "type_one_error expected_n"),
        "looks": [asdict(look) for look in row.looks] or None,
        "fixed": row.fixed and asdict(row.fixed),
        "decision": row.decision and _pick(row.decision, f"go consider stop go_cut stop_cut {risks} required_n"),
        "next": row.next and _pick(row.next, "assurance go given_go overall required_n"),
    }


def _strict(value: Any) -> Any:
    """Plain Python values, with None for whatever is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
