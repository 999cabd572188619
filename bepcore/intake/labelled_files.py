"""SAS, SPSS and Stata files, with their variable and value labels."""

import io
import re
from itertools import pairwise
from typing import Any

import numpy as np
import pyreadstat

from bepcore import limits
from bepcore.intake.decode import checked_encoding
from bepcore.intake.frames import column_from_values
from bepcore.intake.spelling import number_text
from bepcore.intake.table import Request, Table, check_size, choose_table, damaged, names_found, stated_table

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


def _parse(request: Request, content: bytes, **settings: Any) -> tuple[dict[str, Any], Any]:
    reader = getattr(pyreadstat, f"read_{request.kind}")

    def attempt(encoding: str | None) -> tuple[dict[str, Any], Any]:
        return reader(io.BytesIO(content), output_format="dict", encoding=encoding, **settings)

    if request.encoding:
        return attempt(checked_encoding(request.encoding).replace("iso8859", "iso-8859"))
    try:
        return attempt(None)
    except (UnicodeError, pyreadstat.ReadstatError):
        return attempt("windows-1252")  # older files do not say how their text is written


def _table(request: Request, content: bytes) -> Table:
    about = _parse(request, content, metadataonly=True)[1]
    if request.kind == "xport" and _ends_within_a_row(content, sum(about.variable_storage_width.values())):
        raise damaged(request.form)
    width = len(about.column_names)
    check_size(about.number_rows or 0, width)
    # Not every file states its length, so read one row past the limit at most.
    most = about.number_rows if (about.number_rows or 0) > 0 else min(limits.MAX_ROWS, limits.MAX_CELLS // width) + 1
    values, about = _parse(request, content, row_limit=most)
    count = len(values[about.column_names[0]])
    check_size(count, width)
    columns = []
    for name in about.column_names:
        labels = {
            code.strip() if isinstance(code, str) else number_text(float(code)): " ".join(label.split())
            for code, label in about.variable_value_labels.get(name, {}).items()
        }
        columns.append(column_from_values(name, values.pop(name), about.column_names_to_labels.get(name) or "", labels))
    return Table(columns, np.arange(1, count + 1), request.form)
