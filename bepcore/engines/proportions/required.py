"""The required n on a saw-toothed curve, where reaching the target once does not mean staying there."""

import numpy as np

from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.sizes import why_unreachable
from bepcore.figures import Finding

_EFFORT = 1.5e6  # for one look ahead, in units of Judge.effort
_FEWEST, _MOST = 10, 100  # sizes in a row that are all checked
_SPOT_CHECKS = 20  # further sizes, up to half as large again


def _climb(tables: Enumeration, target: float) -> tuple[int, int | None]:
    """The last size on a coarse ladder that falls short, and the next. It climbs until the priors are outweighed."""
    short, enough, n = 0, None, 1
    outweighed = max(50, 4 * sum(tables.judge.prior))
    while True:
        if tables.assurance(n)[0] < target:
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
    if tables.is_fixed:
        return Finding("null rates")
    return why_unreachable(target, tables.ceiling)


def required_n(tables: Enumeration, target: float, planned: int) -> tuple[int | None, Finding]:
    if tables.ceiling <= target:
        return None, _why_never(tables, target, planned)
    beyond = Finding("not enumerated", (tables.largest,))
    short, enough = _climb(tables, target)
    if enough is None:
        return None, beyond
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if tables.assurance(middle)[0] >= target else (middle, enough)
    affordable = int(_EFFORT / tables.effort(enough))
    while enough <= tables.largest:
        last = min(enough + max(_FEWEST, min(affordable, _MOST, max(enough // 2, 30))), tables.largest)
        furthest = min(max(last, enough + enough // 2), tables.largest)
        ahead = np.arange(enough, last + 1)
        if np.all(tables.assurance(ahead) >= target):
            ahead = np.linspace(last, furthest, min(_SPOT_CHECKS, 3 + affordable // 5)).astype(np.int64)
        dips = ahead[tables.assurance(ahead) < target]
        if not len(dips):
            return enough, Finding("spot-checked" if furthest > last else "checked", (last, furthest))
        enough = int(dips[-1]) + 1
    return None, beyond
