"""The required n on a saw-toothed curve, where reaching the target once does not mean staying there."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.sizes import why_unreachable
from bepcore.figures import Finding

_EFFORT = 1.5e6  # for one look ahead, in units of Judge.effort
_FEWEST, _MOST = 10, 100  # sizes in a row that are all checked
_SPOT_CHECKS = 20  # further sizes, up to half as large again
_MOST_SINGLE = 1000

Values = Callable[[Any], Floats]  # at one size, or many


def _climb(tables: Enumeration, value_at: Values, target: float) -> tuple[int, int | None]:
    """The last size on a coarse ladder that falls short, and the next. It climbs until the priors are outweighed."""
    short, enough, n = 0, None, 1
    outweighed = max(50, 4 * tables.judge.prior_worth) / tables.retained
    while True:
        if value_at(n)[0] < target:
            short, enough = n, None
        elif enough is None:
            enough = n
        if n == tables.largest or (enough and n >= max(1.9 * enough, outweighed)):
            return short, enough
        n = min(2 * n, tables.largest)


def _why_never(tables: Enumeration, target: float, planned: int) -> Finding:
    if tables.never_computes:
        return Finding("never computes")
    if tables.assurance(planned)[0] >= target:
        return Finding("only while small")
    if tables.hurdle is not None:
        return Finding("observed out of reach", (tables.ceiling,))
    if tables.is_fixed:
        return Finding("null rates")
    return why_unreachable(target, tables.ceiling)


def _in_a_row(tables: Enumeration, enough: int, affordable: int) -> int:
    """How many sizes are all checked. A single arm has one long tooth for each count, and they cost little."""
    if tables.is_single_arm:
        return min(max(enough, _MOST), _MOST_SINGLE)
    return max(_FEWEST, min(affordable, _MOST, max(enough // 2, 30)))


def stays_from(tables: Enumeration, value_at: Values, target: float) -> tuple[int | None, Finding]:
    """The first size past the last dip of `value_at` below the target, and how far that was checked."""
    beyond = Finding("not enumerated", (tables.largest,))
    short, enough = _climb(tables, value_at, target)
    if enough is None:
        return None, beyond
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if value_at(middle)[0] >= target else (middle, enough)
    affordable = int(_EFFORT / tables.effort(enough))
    while enough <= tables.largest:
        last = min(enough + _in_a_row(tables, enough, affordable), tables.largest)
        furthest = min(max(last, enough + enough // 2), tables.largest)
        ahead = np.arange(enough, last + 1)
        if np.all(value_at(ahead) >= target):
            ahead = np.linspace(last, furthest, min(_SPOT_CHECKS, 3 + affordable // 5)).astype(np.int64)
        dips = ahead[value_at(ahead) < target]
        if not len(dips):
            return enough, Finding("checked", (last, furthest))
        enough = int(dips[-1]) + 1
    return None, beyond


def required_n(tables: Enumeration, target: float, planned: int) -> tuple[int | None, Finding]:
    if tables.ceiling <= target:
        return None, _why_never(tables, target, planned)
    return stays_from(tables, tables.assurance, target)


def first_n(tables: Enumeration, target: float, required: int) -> int:
    """The first size that reaches the target at all. The search goes down until a long stretch has none."""
    first = required
    while True:
        below = np.arange(max(first - _MOST_SINGLE, 1), first)
        reaching = below[tables.assurance(below) >= target]
        if not len(reaching):
            return first
        first = int(reaching[0])
