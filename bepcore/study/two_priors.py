"""The prior that generates a trial and the prior that analyses it, on the coefficients of a linear model."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from bepcore.errors import BepcoreError
from bepcore.study.fields import NonNegative, Number, Positive
from bepcore.study.matrices import Covariance, Vector, check_length, is_singular
from bepcore.study.section import Section

_LARGEST_SHAPE = 1e9


class DesignVariance(Section):
    """An inverse-gamma factor on every covariance. Below a shape of ½ its tail is too long to integrate."""

    shape: Annotated[Number, Field(ge=0.5, le=_LARGEST_SHAPE)]
    scale: Positive


class AnalysisVariance(Section):
    """A shape and a scale of 0 are the reference prior, 1/σ²."""

    shape: Annotated[NonNegative, Field(le=_LARGEST_SHAPE)]
    scale: NonNegative


class DesignPrior(Section):
    mean: Vector
    covariance: Covariance
    variance: DesignVariance | None = None


class AnalysisPrior(Section):
    """Without `mean` and `covariance` every coefficient is flat; `flat` marks some of them."""

    mean: Vector | None = None
    covariance: Covariance | None = None
    flat: tuple[StrictBool, ...] | None = None
    variance: AnalysisVariance | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.mean is not None or self.covariance is not None or not all(self.flat or ()):
            for key in ("mean", "covariance"):
                if getattr(self, key) is None:
                    raise BepcoreError("This is missing. A prior that is not flat needs a mean and a covariance.", key)
        return self

    def informed(self) -> list[int]:
        """The places of the coefficients that are not flat."""
        return [place for place in range(len(self.mean or ())) if not (self.flat and self.flat[place])]


def check_sizes(design: DesignPrior, analysis: AnalysisPrior | None, size: int, each: str) -> None:
    """Both priors must cover the model's `size` coefficients. `each` says what one of them is."""
    for key in ("mean", "covariance"):
        check_length(getattr(design, key), size, each, f"design_prior.{key}")
    if analysis is None:
        return
    for key in ("mean", "covariance", "flat"):
        check_length(getattr(analysis, key), size, each, f"analysis_prior.{key}")
    kept, covariance = analysis.informed(), analysis.covariance or ()
    if is_singular(tuple(tuple(covariance[i][j] for j in kept) for i in kept)):
        raise BepcoreError(
            "This covariance has an SD of 0 or a perfect correlation, which no data could overturn. "
            "Give every SD a value above 0, and keep correlations short of ±1.",
            "analysis_prior.covariance",
        )
