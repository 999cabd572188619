"""A yes-or-no outcome, in two arms or in one."""

from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from bepcore.errors import BepcoreError
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.base import Study
from bepcore.study.fields import Fraction, NonNegative, Number, Positive, Size, Text, Whole
from bepcore.study.plan import Claim, Plan
from bepcore.study.section import Section
from bepcore.study.success import Success

RISK_DIFFERENCE = EffectScale("Difference in rates", "proportion")
FROM_REFERENCE = EffectScale("Difference from the reference rate", "proportion")
BAYESIAN_RULES = ("normal-interval", "posterior")
SINGLE_ARM_RULES = ("binomial", "posterior")
MAX_EARLIER_ARMS = 200
MAX_BETAS = 10
MAX_TAU_SCALE = 5


def _rate(value: float) -> float:
    if not 0 <= value <= 1:
        hint = f" In a study file, write {value:g}% as {value / 100:g}." if 1 < value <= 100 else ""
        raise BepcoreError(f"Give a rate from 0 to 1 (0% to 100%), not {value:g}.{hint}")
    return value


Share = Annotated[Number, AfterValidator(_rate)]
Shape = Annotated[Positive, Field(le=1e9)]


class WeightedBeta(Section):
    weight: NonNegative
    a: Shape
    b: Shape


@cache
def _reader(is_mixture: bool) -> TypeAdapter[Any]:
    if is_mixture:
        return TypeAdapter(Annotated[tuple[WeightedBeta, ...], Field(max_length=MAX_BETAS)])
    return TypeAdapter(Annotated[tuple[Shape, ...], Field(min_length=2, max_length=2)])


def is_mixture(prior: Any) -> bool:
    return isinstance(prior, list | tuple) and any(isinstance(part, dict | WeightedBeta) for part in prior)


def _pair_or_mixture(prior: Any, _: Any) -> Any:
    """The form is chosen here, since a union's errors would name both."""
    checked = _reader(is_mixture(prior)).validate_python(prior)
    if is_mixture(prior) and not any(part.weight for part in checked):
        raise BepcoreError("Every weight is 0. Give at least one a weight above 0.")
    return checked


Beta = Annotated[tuple[float | WeightedBeta, ...], WrapValidator(_pair_or_mixture)]


class EarlierArm(Section):
    name: Text | None = None
    events: Annotated[Whole, Field(ge=0)]
    patients: Size

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.events > self.patients:
            raise BepcoreError(
                f"{self.events:,} events among {self.patients:,} patients is more events than patients. "
                "Give those with the event first, and then all the arm's patients.",
                "events",
            )
        return self


class Arm(Section):
    """The true rate, as a fixed `rate` or a `design` prior, and the prior that analyses it.

    Earlier control arms, in `history`, stand in for whichever of the two is not given.
    """

    rate: Share | None = None
    design: Beta | None = None
    analysis: Beta | None = None
    history: Annotated[tuple[EarlierArm, ...], Field(max_length=MAX_EARLIER_ARMS)] | None = None
    tau_scale: Annotated[NonNegative, Field(le=MAX_TAU_SCALE)] | None = None
    vague_weight: Share | None = None

    @model_validator(mode="after")
    def _has_one_truth(self) -> Self:
        if self.rate is None and self.design is None and self.history is None:
            raise BepcoreError("Give the arm a fixed rate, or a design prior [a, b].", "rate")
        if self.rate is not None and self.design is not None:
            raise BepcoreError("Give the arm a fixed rate or a design prior, not both.", "design")
        return self

    @model_validator(mode="after")
    def _fits_history(self) -> Self:
        if self.history == ():
            raise BepcoreError("Give at least one earlier control arm, as its events and its patients.", "history")
        if self.history and self.tau_scale is None:
            raise BepcoreError(
                "Say how much the arms may differ, on the logit scale: 1 is cautious, and 0 pools them.", "tau_scale"
            )
        for key in ("tau_scale", "vague_weight"):
            if self.history is None and getattr(self, key) is not None:
                raise BepcoreError("This goes with `history`. Give the earlier control arms, or remove it.", key)
        if self.vague_weight is not None and self.analysis is not None:
            raise BepcoreError(
                "This is a part of the analysis prior that `history` gives, which `analysis` replaces. Remove one.",
                "vague_weight",
            )
        return self


class ProportionsStudy(Study):
    """The effect is the treatment arm's rate minus the control arm's, or minus the `reference`."""

    honours = ("dropout", "success.observed", "decision")

    kind: Literal["proportions"] = "proportions"
    rule: Literal["normal-interval", "posterior", "chi-square", "fisher", "farrington-manning", "binomial"]
    reference: Fraction | None = None
    control: Arm | None = None
    treatment: Arm
    success: Success

    @property
    def is_bayesian(self) -> bool:
        return self.rule in BAYESIAN_RULES

    @model_validator(mode="after")
    def _has_one_comparator(self) -> Self:
        if self.treatment.history:
            raise BepcoreError("Only control arms are borrowed. Move this to [control].", "treatment.history")
        if self.control is None and self.reference is None:
            raise BepcoreError("Give a control arm, or a `reference` rate for a single arm.", "control")
        if self.control and self.reference is not None:
            raise BepcoreError("This is for a single arm, and [control] is for two. Remove one.", "reference")
        if self.control and self.rule == "binomial":
            raise BepcoreError(
                'The rule "binomial" tests a single arm against a `reference`. With [control], choose "fisher".', "rule"
            )
        return self

    @model_validator(mode="after")
    def _fits_single_arm(self) -> Self:
        if self.reference is None:
            return self
        if self.rule not in SINGLE_ARM_RULES:
            raise BepcoreError('Against a `reference`, choose "binomial" (the exact test) or "posterior".', "rule")
        if self.ratio != 1:
            raise BepcoreError("A single arm against a `reference` has no allocation. Remove it.", "ratio")
        for boundary, _ in self.bare_plan.rule.tails:
            if not 0 < round(self.reference + boundary, 13) < 1:
                raise BepcoreError(
                    f"From a `reference` of {100 * self.reference:g}%, this leads to a rate of "
                    f"{100 * (self.reference + boundary):g}%. Keep it between 0% and 100%.",
                    "success.limits" if self.success.limits else "success.margin",
                )
        return self

    @model_validator(mode="after")
    def _fits_rule(self) -> Self:
        for name, arm in (("control", self.control), ("treatment", self.treatment)):
            if self.is_bayesian and arm and arm.analysis is None and not arm.history:
                raise BepcoreError(
                    f'The rule "{self.rule}" needs an analysis prior [a, b]. Jeffreys\'s is [0.5, 0.5].',
                    f"{name}.analysis",
                )
        if self.rule == "normal-interval" and is_mixture(self.treatment.analysis):
            raise BepcoreError(
                'Under the `rule` "normal-interval", a mixture here could let one more event weaken the case. '
                'Choose "posterior".',
                "treatment.analysis",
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
        if self.control is None:
            return Plan(self.n, SizeScale("patients"), (Claim(self.success, FROM_REFERENCE),), is_exact=True)
        return Plan(self.n, SizeScale("per arm", self.ratio), (Claim(self.success, RISK_DIFFERENCE),), is_exact=True)
