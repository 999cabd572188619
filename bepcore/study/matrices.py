"""Vectors and matrices in a study, and the checks that they are what they claim to be."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from bepcore import limits, words
from bepcore.errors import BepcoreError
from bepcore.study.fields import Number

Rows = tuple[tuple[float, ...], ...]
_ROUNDING = 1e-9


def _rectangular(rows: Rows) -> Rows:
    for place, row in enumerate(rows):
        if len(row) != len(rows[0]):
            found = words.counted(len(row), "number")
            raise BepcoreError(
                f"Row {place + 1} has {found}, but row 1 has {len(rows[0])}. Make the rows equally long."
            )
    return rows


def _correlations(rows: Rows) -> np.ndarray:
    """Checks are made on this scale, so that they do not depend on the units."""
    matrix = np.array(rows)
    sds = np.sqrt(np.diag(matrix))
    sds[sds == 0] = 1
    return matrix / np.outer(sds, sds)


def _covariance(rows: Rows) -> Rows:
    refusal = "This is not a covariance matrix:"
    if len(rows) != len(rows[0]):
        raise BepcoreError(f"{refusal} it is {len(rows)} by {len(rows[0])}. Make it square.")
    for i, row in enumerate(rows):
        if row[i] < 0:
            raise BepcoreError(f"{refusal} the variance in row {i + 1} is {row[i]:g}. Give 0 or more.")
        if row[i] == 0 and any(row):
            raise BepcoreError(f"{refusal} row {i + 1} has a variance of 0, so its covariances must be 0 too.")
    scaled = _correlations(rows)
    for i, j in np.argwhere(np.abs(scaled - scaled.T) > _ROUNDING):
        raise BepcoreError(
            f"{refusal} row {i + 1}, column {j + 1} is {rows[i][j]:g}, but row {j + 1}, column {i + 1} is "
            f"{rows[j][i]:g}. Make them equal."
        )
    for i, j in np.argwhere(np.abs(scaled) > 1 + _ROUNDING):
        raise BepcoreError(
            f"{refusal} rows {i + 1} and {j + 1} have a correlation of {scaled[i, j]:.4g}. Keep it between −1 and 1."
        )
    if np.linalg.eigvalsh(scaled)[0] < -_ROUNDING:
        raise BepcoreError(f"{refusal} its correlations contradict one another. Move them towards 0.")
    return rows


def is_singular(rows: Rows) -> bool:
    """Whether a covariance matrix leaves some combination with no variance at all."""
    return bool(rows) and bool(np.linalg.eigvalsh(_correlations(rows))[0] < 1e-12)


def check_length(values: tuple[object, ...] | None, wanted: int, each: str, key: str) -> None:
    if values is not None and len(values) != wanted:
        unit = "row" if values and isinstance(values[0], tuple) else "value"
        raise BepcoreError(f"Give {words.counted(wanted, unit)}, one for each {each}, not {len(values)}.", key)


Vector = Annotated[tuple[Number, ...], Field(min_length=1, max_length=limits.MAX_MATRIX_SIDE)]
Matrix = Annotated[
    tuple[Vector, ...], Field(min_length=1, max_length=limits.MAX_MATRIX_SIDE), AfterValidator(_rectangular)
]
Covariance = Annotated[Matrix, AfterValidator(_covariance)]
