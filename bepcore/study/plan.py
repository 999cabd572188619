"""The planned trial: what will be done, whatever the evidence is. Every engine applies this one value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bepcore.arrays import Bools
from bepcore.errors import blame
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.success import Rule, Success, TailTest


@dataclass(frozen=True)
class Claim:
    """What the trial must show of one effect."""

    success: Success
    effect: EffectScale

    @cached_property
    def rule(self) -> Rule:
        with blame("success"):
            return self.success.rule(self.effect)


@dataclass(frozen=True)
class Plan:
    n: int
    size: SizeScale  # what n counts, and the allocation
    claims: tuple[Claim, ...] = ()  # the trial succeeds if it shows them all
    lead: int = 0  # the claim whose effect is drawn
    counted: Literal["analysed", "randomised", "enrolled"] = "analysed"
    event_share: float | None = None  # of patients, where n counts events

    @property
    def rules(self) -> list[Rule]:
        return [claim.rule for claim in self.claims]

    @property
    def rule(self) -> Rule:
        return self.claims[self.lead].rule

    @property
    def effect(self) -> EffectScale:
        return self.claims[self.lead].effect

    def verdicts(self, tests: Sequence[TailTest]) -> Bools:
        """[claim, trial], from each claim's test of many trials."""
        return np.array([rule.succeeds(shows) for rule, shows in zip(self.rules, tests, strict=True)])

    def patients(self, events: int | None) -> int | None:
        """How many patients it takes to expect so many events."""
        return math.ceil(round(events / self.event_share, 9)) if events and self.event_share else None
