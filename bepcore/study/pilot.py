"""`kind = "pilot"`: what is believed comes from a pilot's patients."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bepcore import limits, words
from bepcore.errors import BepcoreError, blame, suggestion
from bepcore.scales import Counts, EffectScale, SizeScale
from bepcore.study.analyses import ANALYSES, LONG_KEYS, Listing
from bepcore.study.base import Study
from bepcore.study.fields import Label, Name, NonNegative, Number, Positive, Whole
from bepcore.study.names import Labels
from bepcore.study.pilot_file import PilotFile
from bepcore.study.plan import Claim, Plan
from bepcore.study.prior_forms import Prior, require_names, shown_of
from bepcore.study.section import Section
from bepcore.study.success import Success

Method = Literal["bayesian-bootstrap", "double-bootstrap", "bootstrap", "model"]
METHOD_NAMES: dict[Method, str] = {
    "bayesian-bootstrap": "Bayesian bootstrap",
    "double-bootstrap": "Double bootstrap",
    "bootstrap": "Plain bootstrap (classical power)",
    "model": "Model",
}
Shape = Literal["parallel", "single_arm", "crossover", "visits"]
COUNTS: dict[Shape, Counts] = {
    "parallel": "per arm",
    "single_arm": "patients",
    "crossover": "subjects",
    "visits": "per arm",
}
Columns = Annotated[tuple[Name, ...], Field(max_length=limits.MAX_COVARIATE_TERMS)]


def _require_distinct(values: Sequence[str], key: str) -> None:
    for place, value in enumerate(values):
        if value in values[:place]:
            raise BepcoreError(f'"{value}" is listed twice. Remove one.', key)


class Arms(Section):
    column: Name
    control: Label
    treatments: Annotated[tuple[Label, ...], Field(min_length=1, max_length=limits.MAX_TREATMENTS)]


class Crossover(Section):
    subject: Name
    period: Name
    sequence: Name
    planned: Literal["pilot", "2x2"] | None = None  # the planned trial's design; by default the pilot's
    prior_df: Literal[0, "p+1"] | None = None  # ν₀ of the model's inverse-Wishart prior; by default 0

    @model_validator(mode="after")
    def _three_columns(self) -> Self:
        for key, before in (("period", [self.subject]), ("sequence", [self.subject, self.period])):
            if getattr(self, key) in before:
                raise BepcoreError(f'"{getattr(self, key)}" is already in use. Choose the column of the {key}s.', key)
        return self


class Endpoint(Section):
    """An outcome, and the analysis that the protocol names for it."""

    analysis: Name
    column: Name
    event: Label | None = None
    time: Name | None = None
    exposure: Name | None = None
    transform: Literal["log", "sqrt"] | None = None
    covariates: Columns | None = None
    categorical: Columns | None = None  # the covariates whose numbers are only codes
    reference: Number | None = None
    subjects: Literal["fixed", "random"] | None = None
    subject: Name | None = None
    marker: Name | None = None
    visit_time: Name | None = None
    baseline: Literal["spline", "piecewise", "weibull"] | None = None
    follow_up: Positive | None = None
    other_visits: Annotated[tuple[Name, ...], Field(max_length=limits.MAX_VISITS - 1)] | None = None
    visit: Name | None = None
    at: Label | None = None  # the primary visit
    visits: Annotated[tuple[Label, ...], Field(min_length=1, max_length=limits.MAX_VISITS)] | None = None
    baseline_visit: Label | None = None  # the outcome there is a covariate
    success: Success | None = None

    @model_validator(mode="after")
    def _fits_analysis(self) -> Self:
        if self.analysis not in ANALYSES:
            hint = suggestion(self.analysis, ANALYSES)
            known = words.listing((f'"{name}"' for name in ANALYSES), "or", most=len(ANALYSES))
            raise BepcoreError(f'Give {known}, not "{self.analysis}".{hint}', "analysis")
        for key in self.listing.needs.split():
            if getattr(self, key) is None:
                raise BepcoreError(f"{self.listing.title} needs this. Give it a value.", key)
        for key, value in self.__dict__.items():
            if value not in (None, ()) and key not in ("analysis", "column", "success", *self.listing.keys):
                able = [name for name, other in ANALYSES.items() if key in other.keys]
                alike = [name for name in able if ANALYSES[name].outcome == self.listing.outcome]
                way_out = f", or use {words.quoted(alike, 'or')}" if alike else ""
                raise BepcoreError(f"{self.listing.title} does not use this. Remove it{way_out}.", key)
        for key in ("time", "exposure"):
            if getattr(self, key) == self.column:
                raise BepcoreError(f'"{self.column}" is the outcome, so it cannot be the {key} too.', key)
        _require_distinct(self.covariates or (), "covariates")
        if outcomes := {self.column, self.time, self.marker, *(self.other_visits or ())} & set(self.covariates or ()):
            raise BepcoreError(f'"{outcomes.pop()}" is the outcome, so it cannot be a covariate too.', "covariates")
        if strays := [name for name in self.categorical or () if name not in (self.covariates or ())]:
            raise BepcoreError(f'"{strays[0]}" is not among the covariates. Add it there.', "categorical")
        return self

    @model_validator(mode="after")
    def _has_visits(self) -> Self:
        if self.listing.outcome != "repeated":
            return self
        long = [key for key in LONG_KEYS if getattr(self, key) is not None]
        if self.other_visits and long:
            raise BepcoreError(
                "This is for a row for each visit, and `other_visits` for a column for each. Remove one.", long[0]
            )
        if not (self.other_visits or long):
            raise BepcoreError(
                "Name the columns of the other visits. With a row for each visit, give `subject`, `visit` and `at`.",
                "other_visits",
            )
        for key in LONG_KEYS[:3] if long else ():
            if key not in long:
                raise BepcoreError("With a row for each visit, an MMRM needs this. Give it a value.", key)
        _require_distinct([self.column, *(self.other_visits or ())], "other_visits")
        _require_distinct(self.visits or (), "visits")
        for key in LONG_KEYS[:2] if long else ():
            if [self.column, self.subject, self.visit, *(self.covariates or ())].count(getattr(self, key)) > 1:
                raise BepcoreError(f'"{getattr(self, key)}" is already in use. Choose the column of the {key}s.', key)
        return self

    @property
    def primary_visit(self) -> str | None:
        """Of an MMRM: its label, or its column."""
        return self.column if self.other_visits else self.at

    @property
    def listing(self) -> Listing:
        return ANALYSES[self.analysis]

    @property
    def scale(self) -> EffectScale:
        return self.listing.scale(self.transform, self.reference is not None)

    @property
    def columns(self) -> dict[str, tuple[str, ...]]:
        """The columns that it names, by key."""
        single = ("column", "time", "exposure", "subject", "marker", "visit_time", "visit")
        named = {key: (name,) for key in single if (name := getattr(self, key))}
        return {**named, "other_visits": self.other_visits or (), "covariates": self.covariates or ()}


class PilotStudy(Study):
    """Future trials simulated from a pilot's patient-level data."""

    honours = ("dropout", "success.observed", "monitoring", "decision", "next")

    kind: Literal["pilot"] = "pilot"
    methods: Annotated[tuple[Method, ...], Field(min_length=1)] = ("bayesian-bootstrap",)
    missing: Literal["dropout", "exclude", "failure"] = "dropout"
    dirichlet: Annotated[NonNegative, Field(le=1000)] = 0.0
    scatter_endpoint: Annotated[Whole, Field(ge=1)] | None = None
    pilots: Annotated[tuple[PilotFile, ...], Field(max_length=limits.MAX_PILOTS)] = ()
    arms: Arms | None = None
    crossover: Crossover | None = None
    endpoints: Annotated[tuple[Endpoint, ...], Field(max_length=limits.MAX_ENDPOINTS)] = ()
    success: Success | None = None
    priors: Annotated[tuple[Prior, ...], Field(max_length=limits.MAX_PRIORS)] | None = None  # held before the pilot

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        _require_distinct(self.methods, "methods")
        self._check_weights()
        if self.crossover and not self.arms:
            raise BepcoreError("A crossover needs the column that holds each period's treatment.", "arms")
        if self.ratio != 1 and (self.crossover or not self.arms):
            raise BepcoreError("An allocation ratio applies to parallel arms only. Remove it.", "ratio")
        if (self.scatter_endpoint or 1) > max(len(self.endpoints), 1):
            raise BepcoreError(f"The study has {words.counted(len(self.endpoints), 'endpoint')}.", "scatter_endpoint")
        for place, endpoint in enumerate(self.endpoints):
            self._check_shape(endpoint, ("endpoints", place))
            self._check_hypothesis(endpoint, ("endpoints", place))
        if self.crossover and self.monitoring:
            raise BepcoreError(
                "Interim looks are for parallel arms or a single arm. Remove monitoring, or the crossover.",
                "monitoring",
            )
        if {"joint", "repeated"} <= {endpoint.listing.outcome for endpoint in self.endpoints}:
            raise BepcoreError('A "joint-model" and an "mmrm" cannot be co-primary. Remove one.', "endpoints")
        self._check_priors()
        self._check_failures()
        return self

    def _check_failures(self) -> None:
        if self.missing != "failure":
            return
        binary = [endpoint for endpoint in self.endpoints if endpoint.listing.outcome == "binary"]
        if not binary:
            raise BepcoreError(
                'Only a yes-or-no outcome can be counted as a failure, and `endpoints` has none. Choose "dropout".',
                "missing",
            )
        if any(self.success_of(endpoint).better not in ("higher", "lower") for endpoint in binary):
            raise BepcoreError(
                'To count a missing outcome as the worse one, `success.better` must be "higher" or "lower".', "missing"
            )
        if self.dropout is not None:
            raise BepcoreError(
                "This leaves patients out of the analysis, and `missing` counts them as failures. Remove one.",
                "dropout",
            )

    def imputed_for(self, endpoint: Endpoint) -> float:
        """What a missing outcome counts as: 1 for the event, 0 for none, and NaN if it stays missing."""
        if self.missing != "failure" or endpoint.listing.outcome != "binary":
            return math.nan
        return float(self.success_of(endpoint).better == "lower")

    def _check_priors(self) -> None:
        require_names(self.priors or ())
        if self.shown_priors and self.averaging_method is None:
            raise BepcoreError(
                "A prior weighs possible populations, and the plain bootstrap has only one. Add the Bayesian "
                "bootstrap to the methods, or remove the priors.",
                "priors",
            )
        for place, prior in self.shown_priors.items():
            hypothesis = self.endpoints and self.bare_plan.claims[self.bare_plan.lead].success.hypothesis
            if prior.is_typical and hypothesis not in ((), "superiority"):
                raise BepcoreError(
                    f"The typical prior describes trials of superiority, and this one must show {hypothesis} "
                    "(success.hypothesis), where doubt about a difference would flatter it. State a prior of your own.",
                    ("priors", place, "preset"),
                )

    @property
    def shown_priors(self) -> dict[int, Prior]:
        return shown_of(self.priors or ())

    @property
    def averaging_method(self) -> Method | None:
        """The first that averages over populations: the one that priors read."""
        return next((method for method in self.methods if method != "bootstrap"), None)

    def _check_weights(self) -> None:
        weights = [pilot.weight for pilot in self.pilots]
        if None in weights and any(weight is not None for weight in weights):
            raise BepcoreError("Give every pilot a weight, or none.", ("pilots", weights.index(None), "weight"))
        if weights and all(weight == 0 for weight in weights):
            raise BepcoreError("Give at least one pilot a weight above 0.", ("pilots", 0, "weight"))

    def _check_shape(self, endpoint: Endpoint, key: tuple[str, int]) -> None:
        listing = endpoint.listing
        if listing.outcome == "crossover" and not self.crossover:
            raise BepcoreError("Name the columns for subject, period and sequence.", "crossover")
        if self.crossover and listing.outcome != "crossover":
            raise BepcoreError(
                f'{listing.title} would count each period as a patient. Use "crossover".', (*key, "analysis")
            )
        if self.arms and endpoint.reference is not None:
            raise BepcoreError("With two arms, the control arm is the reference. Remove it.", (*key, "reference"))
        if not self.arms and "reference" not in listing.keys:
            raise BepcoreError(
                f'{listing.title} compares two arms. Name them, or test a single arm with "t-test", "chi-square" '
                'or "fisher".',
                (*key, "analysis"),
            )
        if not self.arms and endpoint.reference is None:
            raise BepcoreError(
                "A single arm is tested against a fixed value. Give that value, or name the arms.", (*key, "reference")
            )

    def _check_hypothesis(self, endpoint: Endpoint, key: tuple[str, int]) -> None:
        success, listing = endpoint.success or self.success, endpoint.listing
        if success is None:
            raise BepcoreError("This is missing. Say what the trial must show.", "success")
        # One arm's exact test inverts to an interval, where the test of two arms does not.
        if listing.instead and self.arms and success.hypothesis != "superiority":
            raise BepcoreError(
                f"{listing.title} gives no interval, so it cannot show {success.hypothesis}. "
                f'Use "{listing.instead}" instead.',
                (*key, "analysis"),
            )
        with blame(*(key if endpoint.success else ()), "success"):
            success.rule(endpoint.scale)

    def success_of(self, endpoint: Endpoint) -> Success:
        success = endpoint.success or self.success
        assert success is not None
        return success

    @property
    def shape(self) -> Shape:
        """The one place that tells. Each layer has a module of this name among its `shapes`."""
        if self.crossover or not self.arms:
            return "crossover" if self.crossover else "single_arm"
        return "visits" if any(endpoint.subject for endpoint in self.endpoints) else "parallel"

    @property
    def bare_plan(self) -> Plan:
        claims = tuple(Claim(self.success_of(endpoint), endpoint.scale) for endpoint in self.endpoints)
        size, lead = SizeScale(COUNTS[self.shape], self.ratio), (self.scatter_endpoint or 1) - 1
        if self.missing == "exclude":
            return Plan(self.n, size, claims, lead)
        return Plan(self.n, size, claims, lead, "randomised" if self.arms else "enrolled")

    @property
    def labels(self) -> Labels:
        arms = (self.arms.treatments, self.arms.control) if self.arms else ()
        return Labels(tuple(endpoint.column for endpoint in self.endpoints) or ("",), *arms)

    @property
    def files(self) -> tuple[PilotFile, ...]:
        return self.pilots

    @property
    def columns(self) -> list[str]:
        """Every column that the study names, filters apart."""
        placing = [self.arms.column] if self.arms else []
        placing += [self.crossover.subject, self.crossover.period, self.crossover.sequence] if self.crossover else []
        outcomes = [name for endpoint in self.endpoints for names in endpoint.columns.values() for name in names]
        return list(dict.fromkeys(placing + outcomes))
