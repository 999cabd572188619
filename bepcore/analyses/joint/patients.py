"""The patients as the likelihood sees them, and the slots and prior of its parameters.

Times are shares of the longest follow-up, and the marker is in SDs from its mean, so no result depends on units.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from bepcore.analyses.joint.baseline import Baseline
from bepcore.arrays import Floats, Ints
from bepcore.intake.cohort import Cohort

_PRIOR_SD = 10.0
_ASSOCIATION_REACH = 4.0  # a hazard ratio of 55 for one SD of the marker
_NOISE_PRIOR = -1.0, 2.0  # mean and SD of the residual SD's log


@dataclass(frozen=True)
class Units:
    time: float
    marker_centre: float
    marker: float

    @classmethod
    def of(cls, cohort: Cohort) -> "Units":
        return cls(float(cohort.time.max()), float(cohort.marker.mean()), float(cohort.marker.std()))


class Slots:
    """Where each parameter is in the vector. With v₁ and v₂ standard normal, a patient's true marker is a line:

    level = design · fixed + level_sd · v₁
    slope = trend + shared · v₁ + own · v₂

    The signs of the three SDs are free, so a variance of 0 is an ordinary point and not a boundary.
    """

    def __init__(self, terms: int) -> None:
        self.fixed = slice(0, terms)
        self.level_sd, self.trend, self.shared, self.own, self.log_noise, self.association = range(terms, terms + 6)
        self.level, self.slope = slice(0, terms + 1), slice(terms + 1, terms + 4)
        self.hazard = slice(terms + 6, None)  # the baseline's coefficients, then the log hazard ratio
        self.baseline = slice(terms + 6, -1)


@dataclass(frozen=True, eq=False)
class Patients:
    """Every array has the patients on its last axis."""

    design: Floats  # [term]: 1, the covariates, treated
    sums: Floats  # over visits, of 1, t, t², y, t·y and y²
    event: Floats
    time: Floats
    at_end: Floats  # [coefficient]: the hazard's design at `time`
    node_times: Floats  # [node], of the integral of the hazard up to `time`
    node_weights: Floats
    at_nodes: Floats  # [coefficient, node]

    @classmethod
    def of(cls, cohort: Cohort, units: Units, baseline: Baseline) -> "Patients":
        time, count = cohort.time / units.time, len(cohort.time)
        t, y = cohort.visit_time / units.time, (cohort.marker - units.marker_centre) / units.marker
        summands = np.ones_like(t), t, t * t, y, t * y, y * y
        sums = np.array([np.bincount(cohort.patient, values, count) for values in summands], dtype=float)
        times, weights = baseline.quadrature(time)

        def hazard_design(at: Floats) -> Floats:
            return np.stack([*np.moveaxis(baseline.basis(at), -1, 0), np.broadcast_to(cohort.treated, at.shape)])

        design = np.stack([np.ones(count), *(term.values for term in cohort.terms), cohort.treated])
        return cls(design, sums, cohort.event, time, hazard_design(time), times, weights, hazard_design(times))

    def __len__(self) -> int:
        return len(self.time)

    def take(self, chosen: Ints) -> "Patients":
        return Patients(*(getattr(self, field.name).take(chosen, axis=-1) for field in fields(self)))

    @cached_property
    def slots(self) -> Slots:
        return Slots(len(self.design))

    @cached_property
    def at_nodes_by_patient(self) -> Floats:
        return np.ascontiguousarray(self.at_nodes.T)

    @cached_property
    def node_powers(self) -> Floats:
        """[1, t and t², node]"""
        return self.node_times ** np.arange(3)[:, None, None]


@dataclass(frozen=True, eq=False)
class Prior:
    """Normal, and too wide to matter beside any data, except for the spline's penalty and the association.

    Among the few patients of a resampled pilot, the marker can seem to tell exactly who dies, and the association
    then has no finite maximum. Its prior, exp(−(association / reach)⁴), is flat over all usual values and then steep.
    """

    mean: Floats
    precision: Floats
    association: int  # its place

    @classmethod
    def of(cls, slots: Slots, baseline: Baseline) -> "Prior":
        count = slots.hazard.start + len(baseline.precision) + 1
        mean, precision = np.zeros(count), np.eye(count) / _PRIOR_SD**2
        mean[slots.log_noise] = _NOISE_PRIOR[0]
        precision[slots.log_noise, slots.log_noise] = _NOISE_PRIOR[1] ** -2
        precision[slots.association, slots.association] = 0
        precision[slots.baseline, slots.baseline] = baseline.precision
        return cls(mean, precision, slots.association)

    def at(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The log density, up to a constant, and its gradient."""
        gradient = (self.mean - parameters) @ self.precision
        value = (gradient * (parameters - self.mean)).sum(axis=1) / 2
        reached = parameters[:, self.association] / _ASSOCIATION_REACH
        gradient[:, self.association] -= 4 * reached**3 / _ASSOCIATION_REACH
        return value - reached**4, gradient

    def information(self, parameters: Floats) -> Floats:
        curvature = np.tile(self.precision, (len(parameters), 1, 1))
        curvature[:, self.association, self.association] = (
            12 * parameters[:, self.association] ** 2 / _ASSOCIATION_REACH**4
        )
        return curvature
