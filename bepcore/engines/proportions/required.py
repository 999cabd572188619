"""The required n on a saw-toothed curve, where reaching the target once does not mean staying there."""

import numpy as np

from bepcore import words
from bepcore.engines.proportions.plan import Plan
from bepcore.engines.sizes import only_while_small, why_unreachable

_EFFORT = 1.5e6  # for one look ahead, in units of Judge.effort
_FEWEST, _MOST = 10, 100  # sizes in a row that are all checked
_SPOT_CHECKS = 20  # further sizes, up to half as large again


def _climb(plan: Plan, target: float) -> tuple[int, int | None]:
    """The last size on a coarse ladder that falls short, and the next. It climbs until the priors are outweighed."""
    short, enough, n = 0, None, 1
    outweighed = max(50, 4 * sum(plan.judge.prior))
    while True:
        if plan.assurance(n)[0] < target:
            short, enough = n, None
        elif enough is None:
            enough = n
        if n == plan.largest or (enough and n >= max(1.9 * enough, outweighed)):
            return short, enough
        n = min(2 * n, plan.largest)


def _why_never(plan: Plan, target: float, planned: int) -> str:
    goal = words.stated_percent(target)
    if plan.never_computes:
        return f"No sample size reaches {goal}: neither arm's outcome varies, so this test cannot be computed."
    if plan.assurance(planned)[0] >= target:
        return only_while_small(target)
    if plan.is_fixed:
        return f"No large trial reaches {goal}: at these rates, what the trial sets out to show is not true."
    return why_unreachable(target, plan.ceiling)


def required_n(plan: Plan, target: float, planned: int) -> tuple[int | None, str]:
    """The size, and a sentence on how to read it."""
    if plan.ceiling <= target:
        return None, _why_never(plan, target, planned)
    beyond = (
        f"It takes more than {plan.largest:,}, the largest n that is enumerated, to reach "
        f"{words.stated_percent(target)} and stay there."
    )
    short, enough = _climb(plan, target)
    if enough is None:
        return None, beyond
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if plan.assurance(middle)[0] >= target else (middle, enough)
    affordable = int(_EFFORT / plan.effort(enough))
    while enough <= plan.largest:
        last = min(enough + max(_FEWEST, min(affordable, _MOST, max(enough // 2, 30))), plan.largest)
        furthest = min(max(last, enough + enough // 2), plan.largest)
        ahead = np.arange(enough, last + 1)
        if np.all(plan.assurance(ahead) >= target):
            ahead = np.linspace(last, furthest, min(_SPOT_CHECKS, 3 + affordable // 5)).astype(np.int64)
        dips = ahead[plan.assurance(ahead) < target]
        if not len(dips):
            spots = f", and at intervals to {furthest:,}" if furthest > last else ""
            return enough, f"That holds at every size up to {last:,}{spots}."
        enough = int(dips[-1]) + 1
    return None, beyond
