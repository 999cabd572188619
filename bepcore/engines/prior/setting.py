"""How precisely a trial estimates the effect, for each endpoint."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.visits import inflation
from bepcore.scales import treatment_size
from bepcore.study.plan import Plan
from bepcore.study.prior_endpoint import Endpoint

_RAREST = 1e-4


@dataclass(frozen=True)
class Setting(Frame):
    endpoint: Endpoint
    plan: Plan
    centre: float = 0.0  # the effect at which a binary endpoint's variance is taken, if no treatment rate is stated

    @property
    def treatment_rate(self) -> float | None:
        control, stated = self.endpoint.control_rate, self.endpoint.treatment_rate
        return stated if stated or not control else min(max(control + self.centre, _RAREST), 1 - _RAREST)

    @property
    def control_rate(self) -> float | None:
        return self.endpoint.control_rate

    @property
    def planned_se(self) -> float:
        return float(self.se(self.plan.n))

    @cached_property
    def _variances(self) -> tuple[float, float]:
        """What one unit of n adds to the estimate's variance, in the control and in the treated group."""
        endpoint = self.endpoint
        if endpoint.sd:
            return 0.0 if endpoint.arms == 1 else endpoint.sd**2, endpoint.sd**2
        if (control := endpoint.control_rate) and (treated := self.treatment_rate):
            return control * (1 - control), treated * (1 - treated)
        if endpoint.cv:
            # A crossover's groups are its sequences, and it compares halves of the period differences.
            variance = math.log1p(endpoint.cv**2) / (2 if endpoint.design == "2x2" else 1)
            return variance, variance
        return 1.0, 1.0

    @property
    def _splits_n(self) -> bool:
        return self.size.counts in ("events", "subjects")

    def groups(self, n: Any) -> tuple[Any, Any]:
        """The sizes of the control and the treated group. Events are split as expected, without rounding."""
        if not self._splits_n:
            return n, treatment_size(n, self.size.ratio)
        control = n / (1 + self.size.ratio)
        if self.endpoint.type == "bioequivalence":
            control = np.clip(np.floor(control + 0.5), 1, n - 1)
        return control, n - control

    def se(self, n: Any) -> Floats:
        control, treated = self.groups(n)
        return np.sqrt((self._variances[0] / control + self._variances[1] / treated) * self._inflation)

    @property
    def analysed(self) -> float:
        """The share of n that gives an outcome. No event is lost."""
        return 1.0 if self.size.counts == "events" else self.plan.retained

    @cached_property
    def _inflation(self) -> float:
        return (inflation(self.endpoint.visits) if self.endpoint.visits else 1) / self.analysed

    def df(self, n: Any, share: Any = 1.0) -> Any:
        """At a share of the information. With several visits, they are those of the patients seen at the last."""
        share = share * self.analysed * (self.plan.completing or 1)
        return n * share - 1 if self.endpoint.arms == 1 else sum(self.groups(n)) * share - 2

    @property
    def unit_sd(self) -> float:
        """It does not depend on the centre, so that a prior's worth means the same wherever the prior lies."""
        return math.sqrt(sum(replace(self, centre=0.0)._variances) * (2 if self._splits_n else 1))

    def smallest(self, estimates_sd: bool) -> int:
        """The least n that can be analysed."""
        least = (2 if self.endpoint.type == "bioequivalence" else 1) + estimates_sd
        while estimates_sd and self.df(least) < 1 - 1e-9:
            least += 1
        return least
