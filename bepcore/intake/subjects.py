"""Who each row is, and the filters that leave one row for each patient."""

import re

import numpy as np

from bepcore import words
from bepcore.errors import BepcoreError, blame
from bepcore.intake import names
from bepcore.intake.dataset import Dataset, Labels
from bepcore.intake.spelling import excerpt
from bepcore.intake.table import rows_text
from bepcore.intake.visit_names import in_order, numbers_in

_FILTERS = (
    "paramcd|param|parameter|[a-z]{2}testcd|analyte",
    "avisit|visit|atpt|time ?point|redcap event name",
    r"anl ?\d\d ?fl",
    "dtype|basetype|redcap repeat (instrument|instance)",
    "(itt|mitt|fas|eff|pprot|pp|saf|rand)fl",
)
_POPULATIONS = ("efffl", "fasfl", "mittfl", "ittfl")
_SAME_AS = {"param": "paramcd", "visit": "avisit"}
_MOST_FILTER_LABELS = 30
_MOST_COLUMNS_TRIED = 100
_MOST_NAMESAKES = 5
_YEARS_APART = 5
WELL_ATTENDED = 1 / 3  # of the fullest visit


def subject_column(dataset: Dataset) -> str | None:
    """The column that identifies patients, judged by its name."""
    return names.first(dataset.columns, names.SUBJECT)


def filter_columns(dataset: Dataset) -> list[str]:
    """The columns that choose a parameter, a visit, a record or a population, in the order to apply them."""
    found = names.ranked(dataset.columns, _FILTERS)
    folded = {column.casefold() for column in found}
    return [column for column in found if _SAME_AS.get(column.casefold()) not in folded]


def visit_column(dataset: Dataset) -> str | None:
    return names.first(dataset.columns, (_FILTERS[1], *names.VISIT_TIME))


def rows_to_spare(dataset: Dataset, subject: str) -> int:
    """How many rows are not a patient's first."""
    labels = dataset.labels(subject)
    return int((labels.codes >= 0).sum()) - len(labels.names)


def has_several_rows(dataset: Dataset, subject: str) -> bool:
    """Whether patients have several rows as a rule, and not by a slip."""
    return rows_to_spare(dataset, subject) > len(dataset) / 100


def subjects_are_namesakes(dataset: Dataset, subject: str) -> list[int]:
    """The rows that share an identifier, if there are very few and they are plainly different people."""
    traits = names.ranked(dataset.columns, ["age|sex|gender"])
    if not traits or not 0 < rows_to_spare(dataset, subject) <= min(len(dataset) / 100, _MOST_NAMESAKES):
        return []
    codes = dataset.labels(subject).codes
    shared = np.flatnonzero(np.bincount(codes[codes >= 0]) > 1)
    if names.ranked(dataset.columns, (*_FILTERS[:2], *names.VISIT_TIME[:1], *names.PERIOD)):
        return []

    def differ(rows: Dataset, trait: str) -> bool:
        if trait.casefold() != "age":
            return len(rows.labels(trait).names) == len(rows)
        try:
            return bool((np.diff(np.sort(rows.numbers(trait))) > _YEARS_APART).all())
        except BepcoreError:
            return False

    if all(any(differ(dataset.select(codes == code), trait) for trait in traits) for code in shared):
        return dataset.row_numbers[np.isin(codes, shared)].tolist()
    return []


def require_one_row_each(dataset: Dataset, subject: str | None) -> None:
    """Stop if a patient has several rows. `subject` is None to guess the column, and "" if there is none."""
    with blame("subject"):
        column = subject_column(dataset) if subject is None else subject and dataset.find(subject)
    if not column or not rows_to_spare(dataset, column):
        return
    if subject is None and subjects_are_namesakes(dataset, column):  # the dataset's warnings say so
        return
    patients = dataset.labels(column)
    counts = np.bincount(patients.codes[patients.codes >= 0])
    repeated = int(np.argmax(counts > 1))
    helpful = [
        f'"{name}" ({words.listing(map(excerpt, dataset.labels(name).names), "or", most=4)})'
        for name in _telling_columns(dataset, column, patients)
    ]
    advice = f"Filter on {words.listing(helpful)}" if helpful else "Remove the extra rows"
    raise BepcoreError(
        f'Subject {excerpt(patients.names[repeated])} (column "{column}") has several rows in "{dataset.name}": '
        f"{rows_text(dataset.row_numbers[patients.codes == repeated])}. In all, {len(dataset):,} rows belong to "
        f"{words.counted(len(counts), 'subject')}, but this analysis needs one row for each, and counting visits as "
        f'patients would overstate the assurance. {advice} to leave one row each. If "{column}" does not identify '
        'patients, choose the subject column, or none (subject = "" in a study file).',
        "subject",
    )


def _telling_columns(dataset: Dataset, subject: str, patients: Labels) -> list[str]:
    """The columns that tell one patient's rows apart: the usual filters, or else the one that does it best."""
    known = patients.codes >= 0

    def pairs(column: str) -> int:
        labels = dataset.labels(column)
        return np.unique(patients.codes[known] * (len(labels.names) + 1) + labels.codes[known] + 1).size

    usual = [column for column in filter_columns(dataset) if pairs(column) > len(patients.names)]
    visits = names.ranked(dataset.columns, (*names.VISIT_TIME, *names.PERIOD))
    if usual := usual or [column for column in visits if pairs(column) > len(patients.names)][:1]:
        return usual
    if known.sum() < 1.2 * len(patients.names):  # any column can tell a few stray rows apart, by chance
        return []
    others = [
        column
        for column in dataset.columns[:_MOST_COLUMNS_TRIED]
        if column != subject and len(dataset.labels(column).names) <= min(_MOST_FILTER_LABELS, len(patients.names))
    ]
    return [column for column in others if pairs(column) == known.sum()][:1]


def guess_filters(dataset: Dataset, every_visit: bool = False) -> dict[str, str]:
    """The first parameter, its last well-attended visit, the analysis records and the efficacy population."""
    where: dict[str, str] = {}
    subject = subject_column(dataset)
    population = names.first(dataset.columns, _POPULATIONS)
    for column in filter_columns(dataset):
        labels = dataset.labels(column)
        repeats = subject is not None and not every_visit and rows_to_spare(dataset, subject) > 0
        # REDCap's events have names of the user's own, in no telling order, so the user is asked.
        if not labels.names or names.first([column], ["redcap event name"]):
            continue
        if names.first([column], _FILTERS[:1]):
            choice = labels.names[0]
        elif names.first([column], _FILTERS[1:2]) and repeats:
            choice = last_visit(labels)
        elif column == population or (re.fullmatch("anl01fl", column, re.IGNORECASE) or (repeats and "ANL" in column)):
            if labels.find("Y") is None:
                continue
            choice = "Y"
        elif repeats and names.first([column], _FILTERS[3:4]):
            choice = "" if (labels.codes < 0).any() else labels.names[0]
        else:
            continue
        where[column] = choice
        dataset = dataset.where({column: choice})
    return where


def last_visit(visits: Labels) -> str:
    """The latest visit that a fair share of the patients reached."""
    counts = np.bincount(visits.codes[visits.codes >= 0])
    order = np.arange(len(counts), dtype=float)
    if numbered := in_order([name for name in visits.names if numbers_in(name)]):
        places = {name: place for place, name in enumerate(numbered)}
        order = np.array([places.get(name, -1.0) for name in visits.names])
    return visits.names[int(np.argmax(np.where(counts >= WELL_ATTENDED * counts.max(), order, -np.inf)))]
