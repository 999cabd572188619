"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from html import unescape
from itertools import chain, islice
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bepcore.errors import BepcoreError
from bepcore.intake.frames import split_cells
from bepcore.intake.layout import HEADER_SEARCH_ROWS, Grid, find_header, table_from_grid
from bepcore.intake.table import (
    TEXT,
    UNCALCULATED,
    Request,
    Table,
    check_size,
    choose_table,
    names_found,
    rows_text,
    stated_table,
)

_CHUNK_CELLS = 100_000
_COMPUTED_CELL = re.compile(
    rb'<c r="(?P<letters>[A-Z]+)(?P<row>\d+)"(?P<attributes>[^>]*)>'
    rb"(?:(?P<formula><f[^>]*/>|<f[^>]*>[^<]*</f>)|(?=<v>#))(?P<saved><v>(?P<value>[^<]*)</v>|<v ?/>)?</c>"
)
_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*><[vfi]')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')


def read(request: Request) -> Table:
    book = _opened(request)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = tuple(sheet.name for sheet in sheets)
    if request.sheet is not None:
        name = stated_table(names, request.sheet, "sheet")
    elif len(names) == 1:
        name = names[0]
    else:
        name = _guess_sheet(book, sheets, request)
    try:
        xml = _sheet_xml(request, name)
        _check_extent(xml)
        table = _read_sheet(book.get_sheet_by_name(name), xml, request)
    except BepcoreError as error:
        where = f'On sheet "{name}": ' if len(names) > 1 else ""
        raise BepcoreError(where + error.message, error.key) from None
    table.reading["sheet"], table.sheets = name, names
    return table


def _opened(request: Request) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(request.content))
    except CalamineError:
        if request.kind != "xlsx":
            raise
    # Calamine refuses a zip whose two headers of a member differ at all, even in their time. Excel does not.
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(request.content)) as old, zipfile.ZipFile(repacked, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
    repacked.seek(0)
    return CalamineWorkbook.from_filelike(repacked)


def _guess_sheet(book: Any, sheets: list[Any], request: Request) -> str:
    """The sheet with the wanted columns; failing that, the first that looks like a list of patients."""
    found, looks = {}, {}
    for about in sheets:
        try:
            _check_extent(_sheet_xml(request, about.name))
        except BepcoreError as error:
            raise BepcoreError(f'On sheet "{about.name}": {error.message} Or choose another sheet.', "sheet") from None
        sheet = book.get_sheet_by_name(about.name)
        rows = list(islice(sheet.iter_rows(), 10 * HEADER_SEARCH_ROWS)) if sheet.start else []
        rows = [row for row in rows if any(cell != "" for cell in row)][:HEADER_SEARCH_ROWS]
        found[about.name] = max((names_found(map(str, row), request.wanted) for row in rows[:-1]), default=0)
        filled = [[cell != "" for cell in row] for row in rows]
        width = sum(map(any, zip(*filled, strict=True)))
        full_rows = sum(sum(row) >= max(2, 0.6 * width) for row in filled)
        has_numbers = sum(any(isinstance(cell, float | int) for cell in row) for row in rows) > len(rows) / 2
        looks[about.name] = (about.visible == SheetVisibleEnum.Visible, min(full_rows, 20), has_numbers)
    order = sorted(found, key=looks.__getitem__, reverse=True)
    return choose_table({name: found[name] for name in order}, request.wanted, "sheet")


def _read_sheet(sheet: Any, xml: bytes, request: Request) -> Table:
    if sheet.start is None:
        raise BepcoreError("There are no rows: it is empty.")
    (top, left), (bottom, right) = sheet.start, sheet.end
    height, width = bottom - top + 1, right - left + 1
    check_size(height - 1, width)
    text, stored = np.zeros((height, width), TEXT), np.full((height, width), np.nan)
    rows = sheet.to_python()
    step = max(1, _CHUNK_CELLS // width)
    for start in range(0, height, step):
        texts, numbers = split_cells(chain.from_iterable(rows[start : start + step]))
        text[start : start + step], stored[start : start + step] = texts.reshape(-1, width), numbers.reshape(-1, width)
    del rows
    for row, column, fault in _faulty_cells(xml, _awaits_calculation(request)):
        if top <= row <= bottom and left <= column <= right:
            text[row - top, column - left], stored[row - top, column - left] = fault, np.nan

    def grid() -> Grid:
        whole = Grid(text, np.arange(top + 1, bottom + 2), stored)
        used = whole.filled().any(axis=1)
        return whole if used.all() else Grid(text[used], whole.row_numbers[used], stored[used])

    cells = grid()
    header_row = int(cells.row_numbers[find_header(cells, request.header_row, request.wanted)])
    # An arm or a subject that is merged down several rows belongs to each of them.
    merged = [
        span for span in sheet.merged_cell_ranges or () if span[0][0] < span[1][0] and span[0][0] + 1 != header_row
    ]
    for (first, column), (last, _) in merged:
        if top <= first <= bottom and left <= column <= right:
            for values in (text, stored):
                values[first - top : last - top + 1, column - left] = values[first - top, column - left]
    table = table_from_grid(grid() if merged else cells, header_row, request.wanted)
    hidden = np.intersect1d(np.array([int(row) for row in _HIDDEN_ROW.findall(xml)], np.int64), table.row_numbers)
    if hidden.size:
        table.warnings.append(f"Rows that are hidden or filtered out on the sheet were read too: {rows_text(hidden)}.")
    return table


def _sheet_xml(request: Request, name: str) -> bytes:
    """The sheet as an xlsx file stores it, for what calamine does not pass on. Empty for other workbooks."""
    if request.kind != "xlsx":
        return b""
    with zipfile.ZipFile(io.BytesIO(request.content)) as archive:

        def elements(member: str, tag: str) -> list[dict[str, str]]:
            found = re.findall(
                rf'<(?:\w+:)?{tag} ((?:[^>"]|"[^"]*")*)>', archive.read(member).decode("utf-8", "replace")
            )
            return [{key.lower(): unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', f)} for f in found]

        try:
            links = {link["id"]: link["target"] for link in elements("xl/_rels/workbook.xml.rels", "Relationship")}
            target = {sheet["name"]: links[sheet["id"]] for sheet in elements("xl/workbook.xml", "sheet")}[name]
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except KeyError:
            return b""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes) -> None:
    """Refuse a sheet that is too large before calamine allocates the whole rectangle of it."""
    stated = _EXTENT.search(xml[:5000])
    if stated is None:
        return
    try:
        check_size(int(stated[2]) - 1, _column_number(stated[1]))
    except BepcoreError:
        # Formatting alone can stretch the stated extent, so look at the cells that hold something.
        rows = columns = 0
        for cell in _FILLED_CELL.finditer(xml):
            rows, columns = max(rows, int(cell[2])), max(columns, _column_number(cell[1]))
            try:
                check_size(rows - 1, columns)
            except BepcoreError as error:
                raise BepcoreError(f"{error.message} The sheet reaches cell {(cell[1] + cell[2]).decode()}.") from None


def _awaits_calculation(request: Request) -> bool:
    """Programs that cannot calculate formulas save a 0 for each, and ask Excel to calculate them on opening."""
    if request.kind != "xlsx":
        return False
    with zipfile.ZipFile(io.BytesIO(request.content)) as archive:
        book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))


def _faulty_cells(xml: bytes, awaits_calculation: bool) -> Iterator[tuple[int, int, str]]:
    """Errors such as #DIV/0!, and formulas that were never calculated. Calamine gives them as empty cells, or 0."""
    if b't="e"' not in xml and b"<f" not in xml:
        return
    calculated = {cell["letters"] for cell in _COMPUTED_CELL.finditer(xml) if cell["value"] not in (None, b"", b"0")}
    for cell in _COMPUTED_CELL.finditer(xml):
        place = int(cell["row"]) - 1, _column_number(cell["letters"]) - 1
        has_result = cell["value"] or (cell["saved"] and b't="str"' in cell["attributes"])
        if b't="e"' in cell["attributes"] and cell["value"]:
            yield *place, cell["value"].decode()
        elif cell["formula"] and (not has_result or (awaits_calculation and cell["letters"] not in calculated)):
            yield *place, UNCALCULATED
