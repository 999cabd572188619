"""The `[decision]` and `[next]` tables: go, consider or stop, and the trials that a go starts."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.special import ndtri, stdtrit

from bepcore import limits
from bepcore.arrays import Ints
from bepcore.errors import BepcoreError
from bepcore.scales import EffectScale
from bepcore.study.fields import Fraction, Number, Size, Whole
from bepcore.study.section import Section
from bepcore.study.success import Success, TailTest, analysed_effect

GO, CONSIDER, STOP = 0, 1, 2
Sureness = Annotated[Fraction, Field(ge=1e-4, le=1 - 1e-4)]


@dataclass(frozen=True)
class Zones:
    """A decision rule on the analysis scale. `side` is +1 if higher is better."""

    side: int
    minimum: float
    target: float | None
    go: float
    stop: float

    @property
    def go_test(self) -> tuple[float, int, float]:
        """The (boundary, side, level) that a go must show."""
        return self.minimum, self.side, 1 - self.go

    @property
    def stop_test(self) -> tuple[float, int, float] | None:
        """What stops the trial, if it is shown. Without a target, whatever does not go stops."""
        return None if self.target is None else (self.target, -self.side, self.stop)

    def verdicts(self, shows: TailTest) -> Ints:
        """GO, CONSIDER or STOP for each trial. Where the two rules overlap, stop prevails."""
        goes = shows(*self.go_test)
        stops = shows(*self.stop_test) if self.stop_test else ~goes
        return np.int8(CONSIDER) + np.int8(GO - CONSIDER) * (goes & ~stops) + np.int8(STOP - CONSIDER) * stops

    def cuts(self, se: Any, df: Any = None) -> tuple[Any, Any]:
        """The least favourable estimate that goes, and the one short of which the trial stops, under a flat prior."""
        go, stop = (
            boundary - side * se * (ndtri(level) if df is None else stdtrit(df, level))
            for boundary, side, level in (self.go_test, self.stop_test or self.go_test)
        )
        return self.side * np.maximum(self.side * go, self.side * stop), stop


class Decision(Section):
    minimum: Number
    target: Number | None = None
    go: Sureness = 0.8
    stop: Sureness = 0.1
    max_consider: Fraction | None = None  # asks for the n that brings the chance of "consider" down to this

    def zones(self, side: int, scale: EffectScale) -> Zones:
        """Errors have keys within this table."""
        minimum = analysed_effect(self.minimum, scale, "minimum")
        target = None if self.target is None else analysed_effect(self.target, scale, "target")
        if self.target is not None and side * (self.target - self.minimum) < 0:
            way = f"{'above' if side > 0 else 'below'} {scale.text(scale.shown(0))}"
            advice = f"Both are harms: a benefit lies {way}." if side * minimum < 0 else "Change one, or swap them."
            raise BepcoreError(
                f"The target ({scale.text(self.target, 6)}) is worse than the minimum ({scale.text(self.minimum, 6)}), "
                f"since {'higher' if side > 0 else 'lower'} is better. The target is the effect that is hoped for, and "
                f"the minimum the least worth having. {advice}",
                "target",
            )
        if target is None and self.max_consider:
            raise BepcoreError(
                'Without a target, no trial ends in "consider". Give one, or remove this.', "max_consider"
            )
        return Zones(side, minimum, target, self.go, self.stop)


class Next(Section):
    """`count` trials of size `n`, all of which must succeed."""

    n: Size
    count: Annotated[Whole, Field(ge=1, le=limits.MAX_NEXT_TRIALS)] = 1
    success: Success | None = None
