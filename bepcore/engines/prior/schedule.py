"""The plan's cuts at any size, look by look, for a trial that is planned or under way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy.special import ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture, posterior_test
from bepcore.engines.normal_theory.stages import Stages
from bepcore.engines.normal_theory.trial import t_critical
from bepcore.engines.prior.calendar import Calendar
from bepcore.engines.prior.setting import Setting
from bepcore.study.success import Rule

Goal = tuple[Rule, ...]  # tests in one direction, which the last look must all pass


def _fixed(cut: float, like: Floats) -> Floats:
    return np.array([np.full(like.shape, cut), np.ones(like.shape)])


def _stricter(one: Floats, other: Floats) -> Floats:
    return np.where(one[0] >= other[0], one, other)


@dataclass(frozen=True)
class UnderWay:
    """What is known at size `n`, on the analysis scale."""

    n: int
    passed: int  # of the planned looks
    estimate: float | None
    bounds: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Schedule:
    """Cuts are counted in the favourable direction."""

    setting: Setting
    analyst: Mixture | None
    uses_t: bool
    delayed: Calendar | None = None
    under_way: UnderWay | None = None

    @cached_property
    def _shares(self) -> Floats:
        return np.array([gate.at for gate in self.setting.plan.gates])

    @cached_property
    def _early_rules(self) -> list[Rule | None]:
        return [self.setting.plan.rule_at(look) for look in range(len(self._shares) - 1)]

    def _cut(self, rule: Rule | None, se: Floats, df: Floats, analyst: Mixture | None, varies: bool) -> Floats:
        """The cut, and its spread, on the first axis.

        A t-test's cut is at the true SD. If it `varies`, it follows the normal approximation to the noncentral t.
        """
        found = np.array([np.full(se.shape, np.inf), np.ones(se.shape)])
        if rule is None:
            return found
        boundary, side = rule.tails[0]
        if analyst is not None:
            trial = posterior_test(rule, se, analyst)
            found[0] = (trial.low if side > 0 else -trial.high)[..., 0]
        elif self.uses_t:
            critical = t_critical(rule.level, df)
            found[0] = side * boundary + critical * (1 - varies / (4 * df)) * se
            found[1] = np.sqrt(1 + varies * critical**2 / (2 * df))
        else:
            found[0] = side * boundary - ndtri(rule.level) * se
        return found if rule.observed is None else _stricter(found, _fixed(side * rule.observed, se))

    def errors(self, n: Floats) -> tuple[Floats, Floats]:
        """Standard errors at the stated SD, and degrees of freedom [..., look].

        If a trial under way changes size, its past looks stay put, and the others keep their share of what is left.
        """
        setting, shares, n = self.setting, self._shares, n[..., None]
        if self.under_way:
            whole, planned, done = (setting.se(size) ** -2.0 for size in (n, setting.plan.n, self.under_way.n))
            to_come = done + (whole - done) * (shares * planned - done) / (planned - done)
            shares = np.where(np.arange(len(shares)) < self.under_way.passed, shares * planned, to_come) / whole
        return setting.se(n) / np.sqrt(shares), np.maximum(setting.df(n, shares), 1)

    def bounds(self, goal: Goal, se: Floats, df: Floats, varies: bool = False) -> Stages:
        """Of the trial from its start. `low` is of futility alone, so it may lie above `high`."""
        rule, gates, lows, highs = self.setting.rule, self.setting.plan.gates, [], []
        for look, (gate, early) in enumerate(zip(gates, self._early_rules, strict=False)):
            there = se[..., look], df[..., look]
            highs.append(self._cut(early, *there, self.analyst, varies))
            if gate.futility_level is None:
                lows.append(_fixed(-np.inf if gate.futility is None else rule.side * gate.futility, there[0]))
            else:
                lows.append(self._cut(Rule(rule.tails, gate.futility_level), *there, None, varies))
        last = reduce(_stricter, (self._cut(one, se[..., -1], df[..., -1], self.analyst, varies) for one in goal))
        (low, low_spread), (high, high_spread) = (np.stack([*cuts, last], axis=-1) for cuts in (lows, highs))
        return Stages(se, low, high, low_spread, high_spread)

    def planned(self, goal: Goal) -> Stages:
        """At the planned size and the stated SD."""
        return self.bounds(goal, *self.errors(np.array(float(self.setting.plan.n))))

    def stages(self, goal: Goal, n: Floats, noise: Floats) -> Stages:
        se, df = self.errors(n)
        stages = self.bounds(goal, se * noise[..., None], df, varies=True)
        stages = replace(stages, high=np.maximum(stages.low, stages.high))  # futility prevails
        if self.under_way:
            stages = self._after(stages, self.under_way, noise)
        return replace(stages, expecting=partial(self._diluted, n)) if self.delayed else stages

    def _diluted(self, n: Floats, effects: Floats) -> tuple[Floats, Floats]:
        assert self.delayed
        effects = effects[..., None]
        dilution = self.delayed.dilution(n[..., None, None] * self._shares, self.setting.rule.side * effects)
        return effects * dilution, self.delayed.delays[1]

    def _after(self, stages: Stages, known: UnderWay, noise: Floats) -> Stages:
        side, passed = self.setting.rule.side, known.passed
        look_se = noise[..., None] * self.setting.se(known.n)
        if known.estimate is not None:  # the estimate holds all that the earlier looks saw
            rest = stages.take((..., slice(passed, None)))
            done = (rest.se / look_se) ** 2
            low, high = ((cut - done * side * known.estimate) / (1 - done) for cut in (rest.low, rest.high))
            wider = [np.sqrt(1 + (spread**2 - 1) / (1 - done)) for spread in (rest.low_spread, rest.high_spread)]
            return Stages(rest.se / np.sqrt(1 - done), low, high, wider[0], wider[1])
        if known.bounds is None:
            return replace(stages, passed=passed)
        # Stated bounds take the place of a planned look's at that size.
        is_planned = passed > 0 and abs(self._shares[passed - 1] * self.setting.plan.n - known.n) <= 0.5
        stated: Sequence[Any] = (look_se, *sorted(side * bound for bound in known.bounds), 1, 1)
        se, low, high, low_spread, high_spread = (
            np.concatenate([old[..., : passed - is_planned], new + 0 * stages.se[..., :1], old[..., passed:]], axis=-1)
            for old, new in zip(stages.arrays, stated, strict=True)
        )
        return Stages(se, low, high, low_spread, high_spread, passed - is_planned + 1)

    def whole_estimates(self, n: Floats, to_come: Floats) -> Floats:
        """From those of the data that follow a known estimate."""
        known = self.under_way
        if known is None or known.estimate is None:
            return to_come
        done = (self.errors(n)[0][..., known.passed :] / self.setting.se(known.n)) ** 2
        return done * self.setting.rule.side * known.estimate + (1 - done) * to_come

    @property
    def hurdle(self) -> float | None:
        """The plan's, but for the looks that are behind the trial. A delay dilutes even the longest trial."""
        plan = self.setting.plan
        hurdle = plan.hurdle_from(self.under_way.passed if self.under_way else 0)
        if hurdle is None or self.delayed is None:
            return hurdle
        kept = self.delayed.delays[1] @ self.delayed.dilution(np.array(np.inf), np.array(hurdle))
        return hurdle / max(float(kept), 1e-6)
