"""What the engines find: numbers, without words or pictures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.scales import EffectScale
from bepcore.threads import one_thread

POWER_GRID = np.linspace(0, 1, 201)
SCATTER_POINTS = 1200
RARE_GO = 1e-4  # below this chance of a go, nothing is said of what follows one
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

    def without_classical(self) -> "Power":
        return replace(self, classical=None)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as a plain value, even where an engine computes some of these only when they are read."""
        return Power, tuple(getattr(self, one.name) for one in fields(Power))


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


class ScatterWhenRead(Scatter):
    """A slider that is being dragged seldom shows it."""

    _draw: Callable[[], Scatter]

    def __init__(self, draw: Callable[[], Scatter]) -> None:
        vars(self).update(_draw=cache(one_thread()(draw)))

    def __getattr__(self, name: str) -> Any:
        if name not in Scatter.__dataclass_fields__:
            raise AttributeError(name)
        return getattr(self._draw(), name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scatter, (self.true, self.observed, self.part)


@dataclass(frozen=True, kw_only=True)
class LookFigures:
    """One analysis of a trial with interim looks, the last included. Effects are as users write them."""

    n: float
    z: float  # infinite where the trial cannot yet succeed
    critical_effect: float | None
    success: float  # the chances of stopping here
    futility: float
    futility_effect: float | None = None  # the futility bound, as an estimate and as a z
    futility_z: float | None = None
    conditional_power: float | None = None  # at that bound, if the trend so far is the truth
    conditional_power_hoped: float | None = None  # the same, if the effect is the one that classical power assumes
    predictive_power: float | None = None  # the same, under a flat prior
    futility_if_works: float | None = None  # the chance of stopping here for futility, given a relevant effect
    months: float | None = None
    months_range: tuple[float | None, float | None] | None = None


@dataclass(frozen=True)
class Timing:
    """Months from the first patient until the events are expected; None if they never are."""

    months: float | None  # at the prior's median
    months_range: tuple[float | None, float | None]  # at its 10% and 90% points, the shorter first


@dataclass(frozen=True, kw_only=True)
class FixedDesign:
    """The same trial with no interim look."""

    assurance: float | None
    required_n: int | None = None


@dataclass(frozen=True, eq=False)
class Bands:
    """The chances of the three verdicts along an axis: sizes, or true effects on the analysis scale."""

    along: Floats | Ints
    go: Floats
    consider: Floats
    stop: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class DecisionFigures:
    """Cuts are as users write them. The four risks are at a fixed true effect, whatever is believed."""

    go: float
    consider: float
    stop: float
    go_cut: float | None
    stop_cut: float | None
    go_if_nil: float | None = None
    go_if_minimum: float | None = None
    go_if_target: float | None = None
    stop_if_target: float | None = None
    required_n: int | None = None  # from which `consider` is at most `max_consider`
    by_n: Bands | None = None
    by_effect: Bands | None = None


@dataclass(frozen=True, eq=False)
class Shift:
    """The density of the true effect, on the analysis scale, today and after a go. Point masses are left out."""

    effect: Floats
    before: Floats
    after: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class NextFigures:
    """Of all the next trials succeeding. What is given a go is None, or NaN, where a go is all but impossible."""

    assurance: float  # with no regard to this trial
    go: float  # the chance that they start
    given_go: float | None
    overall: float
    required_n: int | None = None  # of each, from which `given_go` reaches the target
    sizes: Ints | None = None  # of this trial, for the two curves
    given_go_by_n: Floats | None = None
    overall_by_n: Floats | None = None
    shift: Shift | None = None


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
    critical_effect: float | None = None  # the least favourable estimate that succeeds at the end, as users write it
    type_one_error: float | None = None
    looks: tuple[LookFigures, ...] = ()
    expected_n: float | None = None
    fixed: FixedDesign | None = None
    decision: DecisionFigures | None = None
    next: NextFigures | None = None
    timing: Timing | None = None
    most_events: float | None = None  # that the recruited patients are ever expected to have, at the prior's median
    events_per_n: float | None = None  # expected in the whole trial, where events are told beside n
    is_classical: bool = False  # it assumes one effect, so its "assurance" is classical power
    mc_errors: Mapping[str, float | None] = field(default_factory=dict)  # by JSON path, such as looks.0.success
    details: Mapping[str, Any] = field(default_factory=dict)  # further JSON keys of this kind of study

    @property
    def prior_adjusted_power(self) -> float | None:
        return self.parts.not_relevant + self.parts.relevant if self.parts else None

    def is_out_of_reach(self, events: int) -> bool:
        return self.most_events is not None and events > self.most_events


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
