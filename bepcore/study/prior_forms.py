"""The ways to state a prior. Effects are written as shown; a ratio's SD and standard error are on the log scale."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bepcore import words
from bepcore.errors import BepcoreError
from bepcore.study.fields import Fraction, Name, NonNegative, Number, Positive, Text
from bepcore.study.section import Section

MAX_COMPONENTS = 20
MAX_HISTORY = 200
TYPICAL = {"name": "Typical", "preset": "typical"}  # what a pilot is first read with, on the page

Share = Annotated[Number, Field(ge=0, le=1)]

# The key that announces each form, and the further keys that the form may have.
FORMS = {
    "preset": ("alternative", "tail"),
    "components": (),
    "history": ("tau_scale",),
    "experts": (),
    "estimate": ("se", "interval", "confidence", "measure"),
    "mean": ("sd", "prior_n", "tail"),
}
FORM_KEYS = frozenset(FORMS).union(*FORMS.values())


def _exactly_one(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if not given:
        raise BepcoreError(f"Give {words.listing(keys, 'or')}.", keys[0])
    if len(given) > 1:
        raise BepcoreError(f"Give only one of {words.listing(given)}.", given[-1])


def _surrounds(ends: tuple[float, float] | None, middle: float, what: str, key: str) -> None:
    if ends and not ends[0] < middle < ends[1]:
        raise BepcoreError(
            f"These are out of order: {ends[0]:g}, {middle:g}, {ends[1]:g}. "
            f"The lower end must be below the {what}, and the upper end above it.",
            key,
        )


def _check_result(result: "EarlierTrial | Prior", estimate: float) -> None:
    _exactly_one(result, "se", "interval")
    _surrounds(result.interval, estimate, "estimate", "interval")
    if result.confidence and not result.interval:
        raise BepcoreError("This is the level of an interval, and there is none. Remove it.", "confidence")


class Component(Section):
    weight: NonNegative
    mean: Number
    sd: NonNegative


class EarlierTrial(Section):
    name: Text | None = None
    estimate: Number
    se: Positive | None = None
    interval: tuple[Number, Number] | None = None
    confidence: Fraction | None = None

    @model_validator(mode="after")
    def _has_precision(self) -> Self:
        _check_result(self, self.estimate)
        return self


class Expert(Section):
    name: Text | None = None
    median: Number
    range: tuple[Number, Number] | None = None
    confidence: Fraction | None = None  # that the effect lies in the range
    quartiles: tuple[Number, Number] | None = None
    weight: NonNegative | None = None

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        _exactly_one(self, "range", "quartiles")
        _surrounds(self.range, self.median, "median", "range")
        _surrounds(self.quartiles, self.median, "median", "quartiles")
        if self.confidence and self.quartiles:
            raise BepcoreError("Quartiles always hold 50%. Remove this, or give a range.", "confidence")
        return self


class Prior(Section):
    name: Name | None = None  # only an analysis prior may go without
    source: Text | None = None
    hidden: bool | None = None

    mean: Number | None = None
    sd: NonNegative | None = None
    prior_n: Positive | None = None

    preset: Literal["enthusiastic", "skeptical", "typical"] | None = None
    alternative: Number | None = None
    tail: Fraction | None = None

    estimate: Number | None = None
    se: Positive | None = None
    interval: tuple[Number, Number] | None = None
    confidence: Fraction | None = None
    measure: Literal["risk-ratio", "odds-ratio"] | None = None

    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=MAX_COMPONENTS)] | None = None
    history: Annotated[tuple[EarlierTrial, ...], Field(min_length=1, max_length=MAX_HISTORY)] | None = None
    tau_scale: NonNegative | None = None
    experts: Annotated[tuple[Expert, ...], Field(min_length=1, max_length=MAX_COMPONENTS)] | None = None

    # These adjust a prior of any form.
    retention: Share | None = None
    no_effect_weight: Share | None = None
    vague_weight: Share | None = None

    @property
    def form(self) -> str:
        return next((key for key in FORMS if getattr(self, key) is not None), "")

    @property
    def is_typical(self) -> bool:
        return self.preset == "typical"

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        form = self.form
        if not form:
            given = {key for key, value in self if value is not None}
            meant = next((key for key in reversed(FORMS) if given & set(FORMS[key])), None)
            if meant:
                raise BepcoreError("This is missing. Give it a value.", meant)
            raise BepcoreError(f"State the prior with one of {words.listing(reversed(FORMS), 'or')}.", "mean")
        for key, value in self:
            if value is not None and key in FORM_KEYS and key not in (form, *FORMS[form]):
                raise BepcoreError(f"A prior that is stated by {form} does not use this. Remove one of the two.", key)
        for key in FORMS[form] if form in ("preset", "history") else ():
            if self.is_typical and getattr(self, key) is not None:
                raise BepcoreError("The typical prior has nothing to set. Remove this.", key)
            if not self.is_typical and getattr(self, key) is None:
                raise BepcoreError(f"A prior that is stated by {form} needs this. Give it a value.", key)
        if form == "mean":
            _exactly_one(self, *FORMS[form])
        if self.estimate is not None:
            _check_result(self, self.estimate)
        return self

    @model_validator(mode="after")
    def _has_sound_chances(self) -> Self:
        if self.tail and self.tail >= 0.5:
            raise BepcoreError("A tail holds less than half of a prior. Give less than 0.5 (50%).", "tail")
        for key in ("components", "experts"):
            if (members := getattr(self, key)) and all(member.weight == 0 for member in members):
                raise BepcoreError("Every weight is 0. Give at least one a weight above 0.", key)
        if self.experts and len({expert.weight is None for expert in self.experts}) > 1:
            raise BepcoreError("Give every expert a weight, or none for equal weights.", "experts")
        if (self.no_effect_weight or 0) + (self.vague_weight or 0) > 1 + 1e-12:
            raise BepcoreError("This and the chance of no effect add up to more than 100%. Lower one.", "vague_weight")
        return self


def shown_of(priors: Sequence[Prior]) -> dict[int, Prior]:
    """The priors that are not hidden, by their place in the list."""
    return {place: prior for place, prior in enumerate(priors) if not prior.hidden}


def require_names(priors: Sequence[Prior]) -> None:
    names = [prior.name for prior in priors]
    for place, name in enumerate(names):
        if name is None or name in names[:place]:
            raise BepcoreError("Give this prior a name that no other prior has.", ("priors", place, "name"))
