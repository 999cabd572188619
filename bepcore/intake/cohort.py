"""Long-format rows, checked and turned into patients and their visits. Errors have keys within the endpoint."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bepcore import words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.patients import Term, one_value_each, patient_terms, patient_text
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint

_FEWEST_FOLLOWED = 3  # patients with two visits; slopes have no spread without them
_UNITS_DIFFER = 6  # follow-up this many times longer than the visits' span suggests days against weeks


@dataclass(frozen=True, eq=False)
class Cohort:
    """In the data's own units. A patient who is not `observed` has no visits, and zeros elsewhere."""

    observed: Bools
    time: Floats
    event: Floats
    treated: Floats
    terms: tuple[Term, ...]  # the covariates
    patient: Ints  # of each visit
    visit_time: Floats
    marker: Floats  # transformed
    warnings: tuple[str, ...]


def read_cohort(sample: Sample, endpoint: Endpoint) -> Cohort:
    assert endpoint.time and endpoint.marker and endpoint.visit_time
    _require_distinct_columns(endpoint)
    rows = sample.rows
    time = outcomes.durations(rows, endpoint.time, "time", may_be_zero=True)
    rule = "A patient has one survival time, repeated on each of their rows. Correct the data."
    time = time[one_value_each(sample.rows, sample.unit, endpoint, endpoint.time, time, "time", rule)]
    event, warnings = _events(sample, endpoint)
    rule = "The column must say how the patient's follow-up ended, alike on each of their rows. Correct the data."
    event = event[one_value_each(sample.rows, sample.unit, endpoint, endpoint.column, event, "column", rule)]
    terms = patient_terms(sample, endpoint)
    observed = ~np.isnan(time + event + sum(term.values for term in terms))

    marker = outcomes.transformed(rows, endpoint.marker, endpoint.transform, "marker")
    visit_time = outcomes.numbers(rows, endpoint.visit_time, "visit_time")
    measured = ~np.isnan(marker) & observed[sample.unit]
    _require_visits_in_follow_up(sample, endpoint, measured & (visit_time > time[sample.unit] * (1 + 1e-9)), event)
    if undated := int(np.sum(measured & np.isnan(visit_time))):
        values = words.counted(undated, "value")
        warnings.append(f'Left out for lack of a time in "{endpoint.visit_time}": {values} of "{endpoint.marker}".')
    visits = np.flatnonzero(measured & ~np.isnan(visit_time))
    visits = visits[np.lexsort((marker[visits], visit_time[visits], sample.unit[visits]))]

    def known(values: Floats) -> Floats:
        return np.where(observed, values, 0.0)

    patients = observed, known(time), known(event), sample.stratum.astype(float)
    terms = tuple(replace(term, values=known(term.values)) for term in terms)
    cohort = Cohort(*patients, terms, sample.unit[visits], visit_time[visits], marker[visits], ())
    _require_events(sample, endpoint, cohort)
    _require_marker(endpoint, cohort)
    return replace(cohort, warnings=(*warnings, *_doubts(endpoint, cohort)))


def _require_distinct_columns(endpoint: Endpoint) -> None:
    roles = {
        "subject": "identifies the patients",
        "column": "says who had an event",
        "time": "holds the survival times",
        "visit_time": "holds the visits' times",
        "marker": "is the marker",
    }
    taken: dict[str, str] = {}
    for key in (*roles, "covariates"):
        for name in endpoint.columns[key]:
            if name in taken:
                raise BepcoreError(f'"{name}" already {taken[name]}. Choose another column.', key)
            taken[name] = roles.get(key, "")


def _events(sample: Sample, endpoint: Endpoint) -> tuple[Floats, list[str]]:
    try:
        return outcomes.events(sample.rows, endpoint)
    except BepcoreError as error:
        if error.key != ("event",):
            raise
        raise BepcoreError(f"The pilot has no events, and a hazard needs some. {error.message}", "event") from None


def _require_visits_in_follow_up(sample: Sample, endpoint: Endpoint, is_late: Bools, event: Floats) -> None:
    if not len(late := np.flatnonzero(is_late)):
        return
    rows, own = sample.rows, sample.unit == sample.unit[late[0]]
    end = words.number(np.nanmax(rows.numbers(str(endpoint.time))[own]), 6)
    what = "the event" if event[sample.unit[late[0]]] else "the end of follow-up"
    raise BepcoreError(
        f'{patient_text(rows, sample.unit, endpoint, late)} has a visit after {what}: "{endpoint.visit_time}" is '
        f'{rows.text(str(endpoint.visit_time), late[0])} in {rows.place(late[0])}, but "{endpoint.time}" is {end}. '
        "Correct or remove such visits, and check that both columns have the same unit and start.",
        "visit_time",
    )


def _require_events(sample: Sample, endpoint: Endpoint, cohort: Cohort) -> None:
    for name, events in zip(sample.strata, np.bincount(sample.stratum, cohort.event, 2), strict=True):
        if not events:
            raise BepcoreError(
                f'The arm "{name}" has no events ("{endpoint.event}" in "{endpoint.column}", with a time and every '
                "covariate), so there is no hazard ratio. Check what counts as an event, or use the Priors page.",
                "event",
            )
    if not cohort.time.any():
        raise BepcoreError(f'"{endpoint.time}" is 0 for every patient. Choose the column of survival times.', "time")
    if endpoint.baseline == "weibull" and np.any(cohort.event * (cohort.time == 0)):
        rule = 'Give it a time above 0, such as half a day, or choose "spline".'
        raise BepcoreError(f"A Weibull hazard cannot have an event at time 0, and the pilot has. {rule}", "baseline")


def _require_marker(endpoint: Endpoint, cohort: Cohort) -> None:
    way_out = "Choose another marker, or use Cox regression on one row for each patient."
    if not len(cohort.marker):
        what = f'"{endpoint.marker}" is empty wherever "{endpoint.visit_time}" has a time'
        raise BepcoreError(f"There are no marker values: {what}. {way_out}", "marker")
    if np.unique(cohort.treated[cohort.patient]).size < 2:
        arm = "control" if cohort.treated[cohort.patient[0]] else "treatment"
        raise BepcoreError(f'The {arm} arm has no marker values in "{endpoint.marker}". {way_out}', "marker")
    is_later = (np.diff(cohort.patient) == 0) & (np.diff(cohort.visit_time) > 0)
    if (followed := np.unique(cohort.patient[1:][is_later]).size) < _FEWEST_FOLLOWED:
        raise BepcoreError(
            f'"{endpoint.marker}" was measured at two or more times in {words.counted(followed, "patient")}, and its '
            f"slope needs at least {_FEWEST_FOLLOWED}. Give a row for each visit, and remove any filter on visits.",
            "marker",
        )
    if not np.diff(cohort.marker)[is_later].any():
        raise BepcoreError(f'"{endpoint.marker}" never changes between a patient\'s visits. {way_out}', "marker")


def _doubts(endpoint: Endpoint, cohort: Cohort) -> Iterator[str]:
    if lacking := int(cohort.observed.sum() - np.unique(cohort.patient).size):
        yield (
            f'There are no marker values in "{endpoint.marker}" for {words.counted(lacking, "patient")}. Their '
            "survival still counts, with a marker like that of the others."
        )
    if repeats := int(np.sum((np.diff(cohort.patient) == 0) & (np.diff(cohort.visit_time) == 0))):
        yield (
            f'A patient\'s "{endpoint.visit_time}" is repeated in {words.counted(repeats, "row")}. Each is taken as a '
            "further measurement of the marker. If they are other parameters or copies, filter them out."
        )
    if _UNITS_DIFFER * cohort.visit_time.max() < cohort.time.max():
        yield (
            f'"{endpoint.visit_time}" ends at {words.number(cohort.visit_time.max())}, but "{endpoint.time}" runs to '
            f"{words.number(cohort.time.max())}. Both must have the same unit. If they do, each patient's marker is "
            "carried far beyond the visits along a straight line."
        )
