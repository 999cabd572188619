"""The tables that succeed. For each control count they are a few runs of treatment counts, found by search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.proportions.counts import Counts
from bepcore.engines.proportions.rules import Judge
from bepcore.study.success import Rule


@dataclass(frozen=True, eq=False)
class Region:
    """With `first + i` control events, success is start[run, i] ≤ x1 < stop[run, i]. The runs do not overlap."""

    first: int
    start: Ints
    stop: Ints

    def given_control(self, first: int, chances: Floats) -> Floats:
        """The chance of success at each control count. `chances[..., i]` is that of `first + i` treated events."""
        below = np.concatenate([np.zeros((*chances.shape[:-1], 1)), np.cumsum(chances, axis=-1)], axis=-1)
        start, stop = (np.minimum(np.maximum(end - first, 0), chances.shape[-1]) for end in (self.start, self.stop))
        return (below[..., stop] - below[..., start]).sum(axis=-2)

    def covers(self, span: range) -> bool:
        return self.first <= span.start and span.stop <= self.first + self.start.shape[1]

    def over(self, span: range) -> "Region":
        part = slice(span.start - self.first, span.stop - self.first)
        return Region(span.start, self.start[:, part], self.stop[:, part])

    def within(self, other: "Region") -> "Region":
        """The tables that are in both, which have the same span."""
        start, stop = np.maximum(self.start[:, None], other.start), np.minimum(self.stop[:, None], other.stop)
        return Region(self.first, np.concatenate(start), np.concatenate(np.maximum(start, stop)))

    def holds(self, x1: Ints, x0: Ints) -> Bools:
        at = np.clip(x0 - self.first, 0, self.start.shape[1] - 1)
        return np.logical_or.reduce((self.start[:, at] <= x1) & (x1 < self.stop[:, at]))

    def chance(self, treated: Counts, control: Counts) -> float:
        part = slice(control.first - self.first, control.first - self.first + len(control.chances))
        start, stop = (treated.below.take(end[:, part] - treated.first, mode="clip") for end in (self.start, self.stop))
        return min(float(((stop - start) @ control.chances).sum()), 1.0)


def _first_true(holds: Callable[[Ints, Ints], Bools], low: Ints, high: Ints, guess: Ints) -> Ints:
    """For each place, the first x from `low` up to `high` at which `holds(x, places)`; `high` if there is none.

    It strides away from the guess, doubling each step, and halves once the answer is trapped.
    """
    low, high = low.copy(), high.copy()
    places = np.flatnonzero(low < high)
    x, stride = np.clip(guess, low, high - 1)[places], 1
    while len(places):
        found = holds(x, places)
        high[places[found]], low[places[~found]] = x[found], x[~found] + 1
        middle = (low[places] + high[places]) // 2
        x = np.where(found, np.maximum(x - stride, middle), np.minimum(x + stride, middle))
        unsettled = low[places] < high[places]
        places, x, stride = places[unsettled], x[unsettled], 2 * stride
    return low


def _runs(judge: Judge, rule: Rule, sizes: Sequence[tuple[int, int]], spans: Sequence[range]) -> tuple[Ints, Ints]:
    x0 = np.concatenate([np.arange(span.start, span.stop) for span in spans])
    n1, n0 = np.repeat(sizes, [len(span) for span in spans], axis=0).T
    irregular = judge.irregular_counts(rule.level)
    low = np.minimum(irregular, n1 + 1)
    high = np.maximum(n1 + 1 - irregular, low)

    def run(boundary: float, side: int) -> tuple[Ints, Ints]:
        def has_turned(x1: Ints, at: Ints) -> Bools:
            return judge.shows(x1, n1[at], x0[at], n0[at], boundary, side, rule.level) == (side > 0)

        least, most = np.hstack(
            [
                judge.bracket(treated, span, control, (boundary, side), rule.level)
                for (treated, control), span in zip(sizes, spans, strict=True)
            ]
        )
        guess, at = least.copy(), least < most
        guess[at] = np.ceil(judge.rough_cut(n1[at], x0[at], n0[at], boundary, side, rule.level))
        cut = _first_true(has_turned, np.maximum(low, least), np.minimum(high, most), guess)
        return (cut, high) if side > 0 else (low, cut)

    def single(x1: Ints, is_left_over: Bools) -> tuple[Ints, Ints]:
        table = np.clip(x1, 0, n1), n1, x0, n0
        return x1, x1 + (is_left_over & rule.succeeds(lambda *tail: judge.shows(*table, *tail)))

    runs = [run(*tail) for tail in rule.tails]
    if rule.is_equivalence:
        runs = [(runs[0][0], np.maximum(runs[0][0], runs[1][1]))]
    for step in range(irregular):
        runs += [single(np.full_like(n1, step), step < low), single(n1 - step, n1 - step >= high)]
    ends = np.array(runs)
    if rule.observed is not None:

        def is_past(x1: Ints, at: Ints) -> Bools:
            return rule.is_good_enough(judge.estimate(x1, n1[at], x0[at], n0[at])) == (rule.side > 0)

        guess = np.nan_to_num(n1 * (rule.observed + judge.control_estimate(x0, n0))).astype(np.int64)
        ends = (np.maximum if rule.side > 0 else np.minimum)(ends, _first_true(is_past, 0 * n1, n1 + 1, guess))
    return ends[:, 0], ends[:, 1]


def regions(judge: Judge, rule: Rule, sizes: Sequence[tuple[int, int]], spans: Sequence[range]) -> list[Region]:
    """A region for each pair of treated and control sizes, over its own span of control counts, from one search."""
    if not spans:
        return []
    edges = np.cumsum([len(span) for span in spans])[:-1]
    starts, stops = (np.split(ends, edges, axis=1) for ends in _runs(judge, rule, sizes, spans))
    return [Region(span.start, start, stop) for span, start, stop in zip(spans, starts, stops, strict=True)]
