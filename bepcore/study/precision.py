"""A study whose aim is to estimate one mean closely enough."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from bepcore.errors import BepcoreError
from bepcore.scales import SizeScale
from bepcore.study.base import Study
from bepcore.study.fields import Fraction, NonNegative, Number, Positive
from bepcore.study.plan import Plan
from bepcore.study.row_values import ROW_VALUES
from bepcore.study.section import Section


class DesignMean(Section):
    """A normal prior with variance sd² / prior_n."""

    mean: Number
    prior_n: Positive


class AnalysisMean(Section):
    """A `prior_n` of 0 is flat."""

    mean: Number
    prior_n: NonNegative


class PrecisionStudy(Study):
    """Success is a posterior chance of 1 − alpha that the true mean is within `half_width` of the sample's."""

    kind: Literal["precision"] = "precision"
    sd: Positive
    half_width: Annotated[tuple[Positive, ...], *ROW_VALUES]
    alpha: Fraction
    design_prior: DesignMean
    analysis_prior: AnalysisMean | None = None

    @model_validator(mode="after")
    def _has_one_group(self) -> Self:
        if self.ratio != 1:
            raise BepcoreError("A precision study has one group, so it has no allocation ratio. Remove it.", "ratio")
        if self.alpha < 1e-12:
            raise BepcoreError("Give at least 1e-12. A usual alpha is 0.05.", "alpha")
        return self

    @property
    def bare_plan(self) -> Plan:
        return Plan(self.n, SizeScale("patients"))
