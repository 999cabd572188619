"""Delimited text to a table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.intake.decode import decode
from bepcore.intake.layout import Grid, table_from_grid
from bepcore.intake.spelling import is_number
from bepcore.intake.table import TEXT, Table, Texts, check_size, names_found
from bepcore.study.pilot_file import SEPARATORS, PilotFile

_HINT = re.compile(r'\A"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_MARKUP = re.compile(
    r"\s*(<(!doctype|\?xml|html|table|head|meta)|mime-version:|\{\\rtf|\[\s*\{|\{\s*\")", re.IGNORECASE
)
_SAMPLE_ROWS = 200
_CHUNK_CELLS = 100_000
_LONGEST_LINE = 2_000_000


def read_delimited(content: bytes, options: PilotFile, wanted: Sequence[str]) -> Table:
    text, encoding, warnings = decode(content, options.encoding, wanted)
    if _MARKUP.match(text[:1000]):
        raise BepcoreError("The file holds a web page, XML, RTF or JSON. Save the table as CSV or as an xlsx workbook.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text.strip():
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    separator = SEPARATORS.get(options.separator or "", options.separator)
    if hint := _HINT.match(text):
        separator, text = separator or hint[1], text[hint.end() :]
    text = _unwrapped(text)
    separator = separator or _guess_separator(text, wanted)
    table = table_from_grid(_grid(text, separator), options.header_row, wanted)
    name = next((name for name, mark in SEPARATORS.items() if mark == separator), f'"{separator}"')
    table.form = f"{name}-separated text ({encoding})" if len(table.columns) > 1 else f"text ({encoding})"
    table.reading |= {"separator": separator, "encoding": encoding}
    table.warnings += warnings
    return table


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line that it starts on."""

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            if len(line) > _LONGEST_LINE:
                raise csv.Error
            yield line.replace("\t", " ").strip(" \n") + "\n" if separator == " " else line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for record in reader:
            yield start, record
            start = reader.line_num + 1
    except csv.Error:
        raise BepcoreError(
            f"Row {start} is too long to be a row of a table. Look there for a quotation mark that is never closed."
        ) from None


def _sample(text: str, separator: str) -> list[list[str]]:
    records = (record for _, record in _records(text[:_LONGEST_LINE], separator) if "".join(record).strip())
    try:
        return list(islice(records, _SAMPLE_ROWS))
    except BepcoreError:
        return []


def _unwrapped(text: str) -> str:
    """Undo the quotes round whole lines that Excel adds after opening a file with the wrong separator."""
    whole = r'"((?:[^"\n]|"")*+)"'
    lines = [line for line in text[:20_000].split("\n")[:-1] if line]
    wrapped = [line for line in lines if re.fullmatch(whole, line) and re.search("[,;\t]", line)]
    if len(lines) < 2 or len(wrapped) < len(lines):
        return text
    return re.sub(f"^{whole}$", lambda match: match[1].replace('""', '"'), text, flags=re.MULTILINE)


def _guess_separator(text: str, wanted: Sequence[str]) -> str:
    """The separator that gives rows of one length under a row of names."""

    def merit(separator: str) -> tuple[int, float]:
        rows = _sample(text, separator)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, 0.0
        width, count = max(widths.items(), key=lambda item: (item[1], item[0]))
        heads = [row for row in rows[:50] if len(row) >= max(2, width - 1)]
        named = any(not any(map(is_number, row[:50])) for row in heads)
        fit = (count + widths.total()) / len(rows) + named
        # Labels and titles have spaces in them, so a space must fit better than any other separator.
        return max((names_found(row, wanted) for row in heads), default=0), fit - 0.6 * (separator == " ")

    # A single column has no separator, and its decimal commas must not be taken for one.
    lines = [row[0] for row in _sample(text, "\x1f")]
    if len(lines) > 1 and not re.search("[,;\t|]", lines[0]):
        split = [line for line in lines[1:] if re.search("[,;\t|]", line)]
        if all(map(is_number, split)) and sum(map(is_number, lines)) >= (len(lines) - 1) / 2:
            return "\t"
    merits = {separator: merit(separator) for separator in SEPARATORS.values()}
    best = max(merits, key=merits.__getitem__)
    return best if best != " " or merits[best][0] or merits[best][1] > 1 else max("\t;|,", key=merits.__getitem__)


def _grid(text: str, separator: str) -> Grid:
    chunks: list[Texts] = []
    pending: list[list[str]] = []
    numbers: list[int] = []
    lengths: list[int] = []
    width = 1

    def store() -> None:
        check_size(len(numbers) - 1, width)
        padded = [row if len(row) == width else row + [""] * (width - len(row)) for row in pending]
        chunks.append(np.array(padded, TEXT).reshape(-1, width))
        pending.clear()

    for number, record in _records(text, separator):
        if number > 4 * limits.MAX_ROWS:
            check_size(number, 1)
        joined = "".join(record)
        if not joined.strip():
            continue
        if "\n" in joined:
            _check_quotes(number, record, separator, max(lengths[-1:], default=2))
        lengths.append(len(record))
        while len(record) > width and not record[-1]:
            record.pop()
        width = max(width, len(record))
        numbers.append(number)
        pending.append(record)
        if len(pending) * width >= _CHUNK_CELLS:
            store()
    store()
    cells = np.zeros((len(numbers), width), TEXT)
    end = len(numbers)
    while chunks:
        chunk = chunks.pop()
        cells[end - len(chunk) : end, : chunk.shape[1]] = chunk
        end -= len(chunk)
    quoted = bool(re.search(r'\n"[^\n]*\n*\Z', text[-100_000:].rstrip()))
    return Grid(cells, np.array(numbers, np.int64), None, np.array(lengths, np.int64), separator, quoted)


def _check_quotes(number: int, record: list[str], separator: str, usual_width: int) -> None:
    """A stray quotation mark makes one cell of the rows that follow it, and those patients would vanish."""
    for cell in record:
        lines = cell.strip("\n").split("\n")
        if len(record) == usual_width:  # a sentence has a space after its commas
            lines = [line.replace(f"{separator} ", " ") for line in lines]
        swallowed = any(line.count(separator) >= max(1, usual_width - 1) for line in lines[1:])
        if len(lines) > 1 and swallowed and (separator != " " or len(record) != usual_width):
            raise BepcoreError(
                f"A quotation mark in row {number} is not closed in that row, so the rows after it run together. "
                "Close or remove it."
            )
