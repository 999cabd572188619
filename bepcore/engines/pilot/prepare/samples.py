"""The pilot's rows sorted into arms and patients."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bepcore import words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample
from bepcore.intake.spelling import fold
from bepcore.study.pilot import Endpoint, PilotStudy

SINGLE_ARM = "All patients"
_FEWEST_PATIENTS = 2  # in an arm; one patient has no spread to resample


def arm_names(study: PilotStudy) -> list[str]:
    return [study.arms.control, *study.arms.treatments] if study.arms else [SINGLE_ARM]


def arm_of_rows(study: PilotStudy, rows: Rows) -> Ints:
    """Each row's place in `arm_names`; -1 without an arm, and past the last for an arm that is not used."""
    if not study.arms:
        return np.zeros(len(rows), dtype=np.int64)
    keys = ["arms.control", *["arms.treatments"] * len(study.arms.treatments)]
    return rows.which(study.arms.column, arm_names(study), keys)


def outcome_values(rows: Rows, endpoints: Sequence[Endpoint]) -> list[Floats | Ints]:
    return [
        sort_key(rows, column, [endpoint.event] if endpoint.event and key == "column" else [])
        for endpoint in endpoints
        for key, columns in endpoint.columns.items()
        for column in columns
    ]


def sort_key(rows: Rows, column: str, keep: Sequence[str]) -> Floats | Ints:
    """Units are ordered by their values, so that neither the rows' order nor the file's dialect moves the answer."""
    if not keep and rows.is_numeric(column):
        with suppress(BepcoreError):  # the analysis reports it, under the right key
            return rows.numbers(column)
    codes, names = rows.labels(column, keep)
    ranks = np.argsort(np.argsort(np.array([fold(name) for name in names], dtype=object), kind="stable"))
    return np.append(ranks, -1)[codes]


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


def require_patients(sample: Sample, usable: Bools, what: str, key: str) -> None:
    patients = np.bincount(sample.stratum, sample.count * usable, len(sample.strata))
    for name, found in zip(sample.strata, patients, strict=True):
        if found < _FEWEST_PATIENTS:
            where = f'The arm "{name}"' if len(sample.strata) > 1 else "The pilot"
            raise BepcoreError(
                f"{where} has {words.counted(int(found), 'patient')} with {what}, and at least {_FEWEST_PATIENTS} "
                "are needed. Check the arms, the outcome and any covariates, or use a larger pilot.",
                key,
            )
