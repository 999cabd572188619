"""Phrases and tables that the parts of a plan share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from bepcore import words
from bepcore.exhibits import Cell, Column, Table, simulated
from bepcore.figures import LookFigures, Timing
from bepcore.result import Result, Row
from bepcore.study.plan import Plan

Line = TypeVar("Line")
Offer = tuple[Column, Callable[[Line], Cell]]


def at_least(plan: Plan, shown: float) -> str:
    """The short form of `or_better`."""
    return f"{'≥' if plan.rule.side > 0 else '≤'} {plan.effect.text(shown)}"


def or_better(plan: Plan, shown: float, figures: int = 3) -> str:
    return f"{plan.effect.text(shown, figures)} or {'more' if plan.rule.side > 0 else 'less'}"


def worse_than(plan: Plan, shown: float, figures: int = 3) -> str:
    return f"{'below' if plan.rule.side > 0 else 'above'} {plan.effect.text(shown, figures)}"


def months_text(timed: Timing | LookFigures) -> str | None:
    if timed.months_range is None:
        return None
    middle, low, high = ("never" if month is None else f"{month:,.1f}" for month in (timed.months, *timed.months_range))
    return middle if low == high else f"{middle} ({low} to {high})"


def chance_text(row: Row, key: str, chance: float | None, digits: int = 1) -> str:
    """A figure for the protocol. `key` is its JSON path."""
    return with_error(chance, row.mc_errors.get(key), digits)


def with_error(chance: float | None, error: float | None, digits: int = 1) -> str:
    doubt = f" (Monte Carlo standard error {words.percent(error, 2)})" if error else ""
    return words.chance(chance, error, digits) + doubt


def chance_cell(row: Row, key: str, chance: float | None) -> Cell:
    return simulated(chance, row.mc_errors.get(key))


def error_note(rows: Sequence[Row], part: str) -> str:
    """For a caption: the largest Monte Carlo error among the chances under this JSON key."""
    errors = [error for row in rows for key, error in row.mc_errors.items() if error and _is_chance_of(key, part)]
    return f" Monte Carlo errors are at most {words.percent(max(errors), 1)}." if errors else ""


def _is_chance_of(key: str, part: str) -> bool:
    return key.startswith(f"{part}.") and not key.endswith(("_n", ".n", "_cut", "_effect"))


def under(result: Result, row: Row) -> str:
    """For a title."""
    return f" ({row.label})" if len(result.rows) > 1 else ""


def table_of(title: str, caption: str, lines: Sequence[Line], offered: Sequence[Offer[Line]]) -> list[Table]:
    """The first column names the lines. Figures that apply to no line are left out, and so is a table with none."""
    columns = [(column, [read(line) for line in lines]) for column, read in offered]
    used = [(column, cells) for column, cells in columns if any(cell is not None for cell in cells)]
    rows = [list(cells) for cells in zip(*(cells for _, cells in used), strict=True)]
    return [Table(title, caption, tuple(column for column, _ in used), rows)] if len(used) > 1 else []


def table_of_rows(result: Result, title: str, caption: str, offered: Sequence[Offer[Row]]) -> list[Table]:
    return table_of(title, caption, result.rows, [(Column(result.row_noun), lambda row: row.label), *offered])
