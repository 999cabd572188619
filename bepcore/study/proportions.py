"""Two arms with a yes-or-no outcome."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bepcore.errors import BepcoreError
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.base import Study
from bepcore.study.fields import Number, Positive
from bepcore.study.plan import Claim, Plan
from bepcore.study.section import Section
from bepcore.study.success import Success

RISK_DIFFERENCE = EffectScale("Difference in rates", "proportion")
BAYESIAN_RULES = ("normal-interval", "posterior")


def _rate(value: float) -> float:
    if not 0 <= value <= 1:
        hint = f" In a study file, write {value:g}% as {value / 100:g}." if 1 < value <= 100 else ""
        raise BepcoreError(f"Give a rate from 0 to 1 (0% to 100%), not {value:g}.{hint}")
    return value


Beta = Annotated[tuple[Annotated[Positive, Field(le=1e9)], ...], Field(min_length=2, max_length=2)]


class Arm(Section):
    """The true rate, as a fixed `rate` or a beta `design` prior, and the beta prior that analyses it."""

    rate: Annotated[Number, AfterValidator(_rate)] | None = None
    design: Beta | None = None
    analysis: Beta | None = None

    @model_validator(mode="after")
    def _has_one_truth(self) -> Self:
        if self.rate is None and self.design is None:
            raise BepcoreError("Give the arm a fixed rate, or a design prior [a, b].", "rate")
        if self.rate is not None and self.design is not None:
            raise BepcoreError("Give the arm a fixed rate or a design prior, not both.", "design")
        return self


class ProportionsStudy(Study):
    """The effect is the treatment arm's rate minus the control arm's."""

    kind: Literal["proportions"] = "proportions"
    rule: Literal["normal-interval", "posterior", "chi-square", "fisher", "farrington-manning"]
    control: Arm
    treatment: Arm
    success: Success

    @property
    def is_bayesian(self) -> bool:
        return self.rule in BAYESIAN_RULES

    @model_validator(mode="after")
    def _fits_rule(self) -> Self:
        for name in ("control", "treatment"):
            if self.rule in BAYESIAN_RULES and getattr(self, name).analysis is None:
                raise BepcoreError(
                    f'The rule "{self.rule}" needs an analysis prior [a, b]. Jeffreys\'s is [0.5, 0.5].',
                    f"{name}.analysis",
                )
        if self.rule == "fisher" and self.success.hypothesis != "superiority":
            raise BepcoreError(
                f"Fisher's test has no margin, so it cannot show {self.success.hypothesis}. "
                'Choose "farrington-manning".',
                "rule",
            )
        return self

    @property
    def bare_plan(self) -> Plan:
        return Plan(self.n, SizeScale("per arm", self.ratio), (Claim(self.success, RISK_DIFFERENCE),))
