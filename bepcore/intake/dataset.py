"""A table that has been read, and its columns as checked numbers or labels."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore import words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError, blame, suggestion
from bepcore.intake.cells import Cells
from bepcore.intake.spelling import excerpt, fold, label_key

_TRUTH = {"true": "1", "false": "0", "1": "true", "0": "false"}


@dataclass(frozen=True, eq=False)
class Labels:
    """A column as categories. `codes` index `names`, in order of first appearance, and are -1 where missing."""

    codes: Ints = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    column: str = ""
    stored_codes: Mapping[str, int] = field(default_factory=dict, repr=False)  # what value labels stand for

    @cached_property
    def _lookups(self) -> tuple[dict[str, int], dict[str, int]]:
        by_key = {label_key(name): code for code, name in enumerate(self.names)}
        return {fold(name): code for code, name in enumerate(self.names)}, {**self.stored_codes, **by_key}

    def find(self, label: str) -> int | None:
        by_text, by_key = self._lookups
        key = label_key(str(label))
        found = by_text.get(fold(str(label)), by_key.get(key))
        if found is None and key in _TRUTH and set(by_key) <= set(_TRUTH):
            return by_key.get(_TRUTH[key])
        return found

    def code_of(self, label: str) -> int:
        code = self.find(label)
        if code is None:
            there = f"It holds {words.listing(map(excerpt, self.names))}." if self.names else "It is empty."
            hint = suggestion(str(label), self.names[:1000])
            raise BepcoreError(f'Column "{self.column}" has no "{label}". {there}{hint}')
        return code


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Some or all of the rows of one file. Cells are interpreted when a column is first asked for."""

    name: str
    sha256: str
    account: str
    warnings: tuple[str, ...]
    reading: Mapping[str, Any]
    sheets: tuple[str, ...]
    row_numbers: Ints
    _cells: Mapping[str, Cells]
    _rows: Ints
    notes: tuple[str, ...] = ()
    carried: Mapping[str, Bools] = field(default_factory=dict)  # by column, the file's rows that took another's value

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        # Without any cell, so that none reaches a log.
        return f"<Dataset of {len(self)} rows and {len(self._cells)} columns>"

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._cells)

    def find(self, column: str) -> str:
        """The column's name as the file has it."""
        if column in self._cells:
            return column
        key = fold(column)
        matches = [name for name, cells in self._cells.items() if key in (fold(name), fold(cells.column.name))]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise BepcoreError(
                f'"{self.name}" has more than one column called "{column}". Choose {words.quoted(matches, "or")}.'
            )
        raise BepcoreError(
            f'"{self.name}" has no column "{column}".{suggestion(column, self._cells)} '
            f"Its columns are {words.listing(map(excerpt, self._cells))}."
        )

    def description(self, column: str) -> str:
        return self._cells[self.find(column)].column.description

    def numbers(self, column: str) -> Floats:
        """The column's values, with NaN where they are missing."""
        name = self.find(column)
        cells = self._cells[name]
        read, index = cells.numbers, cells.index[self._rows]
        unusable = read.is_text.copy()
        unusable[list(read.faults)] = True
        bad = np.flatnonzero(unusable[index])
        if bad.size:
            first = int(index[bad[0]])
            why = read.faults.get(
                first, "which is not a number. Replace it with a number, or add it to the missing codes."
            )
            more = f" The column has {words.counted(bad.size - 1, 'more such cell')}." if bad.size > 1 else ""
            raise BepcoreError(
                f'Column "{name}" of "{self.name}" has {excerpt(cells.written(first))} '
                f"in row {self.row_numbers[bad[0]]}, {why}{more}"
            )
        return read.values[index]

    def is_numeric(self, column: str) -> bool:
        """Whether the column holds measurements rather than categories.

        Numbers with some text among them count, so that `numbers` reports the text and the column is not quietly
        taken as categories. Codes that all have value labels do not, though `numbers` gives the codes.
        """
        cells = self._cells[self.find(column)]
        read, index = cells.numbers, cells.index[self._rows]
        is_number = ~np.isnan(read.values)
        is_number[list(read.faults)] = True
        present = index[is_number[index]]
        labelled = cells.column.value_labels
        if labelled and all(cells.written(i) in labelled for i in np.unique(present).tolist()):
            return False
        return present.size > 0 and present.size >= int(read.is_text[index].sum())

    def is_numeric_covariate(self, column: str) -> bool:
        """Whole numbers that the file types as text or a factor, such as ADaM's SITEID, are codes, as in R and SAS."""
        cells = self._cells[self.find(column)]
        read, index = cells.numbers, cells.index[self._rows]
        are_codes = cells.column.typed_as_labels and not np.any(read.is_text[index] | (read.values[index] % 1 > 0))
        return not are_codes and self.is_numeric(column)

    def labels(self, column: str, keep: Iterable[str] = ()) -> Labels:
        """The column as categories. Those in `keep` are real even if they are spelt like a missing value."""
        name = self.find(column)
        cells = self._cells[name]
        index, missing = cells.index[self._rows], cells.missing_labels(keep)
        code_of_cell = np.full(len(missing), -1, np.int64)
        by_key: dict[str, int] = {}
        names: list[str] = []
        stored_codes = {}
        for i in dict.fromkeys(index[~missing[index]].tolist()):
            code = code_of_cell[i] = by_key.setdefault(cells.keys[i], len(names))
            if code == len(names):
                names.append(cells.shown(i))
            if cells.column.value_labels:
                stored_codes[label_key(cells.written(i))] = code
        return Labels(code_of_cell[index], tuple(names), name, stored_codes)

    def missing_spellings(self, column: str) -> tuple[str, ...]:
        """The texts, such as "NA", that `labels` takes as missing here unless they are kept."""
        cells = self._cells[self.find(column)]
        index = cells.index[self._rows]
        counts = Counter(index[cells.missing_labels(())[index]].tolist())
        return tuple(dict.fromkeys(filter(None, (cells.shown(i) for i, _ in counts.most_common()))))

    def cells(self, column: str) -> tuple[Cells, Ints]:
        """The column's distinct cells, and which of them each row holds."""
        cells = self._cells[self.find(column)]
        return cells, cells.index[self._rows]

    def is_carried(self, column: str) -> bool:
        """Whether any of these rows has its value from another row of the same patient."""
        took = self.carried.get(self.find(column))
        return took is not None and bool(took[self._rows].any())

    def select(self, mask: Bools) -> "Dataset":
        return replace(self, _rows=self._rows[mask], row_numbers=self.row_numbers[mask])

    def where(self, conditions: Mapping[str, str] | None) -> "Dataset":
        """The rows that meet every condition. The label "" asks for the rows where the column is empty."""
        if not conditions:
            return self
        mask = np.ones(len(self), bool)
        met = []
        for column, label in conditions.items():
            with blame("where", column):
                labels = self.labels(column, keep=[str(label)])
                mask &= labels.codes == (labels.code_of(label) if str(label).strip() else -1)
                met.append(f'{labels.column} = "{label}"')
                if not mask.any():
                    raise BepcoreError(f'"{self.name}" has no rows with {words.listing(met)}. Change the filters.')
        kept = int(mask.sum())
        note = (
            f"The filter {words.listing(met)} keeps {words.counted(kept, 'row')} and leaves out {len(self) - kept:,}."
        )
        return replace(self.select(mask), account=f"{self.account} {note}")
