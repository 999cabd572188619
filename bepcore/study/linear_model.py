"""A normal linear model with a design prior and an analysis prior."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.study.base import Study
from bepcore.study.fields import Number
from bepcore.study.matrices import Covariance, Matrix, Vector, check_length, is_singular
from bepcore.study.plan import Claim, Plan
from bepcore.study.section import Section
from bepcore.study.success import Success
from bepcore.study.templates import Naming, effect_scale, namings, size_scale
from bepcore.study.two_priors import AnalysisPrior, DesignPrior, check_sizes

Copies = Annotated[Number, Field(ge=1 / limits.MAX_RATIO, le=limits.MAX_RATIO)]
_COEFFICIENT = "coefficient (column of model.rows)"


class Model(Section):
    """One replicate of the trial, and the contrast that is compared with the threshold."""

    rows: Matrix
    covariance: Covariance
    allocation: tuple[Copies, ...] | None = None
    contrast: Vector
    threshold: Number = 0.0

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        check_length(self.covariance, len(self.rows), "row of model.rows", "covariance")
        check_length(self.allocation, len(self.rows), "row of model.rows", "allocation")
        check_length(self.contrast, len(self.rows[0]), _COEFFICIENT, "contrast")
        if is_singular(self.covariance):
            raise BepcoreError(
                "This covariance leaves an observation with no error of its own. "
                "Give every SD a value above 0, and keep correlations short of ±1.",
                "covariance",
            )
        copies = list(enumerate(self.allocation or ()))
        if any(self.covariance[i][j] and one != other for i, one in copies for j, other in copies):
            raise BepcoreError(
                "Only independent rows can be copied unequally. Give rows that model.covariance correlates "
                "the same allocation.",
                "allocation",
            )
        if not any(self.contrast):
            raise BepcoreError("The contrast is all zeros. Give a weight to at least one coefficient.", "contrast")
        return self

    @property
    def naming(self) -> Naming:
        return namings(self.rows, self.covariance)[0]


class LinearModelStudy(Study):
    """`n` counts replicates. The effect that `success` speaks of is the contrast minus the threshold."""

    kind: Literal["linear-model"] = "linear-model"
    model: Model
    design_prior: DesignPrior
    analysis_prior: AnalysisPrior | None = None
    success: Success

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        if self.ratio != 1:
            raise BepcoreError("A linear model takes unequal groups from model.allocation. Use that instead.", "ratio")
        check_sizes(self.design_prior, self.analysis_prior, len(self.model.contrast), _COEFFICIENT)
        return self

    @property
    def bare_plan(self) -> Plan:
        effect = effect_scale(self.model.naming.effect_name(self.model.contrast), self.model.threshold)
        return Plan(self.n, size_scale(self.model.naming, self.model.allocation), (Claim(self.success, effect),))
