"""Earlier control arms, from text that was typed or pasted, or from a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bepcore import words
from bepcore.errors import BepcoreError
from bepcore.study.proportions import MAX_EARLIER_ARMS

if TYPE_CHECKING:
    from bepcore.intake.dataset import Dataset

Entry = dict[str, Any]
Line = tuple[int, list[str]]  # its number, and its cells

_MOST_CHARACTERS = 100_000
_COUNT = r"(?:[1-9]\d{0,2}(?:,\d{3})+|\d{1,9})"
_SHARE = r"\d+(?:[.,]\d+)?\s*%"
_FRACTION = re.compile(rf"(?<![\w.,/−-])({_COUNT})\s*(?:/|of|out of)\s*({_COUNT})(?![\w/]|\.\d)", re.IGNORECASE)
_HEADINGS = {
    "events": r"[rxye]|[xa]i|(n|no|number)?(of)?(events?|resp|responders?|responses?|success(es)?|deaths|cases)",
    "patients": r"n|ni|total|size|samplesize|(n|no|number)?(of)?(total|patients|subjects|participants|analy[sz]ed)",
    "name": r"(study|trial|arm|author|source|label|name)(name|id)?",
}
_OF_CONTROL = r"control|placebo|ctrl|pbo"
_TOTAL = re.compile(r"\W*(total|sum|pooled|overall|all)\W*", re.IGNORECASE)
_HOW = "Give each arm a line with its events and then its patients, such as 12/50."


def _count(cell: str) -> int | None:
    cell = re.sub(r"\.0{1,2}$", "", cell)
    return int(cell.replace(",", "")) if re.fullmatch(_COUNT, cell) else None


def _entry(name: str, events: int, patients: int) -> Entry:
    name = " ".join(re.sub(rf"\(?\s*{_SHARE}\s*\)?|\(\s*\)", " ", name).split()).strip(" ,;:=(")
    return {**({"name": name} if name else {}), "events": events, "patients": patients}


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in "\t;|," if mark in line), None)
    return [cell.strip().strip('"') for cell in line.split(separator)]


def _columns(headings: Sequence[str]) -> dict[str, int]:
    """Each role's place. Of two that fit, only one that is the control arm's is taken."""
    plain = [re.sub(r"[\W_]", "", heading.lower()) for heading in headings]
    found = {}
    for role, pattern in _HEADINGS.items():
        fits = [at for at, name in enumerate(plain) if re.fullmatch(pattern, re.sub(_OF_CONTROL, "", name))]
        own = [at for at in fits if re.search(_OF_CONTROL, plain[at])] or fits
        if len(own) == 1 or (own and role == "name"):
            found[role] = own[0]
    if {"n", "N"} <= set(headings):  # as papers write n/N
        found |= {"events": headings.index("n"), "patients": headings.index("N")}
    return found


def _headed(columns: Mapping[str, int], lines: Sequence[Line]) -> Iterator[Entry]:
    for number, cells in lines:
        own = {role: cells[at] if at < len(cells) else "" for role, at in columns.items()}
        events, patients = _count(own["events"]), _count(own["patients"])
        if events is None or patients is None:
            raise BepcoreError(f"Row {number} lacks a whole number of events or of patients. Complete or delete it.")
        yield _entry(own.get("name", ""), events, patients)


def _fractions(number: int, line: str) -> Iterator[Entry]:
    """As in "A 12/50, B 9 of 41 (22%)". Across a table's columns, two fractions could be two treatments."""
    found, start = list(_FRACTION.finditer(line)), 0
    if len(found) > 1 and "\t" in line and line[: found[0].start()].strip():
        raise BepcoreError(f"Line {number} has several arms of one trial. Keep only the control arm's column.")
    for match in found:
        rest = line[match.end() :] if match is found[-1] else ""
        if re.fullmatch(r"[\W\d]*\d[\W\d]*", re.sub(rf"{_SHARE}|\(?\d*\.\d+\)?", "", rest)):
            raise BepcoreError(f"Line {number} has a number after its last arm. {_HOW}")
        events, patients = (int(count.replace(",", "")) for count in match.groups())
        yield _entry(line[start : match.start()] + (rest if re.search(r"[^\W\d]", rest) else ""), events, patients)
        start = match.end()


def _is_rate(cell: str, events: int | None, patients: int | None) -> bool:
    """Whether the cell only repeats the counts before it, as a share or a percentage."""
    if events is None or not patients or not re.fullmatch(r"\d*[.,]?\d+", cell):
        return False
    value, step = float(cell.replace(",", ".")), 10.0 ** -len(re.sub(r"^\d*[.,]?", "", cell))
    return any(abs(value - unit * events / patients) <= 0.51 * step for unit in (100, *[1] * (step < 1)))


def _bare(number: int, cells: list[str], place: int) -> Entry:
    """Two counts, after any name. A third number must be a year, the line's own number, or their rate."""
    cells = [cell for cell in cells if cell and not re.fullmatch(rf"\(?{_SHARE}\)?", cell)]
    if len(cells) > 2 and _is_rate(cells[-1], *map(_count, cells[-3:-1])):
        cells = cells[:-1]
    *name, events, patients = [None, None, *map(_count, cells)]
    is_name = name[-1:] in ([], [None], [place]) or 1900 <= (name[-1] or 0) <= 2100
    if events is None or patients is None or not is_name:
        raise BepcoreError(f'Line {number} cannot be read. {_HOW} Or head the columns "events" and "patients".')
    return _entry(" ".join(cells[:-2]), events, patients)


def _checked(entries: list[Entry]) -> list[Entry]:
    if len(entries) > MAX_EARLIER_ARMS:
        raise BepcoreError(f"There are {len(entries):,} arms. Give at most {MAX_EARLIER_ARMS}.")
    if entries:
        *others, last = entries
        is_sum = len(others) > 2 and all(sum(one[key] for one in others) == last[key] for key in ("events", "patients"))
        if _TOTAL.fullmatch(last.get("name", "")) or (is_sum and "name" not in last):
            raise BepcoreError("The last line is a total, which would count every patient twice. Delete it.")
    return entries


def arms_in_text(text: str) -> list[Entry]:
    """The entries of `control.history`. Counts are not judged here: the study does that, by the arm's place."""
    if len(text) > _MOST_CHARACTERS:
        raise BepcoreError(f"That is too long. Give at most {MAX_EARLIER_ARMS} arms, with a line for each.")
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if lines and not re.search(r"\d", lines[0][1]):
        headings = _cells(lines.pop(0)[1])
        if {"events", "patients"} <= (columns := _columns(headings)).keys():
            rows = [(number, _cells(line)) for number, line in lines]
            if odd := next((number for number, cells in rows if len(cells) > len(headings)), None):
                raise BepcoreError(f"Line {odd} has more cells than there are headings. Part the cells by tabs.")
            return _checked(list(_headed(columns, rows)))
        if not all(_FRACTION.search(line) for _, line in lines):
            raise _unknown_headings(headings)
    entries: list[Entry] = []
    for place, (number, line) in enumerate(lines, 1):
        entries += _fractions(number, line) if _FRACTION.search(line) else [_bare(number, _cells(line), place)]
    return _checked(entries)


def _unknown_headings(headings: Sequence[str]) -> BepcoreError:
    return BepcoreError(
        f"It is not clear which of {words.quoted(heading[:40] for heading in headings)} are the control arm's counts. "
        'Head one column "events" and one "patients".'
    )


def arms_in_table(data: "Dataset") -> list[Entry]:
    columns = _columns(data.columns)
    if not {"events", "patients"} <= columns.keys():
        raise _unknown_headings(data.columns)
    if len(data) > MAX_EARLIER_ARMS:
        raise BepcoreError(f"The file has {len(data):,} rows. Give one for each arm, and at most {MAX_EARLIER_ARMS}.")
    cells = []
    for role, at in columns.items():
        if role == "name":
            labels = data.labels(data.columns[at])
            cells.append([labels.names[code] if code >= 0 else "" for code in labels.codes])
        else:
            cells.append([f"{value:.12g}" for value in data.numbers(data.columns[at])])
    lines = [(int(number), list(row)) for number, *row in zip(data.row_numbers, *cells, strict=True)]
    return _checked(list(_headed({role: at for at, role in enumerate(columns)}, lines)))


def as_text(entries: Sequence[Mapping[str, Any]]) -> str:
    """What `arms_in_text` reads back."""
    return "\n".join(f"{arm.get('name', '')} {arm.get('events')}/{arm.get('patients')}".strip() for arm in entries)
