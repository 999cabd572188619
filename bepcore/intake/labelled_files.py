"""SAS, SPSS and Stata files, with their variable and value labels."""

import io
import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pyreadstat

from bepcore import limits
from bepcore.intake.clocks import clock_of
from bepcore.intake.decode import decode_cells
from bepcore.intake.frames import column_from_values
from bepcore.intake.short_numbers import as_typed
from bepcore.intake.spelling import number_text
from bepcore.intake.table import Request, Table, check_size, choose_table, damaged, names_found, stated_table

_AS_BYTES = "iso-8859-1"  # gives each byte as one character
_RECORD = 80
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD")
_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:  |V8)   HEADER RECORD")


def read(request: Request) -> Table:
    if request.content.startswith(b"<stata_dta>") and b"</stata_dta>" not in request.content[-100:]:
        raise damaged(request.form)  # the value labels come last, and would be lost without a word
    members = _members(request) if request.kind == "xport" else {}
    if len(members) < 2:
        return _table(request, request.content)
    if request.sheet is None:
        found = {
            name: names_found(_parse(request, member, metadataonly=True)[1].column_names, request.wanted)
            for name, member in members.items()
        }
        name = choose_table(found, request.wanted, "data set")
    else:
        name = stated_table(tuple(members), request.sheet, "data set")
    table = _table(request, members[name])
    table.reading["sheet"], table.sheets = name, tuple(members)
    return table


def _members(request: Request) -> dict[str, bytes]:
    """Each data set of a transport file as a file of its own; ReadStat would take the second for rows of the first."""
    content = request.content
    if len(content) % _RECORD:  # cut short
        raise damaged(request.form)
    starts = [match.start() for match in _MEMBER.finditer(content) if match.start() % _RECORD == 0]
    members = {}
    for start, end in pairwise([*starts, len(content)]):
        name_length = 32 if b"MEMBV8" in content[start : start + _RECORD] else 8
        name = content[start + 2 * _RECORD + 8 :][:name_length].decode("latin-1").strip()
        members[name] = content[: starts[0]] + content[start:end]
    return members


def _ends_within_a_row(member: bytes, row_bytes: int) -> bool:
    """A transport file has no row count, but only padding may follow its last whole row."""
    header = _ROWS.search(member)
    if not header or not row_bytes:
        return False
    rest = (len(member) - header.start() - _RECORD) % row_bytes
    return rest > _RECORD or bool(member[len(member) - rest :].strip(b" \0"))


def _parse(request: Request, content: bytes, encoding: str | None = _AS_BYTES, **settings: Any) -> tuple[Any, Any]:
    reader = getattr(pyreadstat, f"read_{request.kind}")
    settings |= {"output_format": "dict", "disable_datetime_conversion": True}
    return reader(io.BytesIO(content), encoding=encoding, **settings)


def _states_encoding(request: Request) -> bool:
    is_old_stata = request.kind == "dta" and not re.match(rb".{0,40}<release>1(1[89]|2)", request.content)
    return request.kind != "xport" and not is_old_stata


def _table(request: Request, content: bytes) -> Table:
    about = _parse(request, content, metadataonly=True)[1]
    if request.kind == "xport" and _ends_within_a_row(content, sum(about.variable_storage_width.values())):
        raise damaged(request.form)
    width = len(about.column_names)
    check_size(about.number_rows or 0, width)
    # Not every file states its length, so read one row past the limit at most.
    most = about.number_rows if (about.number_rows or 0) > 0 else min(limits.MAX_ROWS, limits.MAX_CELLS // width) + 1
    if _states_encoding(request) and not request.encoding:
        with suppress(UnicodeError, pyreadstat.ReadstatError):
            return _from_values(request, *_parse(request, content, None, row_limit=most), {})
    # One faulty cell makes ReadStat give up the file, so the text is decoded here.
    values, about = _parse(request, content, row_limit=most)
    groups = [about.column_names, about.column_labels, *values.values()]
    groups += [[*labels, *labels.values()] for labels in about.variable_value_labels.values()]
    foreign = {text for group in groups for text in set(group) if isinstance(text, str) and not text.isascii()}
    texts, encoding, warnings = decode_cells(
        [text.encode(_AS_BYTES) for text in foreign], request.encoding, request.wanted
    )
    table = _from_values(request, values, about, {raw.decode(_AS_BYTES): text for raw, text in texts.items()})
    table.warnings += warnings
    table.reading |= {"encoding": encoding} if foreign else {}
    return table


def _from_values(request: Request, values: dict[str, Any], about: Any, decoded: dict[str, str]) -> Table:
    def text(cell: Any) -> Any:
        return decoded.get(cell, cell)

    count = len(values[about.column_names[0]])
    check_size(count, len(about.column_names))
    columns = []
    for name in about.column_names:
        labels = {
            text(code).strip() if isinstance(code, str) else number_text(float(code)): " ".join(text(label).split())
            for code, label in about.variable_value_labels.get(name, {}).items()
        }
        cells = values.pop(name)
        if about.readstat_variable_types[name] == "string":
            cells = map(text, cells)
        else:
            cells = _numbers(
                request.kind, cells, about.original_variable_types.get(name), about.variable_storage_width.get(name)
            )
        columns.append(
            column_from_values(text(name), cells, text(about.column_names_to_labels.get(name) or ""), labels)
        )
    return Table(columns, np.arange(1, count + 1), request.form)


def _numbers(kind: str, cells: Any, style: str | None, width: int | None) -> Any:
    if clock := clock_of(kind, style or ""):
        return map(clock.text, cells)
    if kind in ("xport", "sas7bdat") and width and width < 8:  # SAS cuts a short number off without rounding
        return as_typed(np.array(cells, np.float64), 8 * width - 12).tolist()
    return cells
