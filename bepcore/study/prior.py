"""A study of `kind = "prior"`: beliefs about the effect, and no patient-level data."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from bepcore import limits
from bepcore.errors import BepcoreError, blame
from bepcore.study.base import Study
from bepcore.study.fields import Number, Size, written
from bepcore.study.plan import Plan
from bepcore.study.prior_endpoint import Endpoint
from bepcore.study.prior_forms import Prior, require_names, shown_of
from bepcore.study.section import Section
from bepcore.study.success import Success

NO_BOUND = 1e30  # stands for `inf`, which JSON cannot hold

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
    n: Size
    estimate: Number | None = None
    between: tuple[Bound, Bound] | None = None

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if (self.estimate is None) == (self.between is None):
            raise BepcoreError("Give either the interim estimate, or the bounds that it lay between.", "estimate")
        if self.between and self.between[0] >= self.between[1]:
            raise BepcoreError("The lower bound must come first, and be below the upper one.", "between")
        return self


class PriorStudy(Study):
    """Assurance under stated priors, for a normal, binary, time-to-event or bioequivalence endpoint."""

    kind: Literal["prior"] = "prior"
    criterion: Criterion = "assurance"
    endpoint: Endpoint
    success: Success
    priors: Annotated[tuple[Prior, ...], Field(max_length=limits.MAX_PRIORS)] = ()
    analysis_prior: AnalysisPrior = None
    interim: Interim | None = None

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
        return self

    @property
    def bare_plan(self) -> Plan:
        return self.endpoint.plan(self.n, self.success, self.ratio)
