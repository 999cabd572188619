"""An endpoint's columns as checked arrays, with NaN for what is missing. Errors have keys within the endpoint."""

import numpy as np

from bepcore import limits, words
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError, blame
from bepcore.intake.rows import Rows
from bepcore.study.pilot import Endpoint

_LARGEST = 1e50  # squares and their products must not overflow


def numbers(rows: Rows, column: str, key: str) -> Floats:
    with blame(key):
        values = rows.numbers(column)
    rows.require(~(np.abs(values) > _LARGEST), column, "That is too large to compute with. Change the units.", key)
    return values


def transformed(rows: Rows, column: str, transform: str | None, key: str = "column") -> Floats:
    values = numbers(rows, column, key)
    if transform == "log":
        rows.require(~(values <= 0), column, "A log needs values above 0. Use another transform.", "transform")
        return np.log(values)
    if transform == "sqrt":
        rows.require(~(values < 0), column, "A square root needs values of 0 or more.", "transform")
        return np.sqrt(values)
    return values


def events(rows: Rows, endpoint: Endpoint, imputed: float = np.nan) -> tuple[Floats, list[str]]:
    """1 for an event and 0 for none, and any warning about how the values were read."""
    assert endpoint.event is not None
    place = rows.which(endpoint.column, [endpoint.event], ["event"])
    others = rows.take(place == 1).labels(endpoint.column)[1] if np.any(place == 1) else []
    warnings = []
    if len(others) > 1:
        warnings.append(
            f'In "{endpoint.column}", only "{endpoint.event}" counts as an event. '
            f"{words.quoted(others)} all count as no event."
        )
    return np.where(place < 0, imputed, place == 0), warnings


def counts(rows: Rows, column: str) -> Floats:
    values = numbers(rows, column, "column")
    is_count = np.isnan(values) | ((values >= 0) & (values == np.round(values)))
    rows.require(is_count, column, "A count is a whole number of 0 or more. Choose another analysis.", "column")
    return values


def durations(rows: Rows, column: str, key: str, may_be_zero: bool) -> Floats:
    values = numbers(rows, column, key)
    rule = "A time cannot be negative." if may_be_zero else "An exposure must be above 0."
    rows.require(~(values < 0) if may_be_zero else ~(values <= 0), column, f"{rule} Correct the data.", key)
    return values


def covariates(rows: Rows, endpoint: Endpoint) -> Floats:
    """A row for each data row: numbers standardised, and an indicator for each category but the commonest."""
    terms: list[Floats] = []
    for column in endpoint.covariates or ():
        if column in (endpoint.categorical or ()) or not rows.is_numeric_covariate(column):
            codes = rows.labels(column)[0]
            levels = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[1:].tolist()
            _require_few(len(terms) + len(levels), column)
            # A lone category adds a column of zeros, which carries its missing values.
            terms += [np.where(codes < 0, np.nan, codes == level) for level in levels or [-1]]
        else:
            terms.append(standardised(numbers(rows, column, "covariates")))
        if np.isnan(terms[-1]).all():
            raise BepcoreError(f'"{column}" is empty for these patients. Remove it.', "covariates")
    return np.column_stack(terms) if terms else np.empty((len(rows), 0))


def strata(rows: Rows, endpoint: Endpoint) -> Ints:
    """A code for each combination of the covariates' values; -1 where one is missing."""
    if not endpoint.covariates:
        return np.zeros(len(rows), dtype=np.int64)
    codes = np.stack([rows.labels(column)[0] for column in endpoint.covariates])
    return np.where((codes < 0).any(axis=0), -1, np.unique(codes, axis=1, return_inverse=True)[1])


def standardised(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    if not len(known) or np.ptp(known) == 0:
        return values * 0.0
    return (values - known.mean()) / known.std()


def _require_few(terms: int, column: str) -> None:
    if terms > limits.MAX_COVARIATE_TERMS:
        raise BepcoreError(
            f'With the categories of "{column}", the covariates have {terms:,} terms, and '
            f"{limits.MAX_COVARIATE_TERMS} is the most. Remove it, or merge its categories.",
            "covariates",
        )
