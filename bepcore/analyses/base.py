"""What every planned analysis provides. A simulated trial is a row of weights over the pilot's units."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from bepcore import limits
from bepcore.analyses.fits import Fits
from bepcore.analyses.stratified import by_precision
from bepcore.arrays import Bools, Floats, Ints
from bepcore.figures import Finding
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule

HUGE_TRIAL = 1e5  # patients; a population is analysed as a trial of this size


@dataclass(frozen=True, eq=False)
class Truth:
    """Possible populations. In a trial of size n the estimate has SD `spread`/√n, and its test takes that for `se`/√n.

    `effect` is NaN where a population has none, such as an odds ratio with no events. A model's subclass adds arrays.
    """

    effect: Floats
    se: Floats
    spread: Floats
    df: tuple[float, float] | None = field(default=None, kw_only=True)  # a t-test's, typically: df[0] · n − df[1]

    def losing(self, retained: float) -> Self:
        """For a model's own trials, when only so many more give an outcome."""
        return self

    def take(self, chosen: Any) -> Self:
        arrays = {name: value[chosen] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)


@dataclass(frozen=True, eq=False)
class PartlyObserved(Truth):
    shares: Floats = field(kw_only=True)  # [population, arm], with an outcome

    def losing(self, retained: float) -> Self:
        return replace(self, shares=self.shares * retained)


class Model(ABC):
    """The parametric counterpart of the bootstrap for one endpoint: a posterior, given the pilot."""

    name: str  # completes "The model is …"
    findings: Sequence[Finding] = ()
    details: Mapping[str, Any] = MappingProxyType({})  # further JSON keys of its row
    grows: ClassVar[bool] = False  # whether each of its `trials` holds the patients of the smaller ones, as looks need

    @abstractmethod
    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        """Draws from the posterior. `per_n` is each stratum's size over n."""

    @abstractmethod
    def estimated(self, per_n: Floats) -> Truth:
        """The one population that classical power assumes."""

    def trials(self, rng: np.random.Generator, truth: Any, sizes: Sequence[Ints]) -> Iterator[Fits] | None:
        """A trial of each of the strata's `sizes` from each population. None leaves it to a normal estimate."""
        return None


class SampledModel(Model):
    """A posterior that is known only by its draws, and whose power is a formula."""

    effective_draws: int  # the independent draws that they are worth
    extended: "SampledModel | None" = None  # the same draws, at the follow-up that the endpoint plans

    @abstractmethod
    def draws(self, per_n: Floats) -> Truth: ...

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        draws = self.draws(per_n)
        return draws.take(np.resize(rng.permutation(len(draws.effect)), count))


class Analysis(ABC):
    """The constructor reads and checks the endpoint's columns, and keeps only arrays, since workers get a copy."""

    has_formula: bool = False  # whether a population's power needs no inner loop
    tests_any_effect: bool = True  # whether `shows` is the planned test at any boundary, not only at no effect

    observed: Bools  # the units that it can use
    missed_visits: Bools | None = None  # the units that lack some, where it uses the rest
    microseconds: float  # a rough cost of one fit, which sets the size of chunks and the default number of trials
    most_trials: int = limits.MAX_TRIALS  # by default, where the usual number would be slow
    model_seconds: float = 0.02  # a rough cost of `model`, for the progress bar
    events: Floats | None = None  # of each unit's patient, where precision follows the number of events
    follows_events: bool = False  # whether a trial's size is also told in events
    plain: "Analysis | None" = None  # a simpler analysis of the same endpoint, whose assurance is shown beside its own
    warnings: Sequence[str] = ()  # about its input

    @abstractmethod
    def __init__(self, sample: Sample, endpoint: Endpoint) -> None: ...

    @abstractmethod
    def fit(self, weights: Floats) -> Fits:
        """`weights[trial, unit]` patients of each unit. It neither changes nor keeps them."""

    @abstractmethod
    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        """The model, fitted to `weights[unit]` patients."""

    def truth(self, weights: Floats) -> Truth:
        """The populations in which a trial of size n expects n · `weights[population, unit]` patients."""
        n = HUGE_TRIAL / weights[0].sum()
        fits = self.fit(weights * n)
        se = fits.se * np.sqrt(n)
        return Truth(np.where(fits.converged, fits.estimate, np.nan), se, se)

    def fit_pilot(self, weights: Floats) -> Fits:
        """The pilot's own fit, for a design in which the pilot is not analysed as the planned trial will be."""
        return self.fit(weights[None, :])

    def details(self, weights: Floats) -> dict[str, Any]:
        """Further JSON keys of the pilot's fit."""
        return {}

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        """One fit to `weights[pilot, unit]`, stratified by pilot, and its details."""
        return by_precision(self.fit(weights)), self.details(weights.sum(axis=0))

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        """Whether any trial of fresh patients could, with so many in each stratum. Resampled ones are tied."""
        return bool(sizes.sum() > len(sizes))


def build_analysis(sample: Sample, endpoint: Endpoint) -> Analysis:
    module, name = endpoint.listing.home.rsplit(".", 1)
    return getattr(import_module(f"bepcore.analyses.{module}"), name)(sample, endpoint)


def by_arm(sample: Sample, *columns: Floats | Bools) -> Floats:
    """A matrix that turns weights into each arm's sum of each column: [arm, column, unit]. NaN counts as 0."""
    values = np.nan_to_num(np.stack(columns).astype(float))
    return np.stack([values * (sample.stratum == arm) for arm in range(len(sample.strata))])


def summed(matrix: Floats, weights: Floats) -> Floats:
    """Apply a matrix whose last axis is the units: the result's last axis is the trials."""
    return (matrix.reshape(-1, matrix.shape[-1]) @ weights.T).reshape(*matrix.shape[:-1], -1)
