"""A two-arm trial that is judged by its net monetary benefit."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from bepcore import words
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.base import Study
from bepcore.study.fields import NonNegative, Positive
from bepcore.study.plan import Claim, Plan
from bepcore.study.row_values import ROW_VALUES
from bepcore.study.success import Success
from bepcore.study.two_priors import AnalysisPrior, DesignPrior, check_sizes

NET_BENEFIT = EffectScale("Net monetary benefit")
INCREMENTS = ((-1, 0, 1, 0), (0, -1, 0, 1))  # extra effect and extra cost, from the four means
COEFFICIENTS = ("Control effect", "Control cost", "Treatment effect", "Treatment cost")


class CostEffectivenessStudy(Study):
    """The priors are on the four means of COEFFICIENTS, in that order."""

    kind: Literal["cost-effectiveness"] = "cost-effectiveness"
    willingness_to_pay: Annotated[tuple[NonNegative, ...], *ROW_VALUES]
    effect_sd: Positive
    cost_sd: Positive
    design_prior: DesignPrior
    analysis_prior: AnalysisPrior | None = None
    success: Success

    @model_validator(mode="after")
    def _has_four_means(self) -> Self:
        check_sizes(
            self.design_prior, self.analysis_prior, len(COEFFICIENTS), f"of {words.listing(COEFFICIENTS).lower()}"
        )
        return self

    @property
    def bare_plan(self) -> Plan:
        return Plan(self.n, SizeScale("per arm", self.ratio), (Claim(self.success, NET_BENEFIT),))
