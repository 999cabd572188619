"""What a successful trial is: as the user states it, and as a rule on the analysis scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from bepcore import words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.scales import EffectScale
from bepcore.study.fields import Fraction, Number
from bepcore.study.section import Section

NULL, NOT_RELEVANT, RELEVANT = 0, 1, 2
_INFLATED = 1.2  # times the nominal type I error

# Answers "is the effect shown to lie on this side (+1 above, -1 below) of this boundary, at this one-sided level?"
TailTest = Callable[[float, int, float], Bools]


@dataclass(frozen=True)
class Rule:
    """Success on the analysis scale, where no effect is 0.

    Each of `tails` is a (boundary, side) to be shown at `level`. All are needed, or any one if `either`.
    """

    tails: tuple[tuple[float, int], ...]
    level: float
    either: bool = False
    relevant: float = 0.0
    observed: float | None = None  # the least favourable estimate that may succeed

    @property
    def side(self) -> int:
        """+1 if higher is better, and −1 if lower is. For a rule with one tail."""
        return self.tails[0][1]

    @property
    def is_equivalence(self) -> bool:
        return len(self.tails) == 2 and not self.either

    @property
    def nominal(self) -> float:
        """The type I error that the test claims."""
        return self.level * (1 + self.either)

    def is_inflated(self, type_one_error: float | None) -> bool:
        return (type_one_error or 0) > _INFLATED * self.nominal

    def succeeds(self, shown: TailTest) -> Bools:
        verdicts = (shown(boundary, side, self.level) for boundary, side in self.tails)
        return reduce(np.logical_or if self.either else np.logical_and, verdicts)

    def is_good_enough(self, estimate: Floats) -> Bools:
        """Whether each estimate meets `observed`. Rounding must not break a tie."""
        if self.observed is None:
            return np.ones(np.shape(estimate), dtype=bool)
        return self.side * (estimate - self.observed) >= -1e-12 * abs(self.observed)

    @property
    def opposite(self) -> "Rule | None":
        """The rule for a significant result in the wrong direction, where there is such a thing."""
        if len(self.tails) == 2:
            return None
        boundary, side = self.tails[0]
        return Rule(((boundary, -side),), self.level)

    def depth(self, effect: Any) -> Floats:
        """How far an effect lies inside the alternative; 0 or less under the null."""
        distances = (side * (np.asarray(effect) - boundary) for boundary, side in self.tails)
        return reduce(np.maximum if self.either else np.minimum, distances)

    def classify(self, effect: Any) -> Ints:
        """NULL, NOT_RELEVANT or RELEVANT for each true effect."""
        effect = np.asarray(effect)
        if self.is_equivalence:
            matters = np.ones(effect.shape, dtype=bool)
        elif self.either:
            matters = np.abs(effect) >= abs(self.relevant)
        else:
            matters = self.tails[0][1] * (effect - self.relevant) >= 0
        return np.where(self.depth(effect) > 0, np.where(matters, RELEVANT, NOT_RELEVANT), NULL)

    def regions(self) -> list[tuple[float, float, int]]:
        """The line of true effects cut into (low, high, NULL | NOT_RELEVANT | RELEVANT), from left to right."""
        cuts = {boundary for boundary, _ in self.tails}
        if not self.is_equivalence:
            cuts |= {self.relevant, -self.relevant} if self.either else {self.relevant}
        edges = np.array([-np.inf, *sorted(cuts), np.inf])
        finite = np.clip(edges, -1e100, 1e100)
        parts = self.classify((finite[:-1] + finite[1:]) / 2)
        return list(zip(edges[:-1].tolist(), edges[1:].tolist(), parts.tolist(), strict=True))


class Success(Section):
    """The `[success]` table. Effects are written as they are shown: ratios as ratios."""

    hypothesis: Literal["superiority", "non-inferiority", "equivalence"] = "superiority"
    better: Literal["higher", "lower", "either"] | None = None
    alpha: Fraction
    sides: Literal[1, 2]
    margin: Number | None = None
    limits: tuple[Number, Number] | None = None
    relevant: Number | None = None
    observed: Number | None = None

    @model_validator(mode="after")
    def _fits_hypothesis(self) -> Self:
        wanted = {
            "better": self.hypothesis != "equivalence",
            "margin": self.hypothesis == "non-inferiority",
            "limits": self.hypothesis == "equivalence",
        }
        for key, needed in wanted.items():
            if needed and getattr(self, key) is None:
                raise BepcoreError(f"A test of {self.hypothesis} needs this. Give it a value.", key)
            if not needed and getattr(self, key) is not None:
                raise BepcoreError(f"A test of {self.hypothesis} does not use this. Remove it.", key)
        if self.hypothesis == "non-inferiority" and self.better == "either":
            raise BepcoreError('Non-inferiority has a direction. Choose "higher" or "lower".', "better")
        if self.limits and self.limits[0] >= self.limits[1]:
            raise BepcoreError("The lower limit must come first, and be below the upper one.", "limits")
        if self.limits and self.relevant is not None:
            raise BepcoreError("Under equivalence, every effect within the limits is relevant. Remove it.", "relevant")
        if self.observed is not None and self.better in (None, "either"):
            test = "equivalence (hypothesis)" if self.limits else "a test in either direction (better)"
            raise BepcoreError(f"This needs one favourable direction, which {test} lacks. Remove it.", "observed")
        if not 1e-12 <= self.level < 0.5:
            raise BepcoreError("Each tail's level must lie between 1e-12 and 0.5. A usual alpha is 0.05.", "alpha")
        return self

    @property
    def level(self) -> float:
        return self.alpha / self.sides

    def rule(self, scale: EffectScale) -> Rule:
        """The rule for an effect on this scale. Errors have keys within this table."""
        if self.limits:
            low, high = (analysed_effect(limit, scale, "limits") for limit in self.limits)
            if not low < 0 < high:
                raise BepcoreError(f"The limits must lie on either side of no effect ({scale.shown(0):g}).", "limits")
            return Rule(((low, 1), (high, -1)), self.level)
        relevant = 0.0 if self.relevant is None else analysed_effect(self.relevant, scale, "relevant")
        if self.better == "either":
            return Rule(((0.0, 1), (0.0, -1)), self.level, either=True, relevant=relevant)
        side = 1 if self.better == "higher" else -1
        boundary = self._boundary(scale, side)
        if side * (relevant - boundary) < 0:
            raise BepcoreError(
                f"{words.capitalised(str(self.better))} is better, so the smallest effect that matters must be at or "
                f"{'above' if side > 0 else 'below'} {scale.text(scale.shown(boundary))}.",
                "relevant",
            )
        observed = None if self.observed is None else analysed_effect(self.observed, scale, "observed")
        if observed is not None and side * (observed - boundary) < 0:
            raise BepcoreError(
                f"{words.capitalised(str(self.better))} is better, so the {scale.noun} that must be observed is at or "
                f"{'above' if side > 0 else 'below'} {scale.text(scale.shown(boundary))}.",
                "observed",
            )
        return Rule(((boundary, side),), self.level, relevant=relevant, observed=observed)

    def _boundary(self, scale: EffectScale, side: int) -> float:
        if self.margin is None:
            return 0.0
        margin = analysed_effect(self.margin, scale, "margin")
        if scale.is_ratio and side * margin >= 0:
            raise BepcoreError(
                f"{self.margin:g} is on the wrong side. When {self.better} is better, the margin is the worst ratio "
                f"that is still acceptable, so it must be {'below' if side > 0 else 'above'} 1.",
                "margin",
            )
        if not scale.is_ratio and margin <= 0:
            raise BepcoreError(
                f"{scale.text(self.margin, 6)} is on the wrong side. Give the margin as a positive distance: "
                "how much worse than control is still acceptable.",
                "margin",
            )
        return margin if scale.is_ratio else -side * margin


def analysed_effect(value: float, scale: EffectScale, key: str) -> float:
    """A stated effect on the analysis scale. One that this scale cannot hold is refused under `key`."""
    if scale.is_ratio and value <= 0:
        raise BepcoreError(f"Give the {scale.noun} itself, which is above 0, not {value:g}.", key)
    if scale.form == "proportion" and abs(value) >= 1:
        raise BepcoreError(
            f"A {scale.noun} lies between −1 and 1. In a study file, write {value:g}% as {value / 100:g}.", key
        )
    return scale.analysed(value)


def bioequivalence() -> dict[str, Any]:
    """The keys of the usual test."""
    return {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [0.8, 1.25]}
