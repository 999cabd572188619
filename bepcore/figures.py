"""What the engines find: numbers, without words or pictures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.scales import EffectScale

POWER_GRID = np.linspace(0, 1, 201)
SCATTER_POINTS = 1200
BAND_WIDTH = 1.96  # Monte Carlo errors on each side

Interval = tuple[int, int | None]  # of a simulated size; it may have no upper end


class Finding(NamedTuple):
    """A reason for doubt, or for a missing figure. `explain/` has a sentence for each `what`."""

    what: str
    figures: tuple[Any, ...] = ()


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Figures:
    """The answer under one belief."""

    assurance: float | None  # None when no trial could be analysed
    curve: Curve
    mc_se: float | None = None  # None when nothing is simulated
    ceiling: float | None = None
    required_n: int | None = None
    required_n_interval: Interval | None = None
    size_finding: Finding | None = None
    wrong_direction: float | None = None
    failed_fits: float | None = None
    expected_power: float | None = None
    parts: Parts | None = None
    power: Power = field(default_factory=Power)
    scatter: Scatter | None = None
    events_per_n: float | None = None  # expected in the whole trial, where events are told beside n
    is_classical: bool = False  # it assumes one effect, so its "assurance" is classical power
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
