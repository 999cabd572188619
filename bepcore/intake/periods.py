"""A crossover pilot as a grid of subjects by periods. Whatever breaks that grid is refused here, by subject."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bepcore import limits, words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError, blame
from bepcore.intake import outcomes
from bepcore.intake.rows import Rows
from bepcore.intake.spelling import excerpt, fold
from bepcore.study.pilot import Arms, Crossover, Endpoint


@dataclass(frozen=True, eq=False)
class Grid:
    """Who was given what, and when. Subjects are sorted by sequence."""

    treatment: Ints  # [subject, period]: what the sequence gives, attended or not; -1 where it has no such period
    sequence: Ints
    pilot: Ints
    treatments: tuple[str, ...]  # the reference, those that are assessed, then any others
    periods: tuple[str, ...]
    sequences: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Periods:
    """The rows of a crossover, each with its place in the grid."""

    rows: Rows
    columns: Crossover
    subject: Ints
    period: Ints
    grid: Grid

    def values(self, endpoint: Endpoint) -> Floats:
        """[subject, period] on the analysis scale, with NaN for what is missing."""
        raw = outcomes.numbers(self.rows, endpoint.column, "column")
        if endpoint.transform and len(faulty := np.flatnonzero(raw <= 0 if endpoint.transform == "log" else raw < 0)):
            row, rule = faulty[0], "A log needs values above 0"
            rule = rule if endpoint.transform == "log" else "A square root needs values of 0 or more"
            others = f" ({len(faulty):,} rows are like it)" if len(faulty) > 1 else ""
            raise BepcoreError(
                f'{_subject(self.rows, self.columns, row)} has {words.number(raw[row], 6)} for "{endpoint.column}" in '
                f"period {self.grid.periods[self.period[row]]}, {self.rows.place(row)}{others}. {rule}. Correct the "
                "value, empty the cell if it was not measured, or use another transform.",
                "transform",
            )
        values = np.full(self.grid.treatment.shape, np.nan)
        values[self.subject, self.period] = outcomes.transformed(self.rows, endpoint.column, endpoint.transform)
        return values

    def require_same_sequences(self) -> None:
        """Several pilots share a design only if a sequence's name means the same order in each."""
        grid = self.grid
        for sequence, name in enumerate(grid.sequences):
            own = np.flatnonzero(grid.sequence == sequence)
            given = grid.treatment[own]
            first = given[np.argmax(given >= 0, axis=0), np.arange(len(grid.periods))]
            for pilot in grid.pilot[own[((given >= 0) & (given != first)).any(axis=1)]][:1].tolist():
                raise BepcoreError(
                    f'The sequence "{name}" is another order of treatments in "{self.rows.datasets[pilot].name}" than '
                    "in the pilot before it. Name the sequences alike, or plan a 2×2.",
                    ("pilots", pilot),
                )


def read_periods(rows: Rows, arm: Ints, arms: Arms, columns: Crossover) -> Periods:
    """`arm` is each row's place among the named treatments: -1 without one, and past the last for any other."""
    rows, arm = rows.take(arm >= 0), arm[arm >= 0]
    named = [arms.control, *arms.treatments]
    with blame("arms"):
        treatment, treatments = _treatments(rows, arm, arms.column, named)
    with blame("crossover"):
        identity = rows.within_pilot(columns.subject)
        rows.require(identity >= 0, columns.subject, "Every row needs its subject.", "subject")
        period, periods = _in_order(rows, columns, "period", limits.MAX_PERIODS)
        sequence, sequences = _in_order(rows, columns, "sequence", limits.MAX_SEQUENCES)
        first = np.unique(identity, return_index=True)[1]
        _require_one_sequence(rows, columns, first[identity], sequence)
        _require_one_row_a_period(rows, columns, identity * len(periods) + period)
        group = np.unique(rows.pilot * len(sequences) + sequence, return_inverse=True)[1]
        votes = np.zeros((group.max() + 1, len(periods), len(treatments)), dtype=np.int64)
        np.add.at(votes, (group, period, treatment), 1)
        given = np.where(votes.any(axis=2), votes.argmax(axis=2), -1)
        _require_sequence_kept(rows, columns, treatment, given[group, period], treatments)
    # Sorted by name, so that the rows' order does not move the answer.
    codes, names = rows.labels(columns.subject)
    order = np.lexsort((_ranks(names)[codes[first]], rows.pilot[first], sequence[first]))
    first = first[order]
    grid = Grid(given[group[first]], sequence[first], rows.pilot[first], treatments, periods, sequences)
    return Periods(rows, columns, np.argsort(order)[identity], period, grid)


def _subject(rows: Rows, columns: Crossover, row: int) -> str:
    return f"Subject {excerpt(rows.text(columns.subject, row))}"


def _ranks(names: Sequence[str]) -> Ints:
    """Each name's place when "Period 2" comes before "Period 10"."""
    keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(name)) for name in names]
    return np.argsort(np.argsort(np.array(keys, dtype=object), kind="stable"))


def _treatments(rows: Rows, arm: Ints, column: str, named: Sequence[str]) -> tuple[Ints, tuple[str, ...]]:
    treatment, others = arm.copy(), list[str]()
    is_other: Bools = arm == len(named)
    if is_other.any():
        codes, others = rows.take(is_other).labels(column)
        treatment[is_other] += _ranks(others)[codes]
    if len(named) + len(others) > limits.MAX_PERIODS:
        raise BepcoreError(
            f'"{column}" holds {len(named) + len(others):,} treatments, and a crossover may have '
            f"{limits.MAX_PERIODS}. Choose the column that says what was given in each period.",
            "column",
        )
    return treatment, (*named, *(others[code] for code in np.argsort(_ranks(others))))


def _in_order(rows: Rows, columns: Crossover, key: str, most: int) -> tuple[Ints, tuple[str, ...]]:
    column = getattr(columns, key)
    codes, names = rows.labels(column)
    for row in np.flatnonzero(codes < 0)[:1].tolist():
        raise BepcoreError(
            f'{_subject(rows, columns, row)} has nothing in "{column}" in {rows.place(row)}. Every row needs its '
            f"{key}.",
            key,
        )
    if not 2 <= len(names) <= most:
        why = " With one sequence, a treatment cannot be told apart from its period." * (
            key == "sequence" and len(names) == 1
        )
        raise BepcoreError(
            f'"{column}" holds {words.counted(len(names), key)}, and a crossover has 2 to {most}.{why} '
            "Check the column, and any filter.",
            key,
        )
    ranks = _ranks(names)
    return ranks[codes], tuple(names[code] for code in np.argsort(ranks))


def _require_one_sequence(rows: Rows, columns: Crossover, first: Ints, sequence: Ints) -> None:
    """`first` is the first row of each row's subject."""
    for row in np.flatnonzero(sequence != sequence[first])[:1].tolist():
        found = (f'"{rows.text(columns.sequence, at)}" in {rows.place(at)}' for at in (first[row], row))
        raise BepcoreError(
            f"{_subject(rows, columns, row)} is in two sequences: {words.listing(found)}. Correct the data. If each "
            "sequence numbers its subjects afresh, give every subject a number of their own.",
            "sequence",
        )


def _require_one_row_a_period(rows: Rows, columns: Crossover, cell: Ints) -> None:
    _, first, index = np.unique(cell, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(first[index] != np.arange(len(cell)))
    for row in repeats[:1].tolist():
        advice = "Remove one, or correct its period."
        if len(repeats) >= len(cell) / 4:
            advice = f"So do {len(repeats) - 1:,} more rows. Filter to one parameter, or split the file into pilots."
        raise BepcoreError(
            f"{_subject(rows, columns, row)} repeats period {rows.text(columns.period, row)}, in "
            f"{rows.place(first[index[row]])} and {rows.place(row)}. {advice}",
            "period",
        )


def _require_sequence_kept(rows: Rows, columns: Crossover, treatment: Ints, usual: Ints, names: Sequence[str]) -> None:
    for row in np.flatnonzero(treatment != usual)[:1].tolist():
        raise BepcoreError(
            f'{_subject(rows, columns, row)} has "{names[treatment[row]]}" in period {rows.text(columns.period, row)} '
            f'({rows.place(row)}), where others in the sequence "{rows.text(columns.sequence, row)}" have '
            f'"{names[usual[row]]}". A sequence is one order of treatments. Correct the data, or check the columns.',
            "sequence",
        )
