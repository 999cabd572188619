"""All that a prior is read against, whether the trial is planned from priors alone or from a pilot."""

from abc import ABC, abstractmethod

from bepcore.scales import EffectScale, SizeScale
from bepcore.study.plan import Plan
from bepcore.study.success import Rule


class Frame(ABC):
    plan: Plan

    @property
    @abstractmethod
    def unit_sd(self) -> float:
        """The standard error of a balanced trial with n = 1. A prior worth m has this over √m."""

    @property
    @abstractmethod
    def planned_se(self) -> float:
        """Of the planned trial's estimate."""

    @property
    @abstractmethod
    def control_rate(self) -> float | None:
        """It turns a published ratio into a risk difference."""

    @property
    def pilot_se(self) -> float | None:
        """Of the pilot's estimate, where there is a pilot."""
        return None

    @property
    def pilot_estimate(self) -> float | None:
        return None

    @property
    def scale(self) -> EffectScale:
        return self.plan.effect

    @property
    def size(self) -> SizeScale:
        return self.plan.size

    @property
    def rule(self) -> Rule:
        return self.plan.rule

    def boundary_near(self, effect: float) -> float:
        """The null's boundary; under equivalence, the nearer limit."""
        return min((boundary for boundary, _ in self.rule.tails), key=lambda boundary: abs(boundary - effect))

    def text(self, effect: float, figures: int = 3) -> str:
        """An effect on the analysis scale, as it is shown."""
        return self.scale.text(float(self.scale.shown(effect)), figures)
