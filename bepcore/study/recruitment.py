"""The `[recruitment]` table of a time-to-event study: when patients enter, and how they are lost."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.study.fields import Dropout, Number, Size, Whole
from bepcore.study.section import Section

Months = Annotated[Number, Field(ge=0.01, le=limits.MAX_MONTHS)]


class Period(Section):
    months: Months
    patients: Annotated[Whole, Field(ge=0, le=limits.MAX_N)]


class Recruitment(Section):
    """Patients in total, who enter evenly within each period."""

    patients: Size | None = None
    months: Months | None = None
    periods: Annotated[tuple[Period, ...], Field(min_length=1, max_length=limits.MAX_RECRUITMENT_PERIODS)] | None = None
    yearly_dropout: Dropout = 0.0

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        for key in ("patients", "months"):
            if self.periods and getattr(self, key) is not None:
                raise BepcoreError("The periods already say this. Give patients and months, or periods.", key)
            if not self.periods and getattr(self, key) is None:
                raise BepcoreError("This is missing. Give patients and months, or periods.", key)
        if self.periods and not self.periods[0].patients:
            raise BepcoreError(
                "Months count from the first patient, so the first period needs one.", "periods.0.patients"
            )
        if self.total > limits.MAX_N:
            raise BepcoreError(f"Give at most {limits.MAX_N:,} patients in all.", "periods")
        return self

    @property
    def spans(self) -> list[tuple[float, int]]:
        """The months and the patients of each period."""
        return [(one.months, one.patients) for one in self.periods or ()] or [(self.months or 0, self.patients or 0)]

    @property
    def total(self) -> int:
        return sum(patients for _, patients in self.spans)

    @property
    def duration(self) -> float:
        return sum(months for months, _ in self.spans)

    @property
    def loss_hazard(self) -> float:
        """Per month."""
        return -math.log1p(-self.yearly_dropout) / 12
