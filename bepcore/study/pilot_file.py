"""One entry of `pilots`: a data file, how to read it, and which of its rows to use."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bepcore import limits, words
from bepcore.errors import BepcoreError
from bepcore.study.fields import Label, Name, NonNegative, Whole
from bepcore.study.section import Section

# In the order that they are preferred when several fit a file equally well.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


def _separator(value: str) -> str:
    value = "\t" if value == "\\t" else value
    if value not in SEPARATORS and (len(value) != 1 or value.isalnum() or value in '"\r\n\0'):
        raise BepcoreError(f'Give one character such as ";", or {words.quoted(SEPARATORS, "or")}, not "{value}".')
    return value


class PilotFile(Section):
    file: Name
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None = None
    where: dict[Name, Label] | None = None
    weight: NonNegative | None = None

    # Each of these overrides a guess.
    sheet: Label | None = None
    header_row: Annotated[Whole, Field(ge=1, le=limits.MAX_ROWS)] | None = None
    separator: Annotated[Name, AfterValidator(_separator)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None
    missing_codes: Annotated[tuple[Label, ...], Field(max_length=limits.MAX_MISSING_CODES)] | None = None
    not_missing: Annotated[tuple[Label, ...], Field(max_length=limits.MAX_MISSING_CODES)] | None = None
    subject: Label | None = None  # the column that identifies patients; "" says that every row is a new patient


def pilot_name(pilots: Sequence[PilotFile], place: int) -> str:
    """Its file, or what sets it apart from the other pilots in that file."""
    pilot = pilots[place]
    apart = [f"sheet {pilot.sheet}"] if pilot.sheet and len({other.sheet for other in pilots}) > 1 else []
    apart += [
        f"{column} = {label}"
        for column, label in (pilot.where or {}).items()
        if any((other.where or {}).get(column) != label for other in pilots)
    ]
    one_file = len({other.file for other in pilots}) == 1
    return ", ".join(apart if one_file and apart else [pilot.file, *apart])
