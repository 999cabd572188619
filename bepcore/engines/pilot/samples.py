"""The pilot's rows sorted into arms and patients: one sample for each treatment."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bepcore import words
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError, blame
from bepcore.intake.crossover_sample import crossover_sample
from bepcore.intake.periods import read_periods
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample, arms_sample
from bepcore.intake.spelling import fold
from bepcore.intake.subjects import require_one_row_each
from bepcore.study.pilot import Endpoint, PilotStudy
from bepcore.study.pilot_file import PilotFile

SINGLE_ARM = "All patients"


def arm_names(study: PilotStudy) -> list[str]:
    return [study.arms.control, *study.arms.treatments] if study.arms else [SINGLE_ARM]


def arm_of_rows(study: PilotStudy, rows: Rows) -> Ints:
    """Each row's place in `arm_names`; -1 without an arm, and past the last for an arm that is not used."""
    if not study.arms:
        return np.zeros(len(rows), dtype=np.int64)
    keys = ["arms.control", *["arms.treatments"] * len(study.arms.treatments)]
    return rows.which(study.arms.column, arm_names(study), keys)


def build_samples(study: PilotStudy, pilots: Sequence[PilotFile], rows: Rows, merge: bool = True) -> list[Sample]:
    """With `merge`, patients whom no endpoint can tell apart become one unit."""
    names, arm = arm_names(study), arm_of_rows(study, rows)
    if study.crossover and study.arms:
        periods = read_periods(rows, arm, study.arms, study.crossover)
        return [crossover_sample(periods, place) for place in range(1, len(names))]
    used = (arm >= 0) & (arm < len(names))
    by_subject = next(((place, e.subject) for place, e in enumerate(study.endpoints) if e.subject), None)
    if by_subject:
        with blame("endpoints", by_subject[0]):
            _require_one_arm_each(rows.take(used), arm[used], by_subject[1])
    else:
        for place, (pilot, dataset) in enumerate(zip(pilots, rows.datasets, strict=True)):
            with blame("pilots", place):
                require_one_row_each(dataset.select(used[rows.pilot == place]), pilot.subject)
    samples = []
    for place in range(1, len(names)) if study.arms else [0]:
        chosen = (arm == 0) | (arm == place)
        own = rows.take(chosen)
        if by_subject:
            identity: list[Floats | Ints] = [_sort_key(own, by_subject[1], []), own.within_pilot(by_subject[1])]
        else:
            identity = _values(own, study.endpoints) if merge else [own.index]
        arms = list(dict.fromkeys([names[0], names[place]]))
        sample = arms_sample(names[place], own, np.minimum(arm[chosen], 1), arms, study.ratio, identity)
        samples.append(replace(sample, count=np.ones(sample.units)) if by_subject else sample)
    return samples


def _values(rows: Rows, endpoints: Sequence[Endpoint]) -> list[Floats | Ints]:
    return [
        _sort_key(rows, column, [endpoint.event] if endpoint.event and key == "column" else [])
        for endpoint in endpoints
        for key, columns in endpoint.columns.items()
        for column in columns
    ]


def _sort_key(rows: Rows, column: str, keep: Sequence[str]) -> Floats | Ints:
    """Units are ordered by their values, so that neither the rows' order nor the file's dialect moves the answer."""
    if not keep and rows.is_numeric(column):
        with suppress(BepcoreError):  # the analysis reports it, under the right key
            return rows.numbers(column)
    codes, names = rows.labels(column, keep)
    ranks = np.argsort(np.argsort(np.array([fold(name) for name in names], dtype=object), kind="stable"))
    return np.append(ranks, -1)[codes]


def _require_one_arm_each(rows: Rows, arm: Ints, column: str) -> None:
    subject = rows.within_pilot(column)
    rows.require(subject >= 0, column, "Every row needs its patient.", "subject")
    first = np.unique(subject, return_index=True)[1]
    rows.require(arm == arm[first][subject], column, "That patient is in two arms. Correct the data.", "subject")


def for_one_row_each(sample: Sample, endpoint: Endpoint) -> Sample:
    """The sample as an analysis sees it that takes one value from each patient."""
    first = sample.first_rows[sample.unit]
    if sample.count.sum() < len(sample.rows):
        for key, columns in endpoint.columns.items():
            for column in columns:
                codes = sample.rows.labels(column)[0]
                rule = f"The patient's first row differs, and {endpoint.listing.title} takes one value from each."
                sample.rows.require(codes == codes[first], column, rule, key)
    return sample.one_row_each()


def rows_left_out(study: PilotStudy, arm: Ints) -> str:
    """A sentence on the rows of one pilot."""
    arms = len(arm_names(study))
    reasons = {"in an arm that is not compared": int(np.sum(arm == arms)), "without an arm": int(np.sum(arm < 0))}
    if study.crossover:  # its one fit uses the rows of every treatment
        reasons = {"without a treatment": int(np.sum(arm < 0))}
    left_out = words.listing(f"{count:,} {reason}" for reason, count in reasons.items() if count)
    used = words.counted(len(arm) - sum(reasons.values()), "row")
    return f"Used: {used}." + (f" Left out: {left_out}." if left_out else "")
