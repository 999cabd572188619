"""The `[endpoint]` of a prior study: what is measured, and how noisily."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bepcore.errors import BepcoreError
from bepcore.scales import Counts, EffectScale, SizeScale
from bepcore.study.fields import Fraction, Number, Positive
from bepcore.study.plan import Claim, Plan
from bepcore.study.section import Section
from bepcore.study.success import Success

Freedom = Annotated[Number, Field(ge=1, le=1e9)]

# For each type: the keys that it needs, and those that it may have.
_KEYS = {
    "normal": (("sd",), ("arms", "test", "sd_df")),
    "binary": (("control_rate", "treatment_rate"), ()),
    "survival": ((), ("event_probability",)),
    "bioequivalence": (("design", "cv"), ("cv_df",)),
}
_COUNTS: dict[str, Counts] = {"survival": "events", "bioequivalence": "subjects"}


class Endpoint(Section):
    type: Literal["normal", "binary", "survival", "bioequivalence"]

    sd: Positive | None = None
    arms: Literal[1, 2] | None = None
    test: Literal["z", "t"] | None = None
    sd_df: Freedom | None = None

    control_rate: Fraction | None = None
    treatment_rate: Fraction | None = None

    event_probability: Annotated[Number, Field(ge=1e-6, le=1)] | None = None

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
        return Plan(n, size, (Claim(success, self.scale),), event_share=self.event_probability)

    @property
    def noise_df(self) -> float | None:
        """The degrees of freedom of an uncertain SD or CV."""
        return self.sd_df or self.cv_df

    @property
    def estimates_sd(self) -> bool:
        """Whether the frequentist test is a t-test."""
        return self.type == "bioequivalence" or self.test == "t" or self.sd_df is not None
