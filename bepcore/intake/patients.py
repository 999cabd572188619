"""What a patient with several rows has once. Errors have keys within the endpoint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bepcore import limits, words
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint


@dataclass(frozen=True, eq=False)
class Term:
    """A column of a design: (value − centre) / unit."""

    name: str
    values: Floats
    centre: float = 0.0
    unit: float = 1.0


def one_value_each(
    rows: Rows, unit: Ints, endpoint: Endpoint, column: str, values: Floats, key: str, rule: str
) -> Ints:
    """The row that holds each patient's value. The patient's other rows must repeat it or be empty."""
    order = np.lexsort((np.isnan(values), unit))
    holder = order[np.searchsorted(unit[order], np.arange(unit.max() + 1))]
    if len(faulty := np.flatnonzero(np.abs(values - values[holder][unit]) > 1e-9 * np.abs(values))):
        pair = holder[unit[faulty[0]]], faulty[0]
        both = " and ".join(f"{rows.text(column, row)} in {rows.place(row)}" for row in pair)
        who = patient_text(rows, unit, endpoint, faulty)
        raise BepcoreError(f'{who} has two values of "{column}": {both}. {rule}', key)
    return holder


def patient_text(rows: Rows, unit: Ints, endpoint: Endpoint, faulty: Ints) -> str:
    """Starts a sentence about the first of these rows."""
    others = np.unique(unit[faulty]).size - 1
    name = f"Patient {rows.text(endpoint.subject, faulty[0])}" if endpoint.subject else "A patient"
    return name + (f" (like {words.counted(others, 'other')})" if others else "")


def patient_terms(sample: Sample, endpoint: Endpoint) -> tuple[Term, ...]:
    """The covariates."""
    terms = tuple(_terms(sample, endpoint))
    if len(terms) > limits.MAX_COVARIATE_TERMS:
        most = limits.MAX_COVARIATE_TERMS
        raise BepcoreError(f"They have {len(terms)} terms, and {most} is the most. Remove some.", "covariates")
    return terms


def _terms(sample: Sample, endpoint: Endpoint) -> Iterator[Term]:
    rule = "A covariate is a value at entry, alike on each of the patient's rows. Remove it, or use its baseline."
    for column in endpoint.covariates or ():
        is_number = column not in (endpoint.categorical or ()) and sample.rows.is_numeric_covariate(column)
        if is_number:
            values = outcomes.numbers(sample.rows, column, "covariates")
        else:
            codes = sample.rows.labels(column)[0]
            values = np.where(codes < 0, np.nan, codes)
        holder = one_value_each(sample.rows, sample.unit, endpoint, column, values, "covariates", rule)
        rows = sample.rows.take(holder)
        for term in outcomes.covariates(rows, endpoint.model_copy(update={"covariates": (column,)})).T:
            if is_number:
                yield Term(column, term, float(np.nanmean(values[holder])), float(np.nanstd(values[holder])) or 1.0)
            else:
                yield Term(f"{column}: {rows.text(column, int(np.nanargmax(term)))}", term)
