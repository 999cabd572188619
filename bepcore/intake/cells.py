"""The cells of one column read as numbers or as labels. Each distinct cell is read once."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bepcore.arrays import Bools, Floats, Ints
from bepcore.intake import spelling
from bepcore.intake.short_numbers import from_single_precision
from bepcore.intake.table import Column

_MARK_NAMES = {".": "point", ",": "comma"}
_ANSWERS = frozenset({"yes", "no", "y", "n", "true", "false"})
_GROUPED = {".": re.compile(r",.*[.,]"), ",": re.compile(r"\..*[.,]")}
_POINT_ONLY = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})", re.ASCII)  # the usual cell, which needs no closer look
_SAMPLE_CELLS = 10_000
_MANY_LABELS = 10


@dataclass(frozen=True)
class Conventions:
    """What the user has said, and what the file as a whole shows, about how cells are written."""

    stated_mark: str | None = None
    file_mark: str | None = None
    point_is_usual: bool = True  # with no other evidence, 1.234 is a little over one
    missing_codes: tuple[str, ...] = ()
    not_missing: tuple[str, ...] = ()


def file_mark(columns: Collection[Column]) -> str | None:
    """The decimal mark of the columns that are written as numbers, if they agree."""
    shown = set()
    for column in columns:
        if column.text is not None:
            step = max(1, len(column.text) * len(columns) // _SAMPLE_CELLS)
            texts = [spelling.tidy(text) for text in set(column.text[::step].tolist())]
            marks = {spelling.mark_shown(text) for text in texts if "." in text or "," in text} - {None}
            # A list such as "1,2" in a column of text says nothing about the numbers.
            if marks and 2 * sum(map(spelling.is_number, texts)) >= len(texts):
                shown |= marks
    return shown.pop() if len(shown) == 1 else None


@dataclass(frozen=True)
class Numbers:
    """By distinct cell: its value, whether it is plain text, and why it cannot be used as a number."""

    values: Floats
    is_text: Bools
    faults: dict[int, str]
    thousands: list[int]  # those read as thousands only because of another column's decimal mark


class Cells:
    def __init__(self, column: Column, conventions: Conventions) -> None:
        self.column = column
        self.conventions = conventions

    @cached_property
    def _factors(self) -> tuple[list[str | float], Ints]:
        text, stored = self.column.text, self.column.stored
        cells: list[str | float]
        if stored is None:
            assert text is not None
            cells = text.tolist()
        else:
            others = [""] * len(stored) if text is None else text.tolist()
            cells = [
                other if value != value else value
                for value, other in zip(from_single_precision(stored).tolist(), others, strict=True)
            ]
        place = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        return list(place), np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))

    @property
    def index(self) -> Ints:
        """Which distinct cell each row holds."""
        return self._factors[1]

    def written(self, distinct: int) -> str:
        cell = self._factors[0][distinct]
        return " ".join(cell.split()) if isinstance(cell, str) else spelling.number_text(cell)

    def shown(self, distinct: int) -> str:
        """The value label if there is one, or else the cell."""
        text = self.written(distinct)
        return self.column.value_labels.get(text) or text

    @cached_property
    def _missing_keys(self) -> frozenset[str]:
        return frozenset(map(spelling.label_key, self.conventions.missing_codes))

    def _declared_missing(self, distinct: int) -> bool:
        texts = (self.written(distinct), self.shown(distinct)) if self._missing_keys else ()
        return any(spelling.label_key(text) in self._missing_keys for text in texts)

    @cached_property
    def numbers(self) -> Numbers:
        cells = self._factors[0]
        values = np.full(len(cells), np.nan)
        is_text = np.zeros(len(cells), bool)
        faults: dict[int, str] = {}
        marked: dict[int, tuple[float | None, float | None]] = {}  # read with a point, and with a comma
        for i, cell in enumerate(cells):
            if self._missing_keys and self._declared_missing(i):
                continue
            if not isinstance(cell, str):
                values[i] = cell
                continue
            if _POINT_ONLY.fullmatch(cell):
                marked[i] = float(cell), None
                continue
            text = spelling.tidy(cell)
            point, comma = spelling.as_number(text, "."), spelling.as_number(text, ",")
            if point != comma:
                marked[i] = point, comma
            elif point is not None:
                values[i] = point
            elif spelling.fold(text).lstrip("+-") in ("inf", "infinity", "∞"):
                values[i] = math.inf
            elif not spelling.means_missing(text):
                is_text[i] = True
        thousands = self._settle_marks(marked, values, faults) if marked else []
        for i in np.flatnonzero(np.abs(values) > 1e100).tolist():
            faults[i] = "which is infinite or too large to compute with. Correct it, or add it to the missing codes."
        return Numbers(values, is_text, faults, thousands)

    def _settle_marks(
        self, marked: dict[int, tuple[float | None, float | None]], values: Floats, faults: dict[int, str]
    ) -> list[int]:
        """Fill in the cells whose value depends on the decimal mark. Returns the doubtful thousands."""
        rules = self.conventions
        points = sum(comma is None for _, comma in marked.values())
        commas = sum(point is None for point, _ in marked.values())
        mark = rules.stated_mark or (("." if points >= commas else ",") if points or commas else rules.file_mark)
        either = []
        for i, (point, comma) in marked.items():
            value = comma if mark == "," else point
            if point is not None and comma is not None:
                either.append(i)
            elif value is not None:
                values[i] = value
            else:
                faults[i] = (
                    f"but the column is read with a decimal {_MARK_NAMES[mark or '.']}. "
                    "Write every number in it with the same decimal mark, or change the decimal mark."
                )
        if not either:
            return []
        # A thousands separator is believed if the column proves one, or if its other values are large too.
        sure = np.abs(values[~np.isnan(values)])
        groups = mark is not None and bool(
            rules.stated_mark
            or not sure.size
            or sure.max() >= 100
            or any(_GROUPED[mark].search(self.written(i)) for i in marked)
        )
        decimal = mark or ("." if rules.point_is_usual else None)
        for i in either:
            point, comma = marked[i]
            if groups or (decimal and decimal in spelling.tidy(self.written(i))):
                values[i] = comma if mark == "," else point
            else:
                small, large = sorted((point or 0.0, comma or 0.0), key=abs)
                faults[i] = (
                    f"which could mean {small:g} or {large:.0f}. Say whether the decimal mark is a point or a comma "
                    '(decimal = "." or "," in a study file).'
                )
        is_borrowed = groups and not (rules.stated_mark or points or commas)
        return [i for i in either if is_borrowed and str(mark) not in self.written(i)]

    @cached_property
    def keys(self) -> list[str]:
        """By distinct cell, a key that is the same for cells that are one label."""
        texts = [self.shown(i) for i in range(len(self._factors[0]))]
        keys = [spelling.label_key(text) for text in texts]
        if len(set(keys)) >= _MANY_LABELS - 1:
            # These are identifiers, where patient 1.10 is not patient 1.1.
            for i, key in enumerate(keys):
                if "." in key and spelling.is_number(key):
                    keys[i] = spelling.fold(texts[i])
        return keys

    @cached_property
    def _absent(self) -> Bools:
        absent = np.array([spelling.means_missing(key) for key in self.keys], bool)
        others = {key for key, gone in zip(self.keys, absent.tolist(), strict=True) if not gone}
        # "None" beside "Mild" and "Severe" is a grade, and "-" beside "+" is a test result.
        grades = any(key not in _ANSWERS and not spelling.is_number(key) for key in others)
        for i in np.flatnonzero(absent).tolist():
            key, labelled = self.keys[i], self.written(i) in self.column.value_labels
            if (key == "none" and (grades or labelled)) or (key == "-" and "+" in others):
                absent[i] = False
        return absent

    @cached_property
    def words_for_missing(self) -> list[int]:
        """The distinct cells that hold a word such as "NA", which the user has said nothing of."""
        stated = {spelling.label_key(label) for label in self.conventions.not_missing}
        absent = (i for i in np.flatnonzero(self._absent).tolist() if not self._declared_missing(i))
        return [i for i in absent if re.match(r"[^#.]?[a-z]", self.keys[i]) and self.keys[i] not in stated]

    def missing_labels(self, keep: Iterable[str]) -> Bools:
        """By distinct cell, whether it is missing when the column is read as labels."""
        kept = {spelling.label_key(label) for label in (*keep, *self.conventions.not_missing)} - {""}
        if self.column.typed_as_labels:  # such a file has a missing value of its own, so a word is a category
            kept |= {self.keys[i] for i in self.words_for_missing}
        absent = self._absent.copy()
        for i in np.flatnonzero(absent).tolist():
            absent[i] = not {self.keys[i], spelling.label_key(self.written(i))} & kept
        if self._missing_keys:
            absent |= [self._declared_missing(i) for i in range(len(absent))]
        return absent
