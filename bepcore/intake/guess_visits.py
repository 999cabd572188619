"""First guesses at an outcome's visits and its baseline, from a column for each visit or a row for each."""

import re
from typing import Any

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.intake import names
from bepcore.intake.dataset import Dataset
from bepcore.intake.rows import Rows
from bepcore.intake.subjects import WELL_ATTENDED, has_several_rows, subject_column, visit_column
from bepcore.intake.visit_names import BASELINE, UNITS, in_order, is_baseline, is_unplanned, numbers_in
from bepcore.intake.visits import imputed_rows, visits_of_rows

_ONE = r"\d{1,6}(?: \d)?"
# In a name's words: a visit, the baseline, and a number that may be either or neither.
_VISIT = re.compile(rf"\b(?:{UNITS}|visit|vis|v|time|tp|t|fu|follow up|cycle) {_ONE}\b")
_TIME = re.compile(rf"\b\d{{1,6}} (?:{UNITS})\b")
_BASELINE = re.compile(rf"\b(?:{BASELINE})\b")
_AFTER = re.compile(r"\b(post|final|end|after|change|chg|diff|delta|follow up|fu|from|at)\b")
_LAST_NUMBER = re.compile(r"\d+$")


def _words(column: str) -> str:
    """ "hamd17Wk4" as "hamd 17 wk 4", and "Postwt" as "post wt"."""
    spaced = re.sub(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", names.as_words(column))
    return re.sub(r"^(post|pre(?!term|ss|g))(?=\w)", r"\1 ", spaced)


def _stem(column: str) -> tuple[str, str]:
    """What is measured, and whether the name says "visit", "baseline", a bare "number", or nothing more ("")."""
    spelt = _words(column)
    for kind, pattern in (("visit", _VISIT), ("visit", _TIME), ("baseline", _BASELINE), ("number", _LAST_NUMBER)):
        # "y1" or "m2" alone is a variable's name as often as a visit's.
        if (found := list(pattern.finditer(spelt))) and not (kind == "visit" and re.fullmatch(r"[dhmwy] \d+", spelt)):
            when = "baseline" if kind != "baseline" and is_baseline(found[-1][0]) else kind
            return " ".join((spelt[: found[-1].start()] + spelt[found[-1].end() :]).split()), when
    return spelt, ""


def _measured(stem: str) -> str:
    """So that a change has the baseline of what changed."""
    return " ".join(_AFTER.sub("", _BASELINE.sub("", stem)).split())


def baseline_column(dataset: Dataset, column: str) -> str | None:
    """The column that holds this outcome's value at entry: one of the same name, or else the only baseline there is."""
    column = dataset.find(column)
    stems = {name: _stem(name) for name in dataset.columns}
    wanted = {_measured(stems[column][0]), _measured(_words(column))}
    found = [name for name, (_, kind) in stems.items() if kind == "baseline" and name != column]
    found = [
        name for name in found if not names.mentions(name, names.BACKGROUND) or _measured(stems[name][0]) in wanted
    ]
    found = sorted(filter(dataset.is_numeric, found), key=lambda name: names.mentions(name, "screen"))
    own = [name for name in found if _measured(stems[name][0]) in wanted] or [one for one in found if not stems[one][0]]
    is_generic = names.first([column], names.OUTCOME) is not None
    return own[0] if own else found[0] if len(found) == 1 and is_generic else None


def visit_columns(dataset: Dataset, column: str) -> list[str]:
    """The outcome's columns after the baseline, in order; none unless there are several.

    Names that only end in a number may be a questionnaire's items, so they count only beside a baseline.
    """
    stem, kind = _stem(dataset.find(column))
    stems = {name: _stem(name) for name in dataset.columns}
    if kind != "visit" and not (kind == "number" and (stem, "baseline") in stems.values()):
        return []
    found = [name for name, own in stems.items() if own == (stem, kind) and dataset.is_numeric(name)]
    return in_order(found) if len(found) > 1 else []


def _attended(labels: list[str], counts: Floats) -> list[str]:
    return [label for label, count in zip(labels, counts, strict=True) if count >= max(WELL_ATTENDED * counts.max(), 1)]


def attended_columns(dataset: Dataset, column: str) -> list[str]:
    columns = visit_columns(dataset, column)
    return columns and _attended(columns, np.array([np.sum(dataset.labels(one).codes >= 0) for one in columns]))


def long_columns(dataset: Dataset) -> tuple[str, str] | None:
    """Those of the patients and of the visits, if patients have several rows."""
    subject, visit = subject_column(dataset), visit_column(dataset)
    return (subject, visit) if subject and visit and has_several_rows(dataset, subject) else None


def visit_labels(dataset: Dataset, visit: str) -> list[str]:
    return visits_of_rows(Rows.of([dataset]), visit)[1]


def _wide_keys(dataset: Dataset, column: str) -> dict[str, Any] | None:
    others = [name for name in attended_columns(dataset, column) if name != dataset.find(column)]
    return {"other_visits": others[1 - limits.MAX_VISITS :]} if others else None


def long_keys(dataset: Dataset, column: str, visit: str) -> dict[str, Any] | None:
    """The primary visit, and the visits to use where those are not simply all that follow the baseline."""
    rows = Rows.of([dataset])
    place, labels = visits_of_rows(rows, visit)
    if len(labels) > len(dataset) / 2:  # actual days, not planned visits
        return None
    has_value = (dataset.labels(column).codes >= 0) & ~imputed_rows(rows)[0] & (place >= 0)
    counts = dict(zip(labels, np.bincount(place[has_value], minlength=len(labels)).tolist(), strict=True))
    starts = [label for label in labels if counts[label] and is_baseline(label)]
    later = [label for label in labels if counts[label] and label not in starts and not is_unplanned(label)]
    numbered = [label for label in later if numbers_in(label)]
    planned = numbered if len(numbered) > 1 else later
    used = planned and _attended(planned, np.array([counts[label] for label in planned]))[-limits.MAX_VISITS :]
    if len(used) < 2:
        return None
    keys: dict[str, Any] = {"at": used[-1]} | ({"visits": used} if used != later else {})
    if starts and not baseline_column(dataset, column):
        at_start = dataset.select(has_value & (place == labels.index(starts[-1])))
        keys |= {"baseline_visit": starts[-1]} if len(at_start.labels(column).names) > 1 else {}
    return keys


def repeated_keys(dataset: Dataset, column: str) -> dict[str, Any] | None:
    """The keys of an MMRM of this outcome; None if it has no visits."""
    try:
        if not dataset.is_numeric(column):
            return None
        if found := long_columns(dataset):
            keys = long_keys(dataset, column, found[1])
            keys = keys and {"subject": found[0], "visit": found[1], **keys}
        else:
            keys = _wide_keys(dataset, column)
    except BepcoreError:
        return None
    baseline = baseline_column(dataset, column)
    return keys and keys | ({"covariates": [baseline]} if baseline else {})
