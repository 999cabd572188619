"""Every output of a study, as a frozen value."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.exhibits import Exhibit, Extra, Series
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.base import Study
from bepcore.study.success import Rule
from bepcore.version import __version__

JSON_FORMAT = 1
POWER_GRID = np.linspace(0, 1, 201)
SCATTER_POINTS = 1200
BAND_WIDTH = 1.96  # Monte Carlo errors on each side

Interval = tuple[int, int | None]  # of a simulated size; it may have no upper end


@dataclass(frozen=True)
class Parts:
    """Assurance split by the truth. The three add up to it."""

    false_positive: float
    not_relevant: float
    relevant: float


@dataclass(frozen=True, eq=False)
class Power:
    """Classical power, and the law of the true power at the planned n."""

    classical: float | None = None
    median: float | None = None
    prob_above: float | None = None  # P(power ≥ power_target)
    required_n: int | None = None  # the n from which prob_above reaches the target
    required_n_interval: Interval | None = None
    cdf: Floats | None = None  # P(power ≤ x) at each x of POWER_GRID


@dataclass(frozen=True, eq=False)
class Curve:
    n: Ints
    assurance: Floats
    mc_se: Floats | None = None
    classical: Floats | None = None


@dataclass(frozen=True, eq=False)
class Scatter:
    """At most SCATTER_POINTS possible trials, on the analysis scale.

    `part` is -1 for a trial that does not succeed, and otherwise the truth's place in `Parts`.
    """

    true: Floats
    observed: Floats
    part: Ints


@dataclass(frozen=True)
class Beside:
    """The chance of success with one thing changed, shown among a row's headline figures."""

    label: str
    chance: float | None
    mc_se: float | None
    meaning: str


@dataclass(frozen=True, eq=False)
class Row:
    """The answer under one belief: a prior, a willingness to pay, or a treatment and a method."""

    name: str
    method: str
    label: str  # in legends and tables; unique within a result
    basis: str  # completes "Assurance averages power over …"
    colour: int
    assurance: float | None  # None when no trial could be analysed
    curve: Curve
    mc_se: float | None = None  # None when nothing is simulated
    ceiling: float | None = None
    required_n: int | None = None
    required_n_interval: Interval | None = None
    required_n_note: str = ""  # a sentence: why there is no required n, or how to read it
    wrong_direction: float | None = None
    failed_fits: float | None = None
    expected_power: float | None = None
    parts: Parts | None = None
    power: Power = field(default_factory=Power)
    scatter: Scatter | None = None
    events_per_n: float | None = None  # expected in the whole trial, where events are told beside n
    is_classical: bool = False  # it assumes one effect, so its "assurance" is classical power
    beside: tuple[Beside, ...] = ()
    mc_errors: Mapping[str, float | None] = field(default_factory=dict)  # of other simulated figures, by JSON path
    details: Mapping[str, Any] = field(default_factory=dict)  # further JSON keys of this kind of study

    @property
    def prior_adjusted_power(self) -> float | None:
        return self.parts.not_relevant + self.parts.relevant if self.parts else None


@dataclass(frozen=True)
class PilotFit:
    """The planned analysis of the pilot itself, on the analysis scale. The interval matches the success rule."""

    name: str
    endpoint: str
    analysis: str
    scale: EffectScale
    estimate: float | None
    se: float | None
    p: float | None
    df: float | None
    low: float | None
    high: float | None
    confidence: float
    details: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""  # completes "It is analysed by …"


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
    size: SizeScale
    analysis: str  # completes "The trial will be analysed by …"
    effect: EffectScale | None = None
    rule: Rule | None = None
    row_noun: str = "Prior"  # what sets the rows apart
    criterion: str = "assurance"  # what required_n brings up to the target, as a noun phrase
    assumptions: tuple[tuple[str, str], ...] = ()  # (label, value), beyond n, target and the success rule
    methods: tuple[str, ...] = ()  # the files of docs/methods/ that apply, without their extension
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # how to read the answer; no cause for alarm
    fits: tuple[PilotFit, ...] = ()
    sources: tuple[DataSource, ...] = ()
    trials: int | None = None  # simulated at each size
    overlays: tuple[Series, ...] = ()  # further curves on the chart of assurance against n
    exhibits: tuple[Exhibit, ...] = ()  # shown with the answer
    extras: tuple[Extra, ...] = ()  # one click away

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
        "required_n_note": row.required_n_note or None,
        **_pick(row, "expected_power prior_adjusted_power"),
        "parts": asdict(row.parts) if row.parts else dict.fromkeys(Parts.__dataclass_fields__),
        "power": _pick(row.power, "classical median prob_above required_n required_n_interval"),
        "curve": {
            **_pick(row.curve, "n assurance"),
            "mc_se": [None] * len(row.curve.n) if row.curve.mc_se is None else row.curve.mc_se,
        },
        "mc_errors": row.mc_errors,
        **row.details,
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
