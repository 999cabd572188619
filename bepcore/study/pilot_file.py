"""One entry of `pilots`: a data file, how to read it, and which of its rows to use."""

from typing import Annotated, Literal

from pydantic import Field

from bepcore import limits
from bepcore.study.fields import Label, Name, NonNegative, Whole
from bepcore.study.section import Section


class PilotFile(Section):
    file: Name
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None = None
    where: dict[Name, Label] | None = None
    weight: NonNegative | None = None

    # Each of these overrides a guess.
    sheet: Label | None = None
    header_row: Annotated[Whole, Field(ge=1, le=limits.MAX_ROWS)] | None = None
    separator: Name | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None
    missing_codes: tuple[Label, ...] | None = None
    subject: Label | None = None  # the column that identifies patients; "" says that every row is a new patient
