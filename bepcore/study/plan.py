"""The planned trial: what will be done, whatever the evidence is. Every engine applies this one value."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri

from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError, blame
from bepcore.scales import EffectScale, SizeScale, analysed_size
from bepcore.study.decision import GO, STOP, Decision, Next, Zones
from bepcore.study.monitoring import Gate, Monitoring
from bepcore.study.success import Rule, Success, TailTest

# The parts of a plan that a kind of study may honour, and their keys in the study file.
Part = Literal["dropout", "success.observed", "monitoring", "decision", "next"]
PART_NAMES: dict[Part, str] = {
    "dropout": "dropout",
    "success.observed": "a least observed effect",
    "monitoring": "interim looks",
    "decision": "a decision rule",
    "next": "a next trial",
}


class Analysed(Protocol):
    """One analysis of many trials."""

    @property
    def estimate(self) -> Floats: ...

    @property
    def converged(self) -> Bools: ...

    def shows(self, boundary: float, side: int, level: float) -> Bools: ...


class Course(NamedTuple):
    """How each of many trials went."""

    ended: Ints  # the place of its last look among the plan's gates
    succeeded: Bools
    futile: Bools  # stopped for futility at an interim look
    verdict: Ints  # GO, CONSIDER or STOP. Without a decision rule, a success is a go and all else a stop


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
    lead: int = 0  # the claim whose effect is drawn, and of which futility bounds and a decision rule speak
    counted: Literal["analysed", "randomised", "enrolled"] = "analysed"
    event_share: float | None = None  # of patients who give an outcome, where n counts events
    recruited: int | None = None  # the patients in total, where n counts events and they are stated
    completing: float | None = None  # the share seen at the last visit, where earlier visits count too
    is_exact: bool = False  # dropout leaves each arm a fixed, whole number of patients
    dropout: float | None = None
    monitoring: Monitoring | None = None
    decision: Decision | None = None
    next: Next | None = None

    @property
    def rules(self) -> list[Rule]:
        return [claim.rule for claim in self.claims]

    @property
    def rule(self) -> Rule:
        return self.claims[self.lead].rule

    @property
    def effect(self) -> EffectScale:
        return self.claims[self.lead].effect

    @property
    def parts(self) -> list[Part]:
        """Those that are switched on."""
        successes = [*(claim.success for claim in self.claims), self.next and self.next.success]
        has_observed = any(success and success.observed is not None for success in successes)
        values = self.dropout is not None, has_observed, self.monitoring, self.decision, self.next
        return [part for part, value in zip(PART_NAMES, values, strict=True) if value]

    @property
    def retained(self) -> float:
        """The share of those randomised who give an outcome."""
        return 1 - (self.dropout or 0)

    def analysed(self, n: int) -> int:
        """How many in total give an outcome, or are seen at the last visit."""
        if self.is_exact:
            shares = (1.0, self.size.ratio) if self.size.counts == "per arm" else (1.0,)
            return sum(analysed_size(n, share, self.retained) for share in shares)
        return round(self.size.total(n) * self.retained * (self.completing or 1))

    def patients(self, events: int | None) -> int | None:
        """How many patients it takes to expect so many events."""
        return math.ceil(round(events / self.event_share / self.retained, 9)) if events and self.event_share else None

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        """Every analysis of the lead claim, in order. A fixed design has one."""
        if self.monitoring is None:
            return (Gate(1.0, float(-ndtri(self.rule.level))),)
        with blame("monitoring"):
            return self.monitoring.gates(self.rule, self.effect)

    @cached_property
    def zones(self) -> Zones | None:
        with blame("decision"):
            return self.decision.zones(self.rule.side, self.effect) if self.decision else None

    @cached_property
    def fixed(self) -> "Plan":
        """The same trial with no interim look."""
        return replace(self, monitoring=None)

    @cached_property
    def following(self) -> "Plan | None":
        """Each of the next trials."""
        if self.next is None:
            return None
        claims = (Claim(self.next.success, self.effect),) if self.next.success else self.claims
        return replace(self, n=self.next.n, claims=claims, recruited=None, monitoring=None, decision=None, next=None)

    def rule_at(self, look: int, claim: int | None = None) -> Rule | None:
        """A claim's rule at a look's nominal level. None where the trial cannot yet succeed."""
        rule = self.rule if claim is None else self.rules[claim]
        if self.monitoring is None:
            return rule
        gate = Gate(self.gates[look].at, self.monitoring.critical_z(rule.level)[look])
        return replace(rule, level=gate.level) if gate.level else None

    @cached_property
    def hurdle(self) -> float | None:
        return self.hurdle_from(0)

    def hurdle_from(self, look: int) -> float | None:
        """The true effect that an unlimited trial must beat, where that is more than the null's boundary.

        Such a trial succeeds at the first look that lets it, so later futility bounds do not count.
        """
        first = next(place for place, gate in enumerate(self.gates) if gate.level and place >= look)
        bounds = [self.rule.observed, *(gate.futility for gate in self.gates[look : first + 1])]
        beyond = [bound for bound in bounds if bound is not None and self.rule.depth(bound) > 0]
        return max(beyond, key=lambda bound: self.rule.side * bound, default=None)

    def shown_at(self, look: int, analyses: Sequence[Analysed]) -> Bools:
        """[claim, trial]: significant at the look's nominal level, with an estimate that is good enough."""
        shown = np.zeros((len(analyses), len(analyses[0].converged)), dtype=bool)
        for claim, analysed in enumerate(analyses):
            if rule := self.rule_at(look, claim):
                shown[claim] = rule.succeeds(analysed.shows)
                if rule.observed is not None:
                    shown[claim] &= rule.is_good_enough(analysed.estimate)
        return shown

    def futile_at(self, look: int, analysed: Analysed) -> Bools:
        """A trial that cannot be analysed at a look goes on."""
        gate, (boundary, side) = self.gates[look], self.rule.tails[0]
        if gate.futility is not None:
            return analysed.converged & (side * (analysed.estimate - gate.futility) < 0)
        if gate.futility_level is not None:
            return analysed.converged & ~analysed.shows(boundary, side, gate.futility_level)
        return np.zeros_like(analysed.converged)

    def follow(self, looks: Iterable[Sequence[Analysed]], posterior: TailTest | None = None) -> Course:
        """Run many trials through the plan, from each claim's analysis of all of them at each gate.

        Every claim must be shown at the same look, and futility prevails over success. A decision rule reads
        `posterior`, by default the last look's own test of the lead claim.
        """
        ended: Any
        # Small whole numbers and no branches, since a held slider waits for this.
        for look, analyses in enumerate(looks):
            if look == 0:
                count = len(analyses[0].converged)
                going, ended = np.ones(count, dtype=bool), np.full(count, -1, dtype=np.int8)
                succeeded, futile = np.zeros((2, count), dtype=bool)
            reached, stops = going, going & self.futile_at(look, analyses[self.lead])
            wins = going & ~stops & self.shown_at(look, analyses).all(axis=0)
            ended, going, succeeded, futile = ended + reached, going & ~(stops | wins), succeeded | wins, futile | stops
        lead, verdict = analyses[self.lead], np.int8(STOP) + np.int8(GO - STOP) * succeeded
        if self.zones:
            verdict += (reached & lead.converged) * (self.zones.verdicts(posterior or lead.shows) - verdict)
        return Course(ended, succeeded, futile, verdict)

    def check(self) -> None:
        """Refuse parts that do not fit each other."""
        for part, rules in (("monitoring", self.rules), ("decision", self.rules[self.lead :][:1])):
            if part in self.parts and (both := next((rule for rule in rules if len(rule.tails) > 1), None)):
                raise BepcoreError(
                    f"{'Interim looks need' if part == 'monitoring' else 'A decision rule needs'} one favourable "
                    f"direction, which {_two_tailed(both)} does not have. Switch {part} off, or test superiority or "
                    "non-inferiority in one direction.",
                    part,
                )
        if self.next and self.next.success and len(self.claims) > 1:
            raise BepcoreError(
                "With several endpoints, the next trial must show the same. Remove this.", "next.success"
            )
        if self.claims:
            _ = self.gates, self.zones
        with blame("next"):
            _ = self.following and self.following.rules

    def check_futility(self, critical: Sequence[float | None]) -> None:
        """Refuse a futility bound that is beyond its look's critical effect, given on the analysis scale."""
        for place, (gate, cut) in enumerate(zip(self.gates, critical, strict=True)):
            if gate.futility is not None and cut is not None and self.rule.side * (gate.futility - cut) >= 0:
                bound, success = (self.effect.text(float(self.effect.shown(value))) for value in (gate.futility, cut))
                raise BepcoreError(
                    f"At look {place + 1} the futility bound ({bound}) is beyond the bound for success ({success}), so "
                    f"no trial could go on. Give a {self.effect.noun} {'below' if self.rule.side > 0 else 'above'} "
                    f"{success}.",
                    ("monitoring", "looks", place, "futility"),
                )


def _two_tailed(rule: Rule) -> str:
    return "equivalence (success.hypothesis)" if rule.is_equivalence else "a test in either direction (success.better)"
