"""A list of numbers that each give the result a row: half-widths, or amounts that a payer would pay."""

from typing import Any

from pydantic import AfterValidator, BeforeValidator, Field

from bepcore import limits
from bepcore.errors import BepcoreError


def row_name(value: float) -> str:
    return f"{value:.12g}"


def _as_list(value: Any) -> Any:
    return (value,) if isinstance(value, int | float) else value


def _distinct(values: tuple[float, ...]) -> tuple[float, ...]:
    names = [row_name(value) for value in values]
    for name in names:
        if names.count(name) > 1:
            raise BepcoreError(f"{name} is listed twice. Give each value once.")
    return values


ROW_VALUES = (Field(min_length=1, max_length=limits.MAX_PRIORS), BeforeValidator(_as_list), AfterValidator(_distinct))
