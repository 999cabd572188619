"""The plan in words, tables and plots. The page, the report and the protocol paragraph all describe it from here.

Everything is made from the plan and a row's figures, so a kind gets it by filling those in.
"""

from collections.abc import Iterator
from functools import partial

from bepcore.exhibits import Extra, Table
from bepcore.explain.plan import claims, decision, looks, next_trial, sizes
from bepcore.explain.plan.claims import allocation, claim_text, conclusion
from bepcore.explain.plan.sizes import counting
from bepcore.result import Result, Row
from bepcore.study.plan import Plan

__all__ = ["allocation", "assumptions", "claim_text", "conclusion", "counting", "design", "outcomes", "tables", "views"]


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    for part in (claims, sizes, looks, decision, next_trial):
        yield from part.assumptions(plan)


def design(plan: Plan, row: Row) -> Iterator[str]:
    """For the protocol: the looks and the decision rule."""
    yield from looks.design(plan, row)
    yield from decision.design(plan, row)


def outcomes(result: Result, row: Row) -> Iterator[str]:
    """For the protocol: what to expect of each part."""
    yield from claims.outcomes(result.plan, row)
    for part in (looks, decision, next_trial):
        yield from part.outcomes(result, row)


def tables(result: Result) -> list[Table]:
    """Each with a line for every row."""
    return [*decision.tables(result), *next_trial.tables(result), *looks.tables(result)]


def views(result: Result, row: Row) -> list[Extra]:
    """A tab for each part that is switched on, under one belief, and the kind's own."""
    parts = (
        (decision.TITLE, row.decision, decision.exhibits),
        ("Looks", row.looks, looks.exhibits),
        ("Next trial", row.next, next_trial.exhibits),
    )
    return [*(Extra(title, partial(build, result, row)) for title, is_on, build in parts if is_on), *result.views]
