"""Taking the required size for the planned one."""

from bepcore.engines.sizes import is_rough
from bepcore.result import Result, Row


def required_size(result: Result, row: Row) -> int | None:
    """The one that the headline gives. A crossover's is rounded up to fill its sequences equally."""
    rule = result.plan.decision
    n = row.required_n if not row.decision else row.decision.required_n if rule and rule.max_consider else None
    return n and -(-n // result.sequences) * result.sequences


def is_required_size(result: Result, row: Row) -> bool:
    """A simulated size moves a little once it is adopted, so the planned one counts if the simulation allows it."""
    n, sequences = result.study.n, result.sequences
    low, high = row.required_n_interval or (row.required_n, row.required_n)
    if not (low and high and row.required_n):
        return n == row.required_n
    if is_rough(low, high):
        low = high = row.required_n
    return low <= n < high + sequences


def size_to_adopt(result: Result, row: Row) -> int | None:
    n, plan = required_size(result, row), result.plan
    # Looks are shares of n, so another n would move those that a trial under way has already had.
    if not n or (result.given and plan.monitoring) or row.is_out_of_reach(n):
        return None
    return None if n == result.study.n or (not row.decision and is_required_size(result, row)) else n
