"""A study of `kind = "prior"`: beliefs about the effect, and no patient-level data."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from bepcore import limits
from bepcore.errors import BepcoreError, blame
from bepcore.study.base import Study
from bepcore.study.fields import Number, Size, written
from bepcore.study.plan import PART_NAMES, Plan
from bepcore.study.prior_endpoint import Endpoint
from bepcore.study.prior_forms import Prior, require_names, shown_of
from bepcore.study.recruitment import Recruitment
from bepcore.study.section import Section
from bepcore.study.success import Success

NO_BOUND = 1e30  # stands for `inf`, which JSON cannot hold
_SAY_ONE_THING = "Give either the interim estimate, or the bounds that it lay between."

# What the required n may bring up to the target.
Criterion = Literal["assurance", "classical-power", "expected-power", "prior-adjusted-power", "prob-above"]


def _finite_bound(value: Any) -> Any:
    return math.copysign(NO_BOUND, value) if isinstance(value, float) and math.isinf(value) else value


def _same_or_prior(value: Any) -> Any:
    if value is None or value == "same" or isinstance(value, Prior):
        return value
    if not isinstance(value, dict):
        raise BepcoreError(f'Give "same", or a table with one prior, not {written(value)}.')
    return Prior(**value)


Bound = Annotated[Number, BeforeValidator(_finite_bound)]
AnalysisPrior = Annotated[
    Literal["same"] | Prior | None,
    PlainValidator(_same_or_prior),
    PlainSerializer(lambda value: value.to_dict() if isinstance(value, Prior) else value),
]


class Interim(Section):
    """A trial under way. With neither key, all that is known is that it passed its planned looks up to `n`."""

    n: Size
    estimate: Number | None = None
    between: tuple[Bound, Bound] | None = None

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if self.estimate is not None and self.between is not None:
            raise BepcoreError(_SAY_ONE_THING, "estimate")
        if self.between and self.between[0] >= self.between[1]:
            raise BepcoreError("The lower bound must come first, and be below the upper one.", "between")
        return self


class PriorStudy(Study):
    """Assurance under stated priors, for a normal, binary, time-to-event or bioequivalence endpoint."""

    honours = tuple(PART_NAMES)

    kind: Literal["prior"] = "prior"
    criterion: Criterion = "assurance"
    endpoint: Endpoint
    success: Success
    priors: Annotated[tuple[Prior, ...], Field(max_length=limits.MAX_PRIORS)] = ()
    analysis_prior: AnalysisPrior = None
    interim: Interim | None = None
    recruitment: Recruitment | None = None

    @property
    def shown_priors(self) -> dict[int, Prior]:
        return shown_of(self.priors)

    @model_validator(mode="after")
    def _has_priors(self) -> Self:
        if not self.priors:
            raise BepcoreError("There are no priors. Add at least one belief about the effect.", "priors")
        if not self.shown_priors:
            raise BepcoreError("Every prior is hidden. Show at least one.", "priors")
        require_names(self.priors)
        return self

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        endpoint, interim = self.endpoint, self.interim
        with blame("success"):
            self.success.rule(endpoint.scale)
        if self.ratio != 1 and (endpoint.arms == 1 or endpoint.design == "2x2"):
            design = "A single arm" if endpoint.arms == 1 else "A 2×2 crossover"
            raise BepcoreError(f"{design} has no allocation ratio. Remove it, or set it to 1.", "ratio")
        if self.analysis_prior and endpoint.noise_df:
            noise, key = ("SD", "sd_df") if endpoint.sd_df else ("CV", "cv_df")
            raise BepcoreError(
                f"An analysis prior treats the {noise} as known, but here it is uncertain ({key}). Make it known, or "
                'use the Linear model page (kind = "linear-model"), which has priors on the variance.',
                "analysis_prior",
            )
        if isinstance(self.analysis_prior, Prior) and self.analysis_prior.hidden:
            raise BepcoreError("An analysis prior cannot be hidden. Remove this.", "analysis_prior.hidden")
        if interim and interim.n >= self.n:
            raise BepcoreError(
                f"The interim look must come before the end of the trial. Give less than the final n, {self.n:,}.",
                "interim.n",
            )
        if interim and interim.estimate is None and interim.between is None and not self.looks_passed:
            too_soon = " So far, none of the planned looks (monitoring) has been reached." * bool(self.monitoring)
            raise BepcoreError(_SAY_ONE_THING + too_soon, "interim.estimate")
        return self

    @property
    def looks_passed(self) -> int:
        """How many of the planned looks a trial under way has behind it, to the nearest patient or event."""
        if not (self.interim and self.monitoring):
            return 0
        return sum(look.at * self.n <= self.interim.n + 0.5 for look in self.monitoring.looks)

    @model_validator(mode="after")
    def _fits_calendar(self) -> Self:
        endpoint, recruitment = self.endpoint, self.recruitment
        if self.dropout is not None and endpoint.type == "survival" and not endpoint.event_probability:
            raise BepcoreError(
                "Here n counts events, so dropout changes only the patients that they take. Give it in the calendar "
                "(recruitment.yearly_dropout), or give the chance of an event (endpoint.event_probability).",
                "dropout",
            )
        if recruitment is None:
            if endpoint.delay:
                raise BepcoreError("A delayed effect needs the calendar. Give the recruitment too.", "endpoint.delay")
            return self
        if endpoint.type != "survival":
            raise BepcoreError("Only time to event (endpoint.type) has a calendar. Remove this.", "recruitment")
        if endpoint.control_median is None:
            raise BepcoreError("The calendar (recruitment) needs this, in months.", "endpoint.control_median")
        if endpoint.event_probability:
            raise BepcoreError(
                "The calendar (recruitment) already says how many have an event. Remove this.",
                "endpoint.event_probability",
            )
        if self.n > recruitment.total:
            raise BepcoreError(
                f"{recruitment.total:,} patients cannot have {self.n:,} events. Recruit more, or plan fewer events.",
                "n",
            )
        clashes = {
            "a next trial (next), whose recruitment is not known": self.next,
            "a trial under way (interim)": self.interim,
            "an analysis prior (analysis_prior)": self.analysis_prior,
            "equivalence (success.hypothesis)": self.success.limits,
            "a test in either direction (success.better)": self.success.better == "either",
        }
        if endpoint.delay and (clash := next((name for name, value in clashes.items() if value), None)):
            raise BepcoreError(f"A delayed effect cannot be combined with {clash}. Remove one.", "endpoint.delay")
        return self

    @property
    def bare_plan(self) -> Plan:
        plan = self.endpoint.plan(self.n, self.success, self.ratio)
        return replace(plan, recruited=self.recruitment.total if self.recruitment else None)
