"""The `[endpoint]` of a prior study: what is measured, and how noisily."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from bepcore import limits, words
from bepcore.errors import BepcoreError
from bepcore.scales import Counts, EffectScale, SizeScale
from bepcore.study.fields import Fraction, NonNegative, Number, Positive
from bepcore.study.plan import Claim, Plan
from bepcore.study.recruitment import Months
from bepcore.study.section import Section
from bepcore.study.success import Success

Freedom = Annotated[Number, Field(ge=1, le=1e9)]

# For each type: the keys that it needs, and those that it may have.
_KEYS = {
    "normal": (("sd",), ("arms", "test", "sd_df", "visits")),
    "binary": (("control_rate",), ("treatment_rate",)),
    "survival": ((), ("event_probability", "control_median", "delay")),
    "bioequivalence": (("design", "cv"), ("cv_df",)),
}
_COUNTS: dict[str, Counts] = {"survival": "events", "bioequivalence": "subjects"}


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


# One number of months, or the two ends of a uniform doubt.
Delay = Annotated[
    tuple[Annotated[NonNegative, Field(le=limits.MAX_MONTHS)], ...],
    Field(min_length=2, max_length=2),
    BeforeValidator(_as_range),
    PlainSerializer(lambda ends: ends[0] if ends[0] == ends[1] else list(ends)),
]


class Visits(Section):
    """Repeated measures, analysed by an MMRM for the effect at the last visit."""

    retained: Annotated[tuple[Number, ...], Field(min_length=1, max_length=limits.MAX_PRIOR_VISITS)]
    correlation: Annotated[Number, Field(ge=-0.999, le=0.999)]
    structure: Literal["exchangeable", "ar1"] = "exchangeable"

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for place, share in enumerate(self.retained):
            if not 0.01 <= share <= 1:
                hint = f" In a study file, write {share:g}% as {share / 100:g}." if 1 < share <= 100 else ""
                raise BepcoreError(f"Give the share seen at this visit, from 1% to 100%.{hint}", ("retained", place))
            if place and share > self.retained[place - 1]:
                raise BepcoreError(
                    f"More are seen at visit {place + 1} than at visit {place}. The share can never rise.",
                    ("retained", place),
                )
        if self.structure == "exchangeable" and self.correlation * (len(self.retained) - 1) <= -0.999:
            least = words.number(-1 / (len(self.retained) - 1))
            raise BepcoreError(f"So many visits cannot all have a correlation of {least} or less.", "correlation")
        return self


class Endpoint(Section):
    type: Literal["normal", "binary", "survival", "bioequivalence"]

    sd: Positive | None = None
    arms: Literal[1, 2] | None = None
    test: Literal["z", "t"] | None = None
    sd_df: Freedom | None = None
    visits: Visits | None = None

    control_rate: Fraction | None = None
    treatment_rate: Fraction | None = None  # absent, it is the control rate plus each prior's mean

    event_probability: Annotated[Number, Field(ge=1e-6, le=1)] | None = None
    control_median: Months | None = None
    delay: Delay | None = None

    design: Literal["2x2", "parallel"] | None = None
    cv: Positive | None = None
    cv_df: Freedom | None = None

    @model_validator(mode="after")
    def _fits_type(self) -> Self:
        needed, optional = _KEYS[self.type]
        for key, value in self:
            if value is None and key in needed:
                raise BepcoreError(f"A {self.type} endpoint needs this. Give it a value.", key)
            if value is not None and key not in ("type", *needed, *optional):
                raise BepcoreError(f"A {self.type} endpoint does not use this. Remove it.", key)
        if self.sd_df and self.test == "z":
            raise BepcoreError('The z-test needs a known SD. With an uncertain one (sd_df), choose "t".', "test")
        if self.delay and self.delay[0] > self.delay[1]:
            raise BepcoreError("The shorter delay must come first.", "delay")
        if self.cv and self.cv >= 5:
            hint = f"In a study file, write {self.cv:g}% as {self.cv / 100:g}."
            raise BepcoreError(f"Give a CV below 5 (500%). {hint}", "cv")
        return self

    @property
    def scale(self) -> EffectScale:
        if self.type == "normal":
            return EffectScale("Mean minus reference" if self.arms == 1 else "Mean difference")
        if self.type == "binary":
            return EffectScale("Risk difference", "proportion")
        return EffectScale("Hazard ratio" if self.type == "survival" else "Geometric mean ratio", "ratio")

    def plan(self, n: int, success: Success, ratio: float) -> Plan:
        size = SizeScale(_COUNTS.get(self.type, "patients" if self.arms == 1 else "per arm"), ratio)
        plan = Plan(n, size, (Claim(success, self.scale),), event_share=self.event_probability)
        if self.visits is None:
            return plan
        return replace(
            plan, counted="enrolled" if self.arms == 1 else "randomised", completing=self.visits.retained[-1]
        )

    @property
    def noise_df(self) -> float | None:
        """The degrees of freedom of an uncertain SD or CV."""
        return self.sd_df or self.cv_df

    @property
    def estimates_sd(self) -> bool:
        """Whether the frequentist test is a t-test."""
        return self.type == "bioequivalence" or self.test == "t" or self.sd_df is not None
