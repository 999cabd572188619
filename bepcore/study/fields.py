"""The kinds of value that a study holds."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from bepcore import limits
from bepcore.errors import BepcoreError


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise BepcoreError(f"Give a number, without quotes or units, not {written(value)}.")
    return value


def _sane_magnitude(value: float) -> float:
    if value and not 1e-30 <= abs(value) <= 1e30:
        raise BepcoreError(f"{value:g} is too extreme to compute with. Change the units.")
    return value


def _fraction(value: float) -> float:
    if not 0 < value < 1:
        hint = f" In a study file, write {value:g}% as {value / 100:g}." if 1 <= value < 100 else ""
        raise BepcoreError(f"Give a value between 0 and 1 (0% and 100%), not {value:g}.{hint}")
    return value


def _dropout(value: float) -> float:
    if not 0 <= value <= limits.MAX_DROPOUT_PERCENT / 100:
        hint = f" In a study file, write {value:g}% as {value / 100:g}." if 1 <= value < 100 else ""
        raise BepcoreError(f"Give a share from 0 to {limits.MAX_DROPOUT_PERCENT}%, not {value:g}.{hint}")
    return value


def _label(value: Any) -> Any:
    return written(value) if isinstance(value, bool | int | float) else value


def written(value: Any) -> str:
    """A value much as a study file spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else f"{text[:80]}…"


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_plain_number), AfterValidator(_sane_magnitude)]
Whole = Annotated[int, BeforeValidator(_plain_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, AfterValidator(_fraction)]
Dropout = Annotated[Number, AfterValidator(_dropout)]
Size = Annotated[Whole, Field(ge=1, le=limits.MAX_N)]
Text = Annotated[str, Field(max_length=limits.MAX_TEXT)]
Name = Annotated[Text, Field(min_length=1)]
Label = Annotated[Text, BeforeValidator(_label)]  # a value in the data: 1 and "1" are the same
