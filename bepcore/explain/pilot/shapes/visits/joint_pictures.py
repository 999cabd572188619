"""A joint model's pilot: each patient's marker, and Kaplan–Meier curves, both with the fit over them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bepcore.analyses.joint.fitted import Fitted
from bepcore.analyses.joint.prediction import mean_marker, survival
from bepcore.arrays import Floats
from bepcore.engines.pilot.shapes import shape_of
from bepcore.exhibits import Axis, Cell, Colour, Column, Exhibit, Plot, Series, Table, chance_axis
from bepcore.explain.pilot.analyses import marker_label
from bepcore.explain.pilot.pictures import Arms, kaplan_meier
from bepcore.intake.cohort import Cohort, read_cohort
from bepcore.study.pilot import Endpoint, PilotStudy

_MOST_PATHS = 40  # of an arm; more are thinned evenly
_MOST_STEPS = 400
_CURVE_POINTS = 40


@dataclass(frozen=True, eq=False)
class _Arm:
    name: str
    colour: Colour
    cohort: Cohort  # of its comparison with control; control's is the first
    fitted: Fitted
    treated: int

    @property
    def patients(self) -> Floats:
        return 1.0 * (self.cohort.observed & (self.cohort.treated == self.treated))


def pictures(study: PilotStudy, arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
    cohorts = [read_cohort(sample, endpoint) for sample in shape_of(study).samples(study.pilots, arms.rows)]
    pairs = [(cohort, Fitted(cohort, endpoint.baseline)) for cohort in cohorts]
    each = [
        _Arm(name, colour, *pairs[max(place - 1, 0)], min(place, 1))
        for place, name, colour, _ in arms.each(arms.arm >= 0)
    ]
    some = f" ({_MOST_PATHS} of each arm)" if max(arm.patients.sum() for arm in each) > _MOST_PATHS else ""
    paths = Plot(
        "The marker",
        f"Thin lines and dots are patients{some}. Thick lines are the model's means, had nobody had the event.",
        Axis(str(endpoint.visit_time)),
        Axis(marker_label(endpoint)),
        (*(series for arm in each for series in _paths(arm)), *(series for arm in each for series in _mean_path(arm))),
    )
    curves = Plot(
        "Survival",
        f'Kaplan–Meier curves, with the model\'s dashed. "{endpoint.event}" in "{endpoint.column}" is an event.',
        Axis(str(endpoint.time)),
        chance_axis("Without an event"),
        tuple(series for arm in each for series in _survival(arm)),
    )
    return [paths, curves, _table(endpoint, each)]


def _paths(arm: _Arm) -> Iterator[Series]:
    cohort = arm.cohort
    measured = np.intersect1d(np.flatnonzero(arm.patients), cohort.patient)
    shown = measured[np.linspace(0, len(measured) - 1, min(len(measured), _MOST_PATHS)).astype(int)]
    visits = np.isin(cohort.patient, shown)
    breaks = np.flatnonzero(np.diff(cohort.patient[visits])) + 1
    x, y = (np.insert(values[visits], breaks, np.nan) for values in (cohort.visit_time, cohort.marker))
    yield Series(arm.name, x, y, "faint", arm.colour, in_legend=False)
    if (lone := visits & (np.bincount(cohort.patient)[cohort.patient] == 1)).any():
        yield Series(arm.name, cohort.visit_time[lone], cohort.marker[lone], "points", arm.colour, in_legend=False)


def _mean_path(arm: _Arm) -> Iterator[Series]:
    if arm.fitted.mode.converged[0]:
        times = np.array([arm.cohort.visit_time.min(), arm.cohort.visit_time.max()])
        yield Series(arm.name, times, mean_marker(arm.fitted, arm.patients, times), "line", arm.colour)


def _survival(arm: _Arm) -> Iterator[Series]:
    own, fitted = arm.patients > 0, arm.fitted
    times, spared = kaplan_meier(arm.cohort.time[own], arm.cohort.event[own])
    shown = np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).astype(int))
    steps = Series(arm.name, times[shown], spared[shown], "steps", arm.colour, group=arm.name)
    yield steps
    if fitted.mode.converged[0]:
        grid = np.linspace(0, times[-1], _CURVE_POINTS)
        expected = survival(fitted, fitted.mode.parameters, arm.patients, arm.treated, grid / fitted.units.time)[0]
        yield replace(steps, name=f"{arm.name}, model", x=grid, y=expected, style="dashed", in_legend=False)


def _table(endpoint: Endpoint, arms: list[_Arm]) -> Table:
    lines: list[list[Cell]] = []
    for arm in arms:
        cohort, analysed = arm.cohort, arm.patients
        patients, events = np.sum(cohort.treated == arm.treated), analysed @ cohort.event
        counts = patients, patients - analysed.sum(), events, analysed.sum() - events, analysed[cohort.patient].sum()
        lines.append([arm.name, *map(float, counts), cohort.time[analysed > 0].max()])
    names = "Patients", "Without an outcome", "Events", "Censored", "Marker values"
    return Table(
        f"What was read: {endpoint.column} and {endpoint.marker}",
        f'Rows with the same "{endpoint.subject}" are one patient.',
        (Column("Arm"), *(Column(name, "count") for name in names), Column("Last time", "number")),
        lines,
    )
