"""A planned trial of two proportions, at any size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.engines.proportions.counts import Counts, Rate, difference_below, fixed_difference
from bepcore.engines.proportions.region import Region, regions
from bepcore.engines.proportions.rules import Judge
from bepcore.scales import treatment_size
from bepcore.study.proportions import Arm, ProportionsStudy
from bepcore.study.success import NULL, Rule

LARGEST_UNCERTAIN_ARM = 20_000  # a beta-binomial count has n likely values, where a binomial one has √n
_BATCH = 20_000  # control counts searched at once

Truth = tuple[Rate, Rate]  # treatment, control


def _rate(arm: Arm) -> Rate:
    return Rate(arm.design[0] / sum(arm.design), arm.design) if arm.design else Rate(arm.rate or 0.0)


@dataclass(frozen=True, eq=False)
class Enumeration:
    judge: Judge
    rule: Rule
    treatment: Rate
    control: Rate
    ratio: float
    before_batch: Callable[[], None] = lambda: None
    _assurances: dict[int, float] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, study: ProportionsStudy) -> "Enumeration":
        return cls(Judge.of(study), study.plan.rule, _rate(study.treatment), _rate(study.control), study.ratio)

    @property
    def is_fixed(self) -> bool:
        return not (self.treatment.beta or self.control.beta)

    @property
    def largest(self) -> int:
        """The largest n that is enumerated."""
        return int((limits.MAX_N if self.is_fixed else LARGEST_UNCERTAIN_ARM) / max(self.ratio, 1))

    @property
    def believed(self) -> Truth:
        return self.treatment, self.control

    @property
    def at_means(self) -> Truth:
        return Rate(self.treatment.mean), Rate(self.control.mean)

    def on_boundary(self, control: float) -> list[Truth]:
        """The truths at the edge of the null hypothesis with this control rate, as far as they are rates."""
        rates = {round(control + boundary, 13) for boundary, _ in self.rule.tails}
        return [(Rate(rate), Rate(control)) for rate in sorted(rates) if 0 <= rate <= 1]

    def effort(self, n: int) -> float:
        return len(self.control.counts(n).chances) * self.judge.effort(n)

    def _regions(self, sizes: Sequence[int], rates: set[Rate]) -> Iterator[tuple[int, dict[Rate, Counts], Region]]:
        batch: list[tuple[int, dict[Rate, Counts], range]] = []
        for place, n in enumerate(sizes):
            laws = {rate: rate.counts(n) for rate in rates}
            end = max(law.first + len(law.chances) for law in laws.values())
            batch.append((n, laws, range(min(law.first for law in laws.values()), end)))
            if sum(len(span) for *_, span in batch) >= _BATCH or place == len(sizes) - 1:
                self.before_batch()
                control, all_laws, spans = zip(*batch, strict=True)
                found = regions(self.judge, self.rule, treatment_size(control, self.ratio), control, spans)
                yield from zip(control, all_laws, found, strict=True)
                batch = []

    def region(self, n: int) -> Region:
        """Over every control count that the design prior allows."""
        return next(self._regions([n], {self.control}))[2]

    def chances(self, sizes: Any, truths: Sequence[Truth]) -> Floats:
        """The chance of success [truth, size]."""
        found = []
        for n, laws, region in self._regions(np.ravel(sizes).tolist(), {control for _, control in truths}):
            treated = treatment_size(n, self.ratio)
            found.append([region.chance(treatment.counts(treated), laws[control]) for treatment, control in truths])
        return np.array(found).reshape(-1, len(truths)).T

    def assurance(self, sizes: Any) -> Floats:
        wanted = np.ravel(sizes).tolist()
        new = sorted(set(wanted) - set(self._assurances))
        self._assurances.update(zip(new, self.chances(new, [self.believed])[0].tolist(), strict=True))
        return np.array([self._assurances[n] for n in wanted])

    def undefined(self, n: int) -> float:
        """The chance of a standard error of zero, which takes all or no events in each arm."""
        n1 = treatment_size(n, self.ratio)
        x1, x0 = np.array([0, 0, n1, n1]), np.array([0, n, 0, n])
        treated, control = self.treatment.counts(n1), self.control.counts(n)
        chances = ((x1[:, None] == treated.values) @ treated.chances) * (
            (x0[:, None] == control.values) @ control.chances
        )
        return float(chances @ self.judge.is_undefined(x1, n1, x0, n, self.rule.tails[0][0]))

    @cached_property
    def truths(self) -> Floats:
        """The chances of NULL, NOT_RELEVANT and RELEVANT."""
        found = np.zeros(3)
        if self.is_fixed:
            found[self.rule.classify(fixed_difference(*self.believed))] = 1
        for low, high, part in () if self.is_fixed else self.rule.regions():
            found[part] += difference_below(*self.believed, high) - difference_below(*self.believed, low)
        return np.clip(found, 0, 1)

    @property
    def never_computes(self) -> bool:
        never_varies = self.is_fixed and {self.treatment.mean, self.control.mean} <= {0, 1}
        return never_varies and self.undefined(1) == 1

    @property
    def ceiling(self) -> float:
        if self.never_computes:
            return 0.0
        if self.is_fixed and self.rule.depth(fixed_difference(*self.believed)) == 0:
            never_varies = self.treatment.mean == self.control.mean and self.control.mean in (0, 1)
            return 0.0 if never_varies else self.rule.nominal
        return float(1 - self.truths[NULL])
