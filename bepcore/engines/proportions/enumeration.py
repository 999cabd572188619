"""A planned trial of two proportions, at any size."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bepcore import limits
from bepcore.arrays import Bools, Floats
from bepcore.engines.proportions.counts import Counts, Rate, difference_below, fixed_difference
from bepcore.engines.proportions.region import Region, regions
from bepcore.engines.proportions.rules import Judge
from bepcore.scales import analysed_size
from bepcore.study.success import NULL, Rule

LARGEST_UNCERTAIN_ARM = 20_000  # a beta-binomial count has n likely values, where a binomial one has √n
_BATCH = 20_000  # control counts searched at once
_LARGEST_WHOLE = 150  # controls
_MOST_RUNS = 300_000  # in all the regions that are kept
_MOST_LAWS, _LARGEST_LAW = 3000, 600

Truth = tuple[Rate, Rate]  # treatment, control


Laws = dict[Rate, Counts]


def _afresh(key: Hashable, make: Callable[[], Any]) -> Any:
    return make()


@dataclass(frozen=True, eq=False)
class Enumeration:
    """A single arm is a trial with no controls, whose fixed control rate is the reference."""

    judge: Judge
    rule: Rule
    treatment: Rate
    control: Rate
    shares: tuple[float, float]  # treated patients and controls, for each unit of n
    retained: float = 1.0
    hurdle: float | None = None  # the true effect that an unlimited trial must beat, if not the null's boundary
    kept: Callable[[Hashable, Callable[[], Any]], Any] = _afresh  # what was made earlier under a key, or is made now
    before_batch: Callable[[], None] = lambda: None

    @cached_property
    def _assurances(self) -> dict[int, float]:
        return self.kept((self.judge, self.rule, self.believed, self.shares, self.retained), dict)

    @cached_property
    def _known(self) -> dict[tuple[int, int], Region]:
        """By the arms' sizes. They do not depend on the true rates."""
        return self.kept((self.judge, self.rule), dict)

    @property
    def is_single_arm(self) -> bool:
        return not self.shares[1]

    def analysed(self, n: int) -> tuple[int, int]:
        """The treated patients and the controls who give an outcome."""
        return analysed_size(n, self.shares[0], self.retained), analysed_size(n, self.shares[1], self.retained)

    @cached_property
    def _laws(self) -> dict[tuple[Rate, int], Counts]:
        return self.kept("counts", dict)

    def counts(self, rate: Rate, size: int) -> Counts:
        law = self._laws.get((rate, size)) or rate.counts(size)
        if len(self._laws) > _MOST_LAWS:
            self._laws.clear()
        if len(law.chances) <= _LARGEST_LAW:
            self._laws[rate, size] = law
        return law

    @property
    def is_fixed(self) -> bool:
        return not (self.treatment.beta or self.control.beta)

    @property
    def largest(self) -> int:
        """The largest n that is enumerated."""
        return int((limits.MAX_N if self.is_fixed else LARGEST_UNCERTAIN_ARM) / max(self.shares))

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
        n1, n0 = self.analysed(n)
        return len(self.control.counts(n0).chances) * self.judge.effort(n0 or n1)

    def regions(self, arms: Sequence[tuple[int, int]], spans: Sequence[range]) -> list[Region]:
        """For each pair of analysed sizes, over its span of control counts."""
        self.before_batch()
        found = [self._known.get(pair) for pair in arms]
        new = [place for place, region in enumerate(found) if not (region and region.covers(spans[place]))]
        # A small trial's region is found whole, to serve any true rates.
        whole = [range(arms[place][1] + 1) if arms[place][1] <= _LARGEST_WHOLE else spans[place] for place in new]
        for place, region in zip(new, regions(self.judge, self.rule, [arms[at] for at in new], whole), strict=True):
            found[place] = self._known[arms[place]] = region
        if new and sum(region.start.size for region in list(self._known.values())) > _MOST_RUNS:
            self._known.clear()
        return [region.over(span) for region, span in zip(filter(None, found), spans, strict=True)]

    def batches(self, sizes: Any, rates: set[Rate]) -> Iterator[tuple[Sequence[Any], Sequence[range], Sequence[Laws]]]:
        """The analysed sizes, the spans of control counts that these rates allow, and their laws."""
        batch: list[tuple[tuple[int, int], range, Laws]] = []
        left = _BATCH
        for place, n in enumerate(sizes := np.ravel(sizes).tolist(), 1):
            arms = self.analysed(n)
            laws = {rate: self.counts(rate, arms[1]) for rate in rates}
            end = max(law.first + len(law.chances) for law in laws.values())
            batch.append((arms, range(min(law.first for law in laws.values()), end), laws))
            if (left := left - len(batch[-1][1]) - 20) <= 0 or place == len(sizes):
                yield tuple(zip(*batch, strict=True))  # type: ignore[misc]
                batch, left = [], _BATCH

    def region(self, n: int) -> Region:
        """Over every control count that the design prior allows."""
        return self.regions(*next(self.batches(n, {self.control}))[:2])[0]

    def chances(self, sizes: Any, truths: Sequence[Truth]) -> Floats:
        """The chance of success [truth, size]."""
        found = [
            [region.chance(self.counts(treatment, n1), laws[control]) for treatment, control in truths]
            for arms, spans, all_laws in self.batches(sizes, {control for _, control in truths})
            for (n1, _), region, laws in zip(arms, self.regions(arms, spans), all_laws, strict=True)
        ]
        return np.array(found).reshape(-1, len(truths)).T

    def typical_tables(self, n: int) -> tuple[Bools, Floats]:
        """Whether each treatment count succeeds, and its estimate, if the control count is as expected."""
        n1, n0 = self.analysed(n)
        x1, x0 = np.arange(n1 + 1), round(n0 * self.control.mean)
        (region,) = self.regions([(n1, n0)], [range(x0, x0 + 1)])
        return region.holds(x1, np.array([x0])), self.judge.estimate(x1, n1, x0, n0)

    def assurance(self, sizes: Any) -> Floats:
        wanted = np.ravel(sizes).tolist()
        new = sorted(set(wanted) - set(self._assurances))
        self._assurances.update(zip(new, self.chances(new, [self.believed])[0].tolist(), strict=True))
        return np.array([self._assurances[n] for n in wanted])

    def undefined(self, n: int) -> float:
        """The chance of a standard error of zero, which takes all or no events in each arm."""
        n1, n = self.analysed(n)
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
        return never_varies and self.undefined(20) == 1

    def _beats(self, hurdle: float) -> float:
        """The chance that an unlimited trial's estimate does."""
        if self.is_fixed:
            return float(1 + np.sign(self.rule.side * (fixed_difference(*self.believed) - hurdle))) / 2
        below = difference_below(*self.believed, hurdle)
        return 1 - below if self.rule.side > 0 else below

    @property
    def ceiling(self) -> float:
        if self.never_computes:
            return 0.0
        if self.hurdle is not None:
            return self._beats(self.hurdle)
        if self.is_fixed and self.rule.depth(fixed_difference(*self.believed)) == 0:
            never_varies = self.treatment.mean == self.control.mean and self.control.mean in (0, 1)
            return 0.0 if never_varies else self.rule.nominal
        return float(1 - self.truths[NULL])
