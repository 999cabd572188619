"""Rows under the header that are not patients: repeated headers, units, totals and notes."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from bepcore.arrays import Bools, Ints
from bepcore.intake.spelling import fold, is_number, means_missing
from bepcore.intake.table import Texts

_SUMMARY = re.compile(
    r"((grand|sub|overall) ?)?(totals?|sum|mean|average|avg|median|sd|std\.? ?dev\w*|standard deviation|sem?|min|max|"
    r"minimum|maximum|count|n|overall|summe|gesamt|gesamtergebnis|mittelwert|moyenne|somme|media|totale|totaal|suma|"
    r"promedio|итого|合計|合计|平均)( ?\(.*\)| [^\d]*)?:?",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[#*†‡©]\D|//|(notes?|source|footnotes?|abbreviations?)\b|\(?\d+ rows?\b", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+ ]*[-=_]{3}[-=_:+ ]*|```\w*")
# What a laboratory or a site writes in place of a number. A row of these is a patient.
_RESULT = re.compile(
    r"[<>≤≥~]? ?-?\d|[<>]|(blq|bql|bloq|l?loq|lod|n\.?[dqr]|not \w+|unk(nown)?|pending)\b", re.IGNORECASE
)
_SAMPLE_ROWS = 200
_TAIL_ROWS = 60


class _Body:
    """What the table's ordinary rows look like, from a sample of them."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.seen = [Counter(filter(None, map(fold, cells))) for cells in zip(*rows, strict=True)]
        present = [[cell for cell in seen.elements() if not means_missing(cell)] for seen in self.seen]
        self.numeric = [2 * sum(map(is_number, cells)) > len(cells) for cells in present]
        self.spaced = [2 * sum(" " in cell for cell in cells) > len(cells) for cells in zip(*rows, strict=True)]

    def has_usual_label(self, cells: dict[int, str]) -> bool:
        return any(not self.numeric[j] and self.seen[j][fold(cell)] > 1 for j, cell in cells.items())

    def is_summary(self, cells: dict[int, str]) -> bool:
        (j, first), *rest = cells.items()
        if not (rest and _SUMMARY.fullmatch(first)):
            return False
        if self.numeric[j]:
            return True
        # A patient's initials or a response can be "SD" too, but that row is as full as any other.
        sparse = len(cells) < sum(map(bool, self.seen))
        only_numbers = all(is_number(cell) for _, cell in rest)
        return only_numbers and self.seen[j][fold(first)] <= 1 and (len(first) > 3 or sparse)

    def is_note(self, cells: dict[int, str], set_apart: bool) -> bool:
        j, first = next(iter(cells.items()))
        if is_number(first) or means_missing(first) or self.has_usual_label(cells):
            return False
        if _RESULT.match(first) and first.count(" ") < 2:
            return False
        if len(self.seen) == 1:  # in a single column, text such as "<0.5" or "not done" is a value to ask about
            return bool(_NOTE.match(first))
        if any(map(is_number, cells.values())):
            return (set_apart and first.endswith(":")) or (bool(_NOTE.match(first)) and " " in first)
        wordy = bool(re.search(r"[^\W\d]{2}", first))
        # Among labels, two or three words may be one more label.
        among_labels = not self.numeric[j] and max(self.seen[j].values(), default=0) > 1
        sentence = set_apart or ":" in first or first.count(" ") > 3 or not among_labels
        prose = wordy and " " in first and sentence and (set_apart or not self.spaced[j])
        return bool(_NOTE.match(first)) or prose or (wordy and (self.numeric[j] or (set_apart and len(cells) == 1)))

    def is_heading(self, cells: dict[int, str]) -> bool:
        """Whether a row has words, such as units, where the patients have numbers."""
        over_numbers = [cell for j, cell in cells.items() if self.numeric[j] and not means_missing(cell)]
        if any(map(is_number, cells.values())) or self.has_usual_label(cells):
            return False
        return bool(over_numbers) and not any(_RESULT.match(cell) for cell in over_numbers)


def find_asides(
    text: Texts, filled: Bools, row_numbers: Ints, head: int, row: Callable[[int], list[str]]
) -> dict[str, list[int]]:
    """The rows to leave out, by what they are."""
    count = len(filled)
    if count == head + 1:
        return {}
    body = _Body([row(i) for i in range(head + 1, count, max(1, (count - head) // _SAMPLE_ROWS))])
    kinds: dict[int, str] = {}

    def cells_of(i: int) -> dict[int, str]:
        return {j: cell for j, cell in enumerate(row(i)) if cell}

    def after_gap(i: int) -> bool:
        return bool(row_numbers[i] > row_numbers[i - 1] + 1)

    # Anywhere in the table. Only rows that could qualify are looked at one by one.
    header = [fold(name) for name in row(head)]
    titles = [row(i) for i in range(head)]
    first = int(filled[head].argmax())
    leading = text[:, first].tolist()
    odd = {cell for cell in set(leading) if not cell.isdigit() and _could_start_aside(cell, header[first])}
    suspects = np.array([cell in odd for cell in leading]) | (filled.sum(axis=1) == 1) & (filled.shape[1] > 1)
    for i in (np.flatnonzero(suspects[head + 1 :]) + head + 1).tolist():
        whole, cells = row(i), cells_of(i)
        if not cells:
            continue
        if [fold(cell) for cell in whole] == header or whole in titles:
            kinds[i] = "repeated headers"
        elif all(map(_RULE.fullmatch, cells.values())) and (len(body.seen) > 1 or i == head + 1):
            kinds[i] = "ruled lines"
        elif body.numeric[first] and first in cells and body.is_summary(cells):
            kinds[i] = "totals or averages"
        elif first in cells and (len(cells) == 1 or whole[first][0] == "#") and body.is_note(cells, False):
            kinds[i] = "notes"

    if head + 1 not in kinds and count > head + 3 and len(body.seen) > 1:
        cells = cells_of(head + 1)
        lead = cells.get(first, "")
        unlike_a_patient = not lead or body.numeric[first] or (" " in lead and not body.spaced[first])
        if body.is_heading(cells) and unlike_a_patient and not re.search(r"\d", lead):
            kinds[head + 1] = "units or descriptions"

    # Below the table: a second table under a gap, then totals and notes from the last row up.
    end = count
    for i in range(max(head + 3, count - _TAIL_ROWS), count - 1):
        cells = cells_of(i)
        apart = after_gap(i) or kinds.get(i - 1) == "notes"
        if apart and i not in kinds and len(cells) > 1 and body.is_heading(cells) and count - i < i - head:
            usual = any(len(cells_of(k)) > 1 and any(map(is_number, row(k))) for k in range(i + 1, count))
            if usual and not re.search(r"\d", "".join(cells.values())):
                kinds |= dict.fromkeys(range(i, count), "a second table")
                end = i
                break
    for i in range(end - 1, max(head + 1, end - _TAIL_ROWS), -1):
        if i in kinds or not (cells := cells_of(i)):
            continue
        set_apart = any(after_gap(k) for k in range(max(head + 2, i - 10), i + 1))
        if body.is_summary(cells):
            kinds[i] = "totals or averages"
        elif body.is_note(cells, set_apart):
            kinds[i] = "notes"
        elif _is_bare_total(cells, filled[head + 1 : i], first, body):
            kinds[i] = "totals or averages"
        else:
            break

    found = defaultdict(list)
    for i in sorted(kinds):
        found[kinds[i]].append(i)
    return dict(found)


def _could_start_aside(cell: str, first_name: str) -> bool:
    cell = cell.strip()
    if cell[-1:].isdigit() and cell[0] != "#" and not first_name[-1:].isdigit():  # an identifier
        return False
    return bool(fold(cell) == first_name or cell[:1] == "#" or _SUMMARY.fullmatch(cell) or _RULE.fullmatch(cell))


def _is_bare_total(cells: dict[int, str], filled_above: Bools, first: int, body: _Body) -> bool:
    """Whether a last row has only numbers, without the identifier and the label that every row above has."""
    if first in cells or len(filled_above) < 5 or not all(map(is_number, cells.values())):
        return False
    usual = filled_above.mean(axis=0) > 0.9
    labels = [j for j, numeric in enumerate(body.numeric) if usual[j] and not numeric]
    return bool(usual[first] and labels) and not any(j in cells for j in labels)
