"""One treatment against control: its patients, their planned analyses and what those must show."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.analyses.base import Analysis, Truth
from bepcore.analyses.fits import Fits
from bepcore.arrays import Floats, Ints
from bepcore.engines.looks import Cuts, cuts_at
from bepcore.engines.pilot.simulate.resampling import Pool
from bepcore.intake.sample import Allocation
from bepcore.study.plan import Plan
from bepcore.study.success import Rule

_SURELY_ENOUGH = 500


def look_sizes(plan: Plan, n: Any) -> Ints:
    """[look, …]: the size at each analysis of a trial of size `n`, to the nearest patient."""
    sizes = np.multiply.outer([gate.at for gate in plan.gates], n)
    return np.maximum(np.floor(np.round(sizes, 9) + 0.5), 1).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Comparison:
    """It holds arrays only, so that a worker can be sent a copy."""

    name: str
    analyses: tuple[Analysis, ...]
    plan: Plan  # without any decision rule, which is applied to trials that are already simulated
    strata: tuple[str, ...]
    allocation: Allocation
    count: Floats  # the pilot's patients in each unit
    pool: Pool  # those that future patients are drawn from

    @property
    def used(self) -> Floats:
        """`count`, less the patients of pilots that have no weight."""
        return self.count * (self.pool.shares[self.pool.pilot] > 0)

    @cached_property
    def per_n(self) -> Floats:
        """Each stratum's size over n, after dropout. A crossover's sequences are equal, whatever n leaves over."""
        n = self.plan.n * len(self.strata) if self.allocation.ratio is None else self.plan.n
        return self.plan.retained * self.allocation(n) / n

    @cached_property
    def rules(self) -> list[Rule]:
        """For a formula of power, which takes a futility bound for an estimate that must be observed at the end."""
        plan, rules = self.plan, self.plan.rules
        rules[plan.lead] = replace(plan.rule, observed=plan.hurdle)
        return rules

    @cached_property
    def typical(self) -> list[Truth]:
        """The pilot itself as a population, for each endpoint."""
        weights = self.pool.mean * self.per_n[self.pool.stratum]
        return [analysis.truth(weights[None, :]) for analysis in self.analyses]

    def precision(self, n: float) -> tuple[float, float | None]:
        """The lead endpoint's typical standard error in a trial of size n, and its degrees of freedom."""
        truth = self.typical[self.plan.lead]
        return float(truth.se[0] / np.sqrt(n)), truth.df and max(truth.df[0] * n - truth.df[1], 0.5)

    def cuts(self, n: int) -> list[Cuts]:
        """At each look of a trial of size n, and at the typical standard error."""
        sizes = look_sizes(self.plan, n).tolist()
        return [cuts_at(self.plan, look, *self.precision(size)) for look, size in enumerate(sizes)]

    @property
    def microseconds(self) -> float:
        """A rough cost of drawing and analysing one trial."""
        return 0.03 * len(self.count) + sum(analysis.microseconds for analysis in self.analyses)

    @property
    def events_per_n(self) -> float | None:
        told = (a.events for a in self.analyses if a.follows_events and a.events is not None)
        events = next(told, None)
        return None if events is None else float((self.pool.mean * self.per_n[self.pool.stratum]) @ events)

    def own_fit(self, analysis: Analysis) -> tuple[Fits, dict[str, Any]]:
        """The analysis of the pilot's patients, with its details. Several pilots are its strata."""
        by_pilot = np.array(
            [self.count * (self.pool.pilot == place) for place in np.unique(self.pool.pilot[self.count > 0])]
        )
        if len(by_pilot) > 1:
            return analysis.fit_pilots(by_pilot)
        return analysis.fit_pilot(self.count), analysis.details(self.count)

    @cached_property
    def smallest(self) -> int:
        """The least n at which a trial of fresh patients could succeed."""

        def could_succeed(n: int) -> bool:
            return all(
                one.could_succeed(self.allocation(n), rule)
                for one, rule in zip(self.analyses, self.plan.rules, strict=True)
            )

        return next(filter(could_succeed, range(1, _SURELY_ENOUGH)), _SURELY_ENOUGH)

    def of_pilot(self, place: int) -> "Comparison":
        """As if this pilot were the only one."""
        shares = np.eye(len(self.pool.shares))[place]
        return replace(self, count=self.count * (self.pool.pilot == place), pool=replace(self.pool, shares=shares))
