"""First guesses at what a table holds. They fill in the controls; the user sees each one and can change it."""

from typing import Any

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.intake import names
from bepcore.intake.dataset import Dataset
from bepcore.intake.direction import named_direction
from bepcore.intake.guess_visits import attended_columns, repeated_keys
from bepcore.intake.subjects import (
    filter_columns,
    guess_filters,
    has_several_rows,
    last_visit,
    require_one_row_each,
    subject_column,
)
from bepcore.study.analyses import ANALYSES

__all__ = [
    "arm_labels",
    "as_measured",
    "filter_columns",
    "guess_control",
    "guess_event",
    "guess_study",
    "guess_time",
    "outcome_kinds",
    "require_one_row_each",
    "subject_column",
]

_OUTCOMES_OF = {
    "normal": ("continuous", "count", "repeated", "crossover"),
    "binary": ("binary",),
    "survival": ("survival", "joint"),
}
_MOST_COLUMNS_TRIED = 100
_MOST_STATES = 6  # alive, dead, transplanted, and so on


def _values(dataset: Dataset, column: str) -> Floats | None:
    """The numbers that are present, or None if the column is not all numbers."""
    try:
        values = dataset.numbers(column)
    except BepcoreError:
        return None
    return values[~np.isnan(values)]


def outcome_kinds(dataset: Dataset, column: str) -> list[str]:
    """The kinds of outcome that the column's values fit, likeliest first. For survival it is the event column."""
    column = dataset.find(column)
    states = len(dataset.labels(column).names)
    values, numeric = _values(dataset, column), dataset.is_numeric(column)
    kinds = []
    if numeric or (values is not None and values.size):
        kinds = ["continuous"]
    if numeric and values is not None and (values >= 0).all() and (values == np.round(values)).all():
        kinds.insert(0 if names.mentions(column, names.COUNTED) else 1, "count")
    if 1 <= states <= _MOST_STATES and (states <= 3 or not numeric):
        is_event = bool(names.first([column], names.EVENT))
        categorical = ["binary"]
        if any(other != column and dataset.is_numeric(other) for other in dataset.columns):
            categorical.insert(0 if is_event and guess_time(dataset) else 1, "survival")
        kinds = categorical + kinds if states <= 2 or is_event or not numeric else kinds + categorical
    return kinds


def guess_event(dataset: Dataset, column: str) -> str | None:
    """The label that means an event. A column of censoring flags, such as ADaM's CNSR, has 0 for an event."""
    labels = dataset.labels(column)
    non_event = names.first(labels.names, names.NO_EVENT_LABEL)
    if names.first([labels.column], [names.CENSORED]) and non_event and "censored" not in non_event.casefold():
        return non_event
    if set(labels.names) == {"1", "2"} and names.first([labels.column], ["status"]):
        return "2"  # R's other coding of survival
    others = [name for name in labels.names if name != non_event]
    counts = np.bincount(labels.codes[labels.codes >= 0])
    rarest = min(others, key=lambda name: counts[labels.code_of(name)], default=non_event)
    return names.first(labels.names, names.EVENT_LABEL) or rarest


def arm_labels(dataset: Dataset, column: str) -> tuple[str, ...]:
    """The labels to offer as arms: with "NA" or "None" if it is as common as an arm would be."""
    plain = dataset.labels(column)
    smallest = np.bincount(plain.codes[plain.codes >= 0]).min() if plain.names else 0
    keep = []
    for spelt in dataset.missing_spellings(column):
        labels = dataset.labels(column, [spelt])
        code = labels.find(spelt)
        if spelt.isalpha() and code is not None and (labels.codes == code).sum() >= max(2, smallest / 2):
            keep.append(spelt)
    return dataset.labels(column, keep).names


def guess_control(dataset: Dataset, column: str) -> str | None:
    """The label of the control arm: one that says so, or else the first in order."""
    labels = arm_labels(dataset, column)
    labels = tuple(name for name in labels if not names.first([name], names.NOT_AN_ARM)) or labels
    return names.first(labels, names.CONTROL_LABEL) or min(labels, key=lambda name: (len(name), name), default=None)


def guess_time(dataset: Dataset) -> str | None:
    """The column of times to an event or to censoring."""
    adam = ["aval"] if names.first(dataset.columns, ["cnsr"]) else []
    subject = subject_column(dataset)
    for column in names.ranked(dataset.columns, [*adam, *names.TIME]):
        values = _values(dataset, column)
        if values is None or np.unique(values).size < 3 or (values < 0).any() or names.mentions(column, r"\bage\b"):
            continue
        if adam or subject is None or not _varies_within(dataset, subject, column):
            return column
    return None


def guess_study(dataset: Dataset) -> dict[str, Any]:
    """`arms`, `crossover`, `endpoints`, `where` and `better` for a new upload. What does not apply is None."""
    where, whole = guess_filters(dataset), dataset
    dataset = dataset.where(where)
    subject = subject_column(dataset)
    repeats = subject is not None and has_several_rows(dataset, subject)
    period, sequence = (names.first(dataset.columns, patterns) for patterns in (names.PERIOD, names.SEQUENCE))
    crossover = (
        {"subject": subject, "period": period, "sequence": sequence} if repeats and period and sequence else None
    )
    arms = _arms(dataset, {subject, period, sequence})
    taken = {subject, period, sequence, arms and arms["column"], *filter_columns(dataset)}
    free = [column for column in dataset.columns if column not in taken]

    endpoint, further = None, list[dict[str, Any]]()
    if crossover:
        endpoint, *further = _crossover_endpoints(dataset, free) or [{}]
    elif arms:
        endpoint = _survival_endpoint(dataset, free, subject if repeats else None)
    if endpoint is None and repeats and (visit := names.first(free, names.VISIT_TIME)):
        visits = dataset.labels(visit)
        if visits.names and np.unique(visits.codes).size <= len(dataset) / 4:
            where[visit] = last_visit(visits)
            dataset = dataset.where(where)
            free.remove(visit)
    endpoint = endpoint or _plain_endpoint(dataset, free, arms is not None)
    if arms and endpoint and endpoint["analysis"] in ("t-test", "ancova"):
        endpoint, where = _over_visits(whole, endpoint["column"]) or (endpoint, where)
    return {
        "arms": arms,
        "crossover": crossover,
        "endpoints": [endpoint, *further] if endpoint else [],
        "where": where or None,
        "better": named_direction(dataset, endpoint) if endpoint else None,
    }


def _over_visits(dataset: Dataset, column: str) -> tuple[dict[str, Any], dict[str, str]] | None:
    """An MMRM of the last well-attended visit, and its filters, if the outcome was measured at several."""
    where = guess_filters(dataset, every_visit=True)
    dataset = dataset.where(where)
    column = (attended_columns(dataset, column) or [column])[-1]
    keys = repeated_keys(dataset, column)
    return ({"analysis": "mmrm", "column": column, **keys}, where) if keys else None


def as_measured(dataset: Dataset, guess: dict[str, Any], measured: str) -> list[dict[str, Any]] | None:
    """Endpoints of the sort that the user has named, where the first guess is of another and the table has one."""
    guessed = [ANALYSES[endpoint["analysis"]].outcome for endpoint in guess["endpoints"]]
    if measured == "bioequivalence":
        return [
            one | {"transform": "log"} for one in guess["endpoints"] if "transform" in ANALYSES[one["analysis"]].keys
        ]
    if guessed and guessed[0] in _OUTCOMES_OF[measured]:
        return None
    taken = {subject_column(dataset), guess["arms"] and guess["arms"]["column"], *filter_columns(dataset)}
    free = [column for column in dataset.columns if column not in taken]
    if measured == "survival":
        endpoint = _survival_endpoint(dataset, free, None)
    else:
        fitting = [one for one in free if next(iter(_plain_kinds(dataset, one)), None) in _OUTCOMES_OF[measured]]
        endpoint = _plain_endpoint(dataset, fitting, guess["arms"] is not None)
    return [endpoint] if endpoint and not guess["crossover"] else None


def _plain_kinds(dataset: Dataset, column: str) -> list[str]:
    return [kind for kind in outcome_kinds(dataset, column) if kind != "survival"]


def _varies_within(dataset: Dataset, subject: str, column: str) -> bool:
    patients, labels = dataset.labels(subject), dataset.labels(column)
    known = (patients.codes >= 0) & (labels.codes >= 0)
    pairs = patients.codes[known] * len(labels.names) + labels.codes[known]
    return np.unique(pairs).size > np.unique(patients.codes[known]).size


def _arms(dataset: Dataset, taken: set[str | None]) -> dict[str, Any] | None:
    free = [column for column in dataset.columns if column not in taken]
    named = names.ranked(free, names.ARM)
    # Failing a telling name, a column with a label such as "Placebo".
    for column in [*named, *free[:_MOST_COLUMNS_TRIED]]:
        if len(dataset.labels(column).names) > limits.MAX_TREATMENTS + 1:
            continue
        labels = tuple(name for name in arm_labels(dataset, column) if not names.first([name], names.NOT_AN_ARM))
        if len(labels) > 1 and (column in named or names.first(labels, names.CONTROL_LABEL[:2])):
            control = guess_control(dataset, column)
            return {"column": column, "control": control, "treatments": [name for name in labels if name != control]}
    return None


def _likeliest_outcomes(dataset: Dataset, free: list[str]) -> list[str]:
    """Columns with an outcome's name, then the others from the right, where outcomes follow the background."""
    others = [column for column in reversed(free) if not names.mentions(column, f"{names.BACKGROUND}|{names.BASELINE}")]
    others = [column for column in others if not names.first([column], [*names.EXPOSURE, *names.DESIGN])][
        :_MOST_COLUMNS_TRIED
    ]

    def is_sparse(column: str) -> bool:
        return bool((dataset.labels(column).codes < 0).mean() > 0.3)

    others.sort(key=lambda column: (is_sparse(column), not dataset.is_numeric(column)))
    named = names.ranked(free, names.OUTCOME)
    named = [column for column in named if dataset.is_numeric(column) or len(dataset.labels(column).names) == 2]
    ordered = dict.fromkeys([*named, *others, *free[::-1][:_MOST_COLUMNS_TRIED]])
    return [column for column in ordered if len(dataset.labels(column).names) > 1]


def _crossover_endpoints(dataset: Dataset, free: list[str]) -> list[dict[str, Any]]:
    """Bioequivalence must hold for every AUC and Cmax, on the log scale. Other crossovers start with one outcome."""
    numeric = [column for column in _likeliest_outcomes(dataset, free) if dataset.is_numeric(column)]
    measures = [column for column in free if column in numeric and names.first([column], [names.PHARMACOKINETIC])]
    # A name such as AUC_extrap or Cmax_log is no endpoint of its own, and a log is not taken twice.
    measures = [column for column in measures if not names.mentions(column, names.DERIVED_MEASURE)]
    # A zero is left for the log to refuse, by subject. Values below 0 are changes, or logs already.
    measures = [column for column in measures if (values := _values(dataset, column)) is None or (values >= 0).all()]
    logged = [{"analysis": "crossover", "column": column, "transform": "log"} for column in measures]
    return logged[: limits.MAX_ENDPOINTS] or [{"analysis": "crossover", "column": column} for column in numeric[:1]]


def _survival_endpoint(dataset: Dataset, free: list[str], repeated_subject: str | None) -> dict[str, Any] | None:
    time = guess_time(dataset)
    events = (column for column in names.ranked(free, names.EVENT) if "survival" in outcome_kinds(dataset, column))
    event = next(events, None)
    if time is None or event is None:
        return None
    endpoint = {"analysis": "cox", "column": event, "event": guess_event(dataset, event), "time": time}
    if repeated_subject is None:
        return endpoint
    changing = [
        column
        for column in free[:_MOST_COLUMNS_TRIED]
        if dataset.is_numeric(column) and _varies_within(dataset, repeated_subject, column)
    ]
    visit = names.first(changing, names.VISIT_TIME)
    marker = next((column for column in changing if column != visit), None)
    if visit is None or marker is None:
        return endpoint
    endpoint |= {"analysis": "joint-model", "subject": repeated_subject, "marker": marker, "visit_time": visit}
    values = _values(dataset, marker)
    # The marker's model is normal, so a long right tail is drawn in.
    if values is not None and values.min() >= 0 and values.mean() - np.median(values) > 0.2 * values.std():
        endpoint["transform"] = "log" if values.min() > 0 else "sqrt"
    return endpoint


def _plain_endpoint(dataset: Dataset, free: list[str], has_arms: bool) -> dict[str, Any] | None:
    for column in _likeliest_outcomes(dataset, free):
        kinds = _plain_kinds(dataset, column)
        if not has_arms:
            kinds = [kind for kind in kinds if kind == "continuous"]
        if not kinds:
            continue
        if kinds[0] == "binary":
            return {"analysis": "chi-square", "column": column, "event": guess_event(dataset, column)}
        if kinds[0] == "count":
            exposure = names.first([other for other in free if other != column], names.EXPOSURE)
            return {"analysis": "negative-binomial", "column": column} | ({"exposure": exposure} if exposure else {})
        baseline = names.first(free, ["base"]) if names.first([column], ["chg|aval"]) else None
        if has_arms and baseline and dataset.is_numeric(baseline):
            return {"analysis": "ancova", "column": column, "covariates": [baseline]}
        return {"analysis": "t-test", "column": column}
    return None
