"""From a study to its priors and its enumeration, with whatever a visitor's earlier studies already found."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bepcore.engines.proportions.beta_mixture import UNIFORM, BetaMixture
from bepcore.engines.proportions.counts import Rate
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.proportions.history import History, predicted
from bepcore.engines.proportions.rules import Judge, SingleArmJudge
from bepcore.study.proportions import Arm, ProportionsStudy, is_mixture

_MOST_KEPT = 16
_VAGUE_WORTH = 2  # the a + b of a uniform prior


def stated(prior: Any) -> BetaMixture:
    """A prior as a study holds it."""
    if is_mixture(prior):
        return BetaMixture.of((part.weight, part.a, part.b) for part in prior)
    return BetaMixture.single(*prior)


@dataclass(frozen=True, eq=False)
class Setup:
    study: ProportionsStudy
    memory: dict[Hashable, Any]  # exact values only, so what it holds changes no answer

    def _kept(self, key: Hashable, make: Callable[[], Any]) -> Any:
        value = self.memory.pop(key, None)
        value = self.memory[key] = make() if value is None else value
        for oldest in list(self.memory)[:-_MOST_KEPT]:
            self.memory.pop(oldest, None)
        return value

    @cached_property
    def history(self) -> History | None:
        control = self.study.control
        if not (control and control.history):
            return None
        arms, scale = tuple((arm.events, arm.patients) for arm in control.history), control.tau_scale or 0.0
        return self._kept((arms, scale), lambda: predicted(arms, scale))

    def _truth(self, arm: Arm) -> Rate:
        if arm.rate is not None:
            return Rate(arm.rate)
        return Rate.following(self.history.mixture if self.history and not arm.design else stated(arm.design))

    def _analysis(self, arm: Arm) -> BetaMixture:
        if self.history and not arm.analysis:
            return self.history.mixture.with_vague(arm.vague_weight or 0)
        return stated(arm.analysis)

    @cached_property
    def judge(self) -> Judge:
        study = self.study
        priors = [self._analysis(arm) for arm in (study.treatment, study.control) if arm and study.is_bayesian]
        if study.reference is None:
            return Judge(study.rule, *priors)
        return SingleArmJudge(study.rule, *priors, reference=study.reference)

    @cached_property
    def tables(self) -> Enumeration:
        study, plan = self.study, self.study.plan
        control = self._truth(study.control) if study.control else Rate(study.reference or 0.0)
        shares = (study.ratio, 1.0 if study.control else 0.0)
        truth = self._truth(study.treatment), control
        return Enumeration(self.judge, plan.rule, *truth, shares, plan.retained, plan.hurdle, self._kept)

    @property
    def borrows(self) -> bool:
        """Whether the control arm's analysis prior says more than a vague one."""
        has_prior = self.study.is_bayesian and self.study.control is not None
        return has_prior and self.judge.control.heaviest > _VAGUE_WORTH

    @cached_property
    def unborrowed(self) -> Enumeration:
        return replace(self.tables, judge=replace(self.judge, control=UNIFORM))
