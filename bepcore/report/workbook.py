"""A report as an Excel workbook, with the numbers behind every chart. Text is always written as text."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xlsxwriter

from bepcore.exhibits import Axis, Cell, Column, Exhibit, Plot, Series, Table
from bepcore.report.contents import Chapter, Facts, Report

_NUMBER_FORMS = {"percent": "0.00%", "count": "#,##0", "p": "0.0000", "number": "General", "text": "General"}
_NAME_LENGTH = 31
_TEXT_WIDTH = 110


def _axis_column(axis: Axis, prefix: str = "") -> Column:
    return Column(prefix + (axis.label or "Category"), "percent" if axis.form == "percent" else "number")


def _along(axis: Axis, values: Any) -> list[Cell]:
    numbers = np.asarray(values, dtype=float).ravel().tolist()
    names = dict(enumerate(axis.categories))
    return [names.get(round(value), value) if names and math.isfinite(value) else value for value in numbers]


def _series_rows(plot: Plot, series: Series, has_intervals: bool) -> Iterator[list[Cell]]:
    is_mark = series.style == "markers" and any(o.name == series.name and o.style != "markers" for o in plot.series)
    name = f"{series.name} (marked point)" if is_mark else series.name
    columns = [_along(plot.x, series.x), _along(plot.y, series.y)]
    if has_intervals:
        axis = getattr(plot, series.interval_along)
        columns += [[None] * len(columns[0]) if end is None else _along(axis, end) for end in (series.low, series.high)]
    return ([name, *cells] for cells in zip(*columns, strict=True))


def plot_tables(plot: Plot) -> Iterator[Table]:
    """Every number that a plot draws, a point to a row."""
    axes = (_axis_column(plot.x), _axis_column(plot.y))
    if surface := plot.surface:
        x, y, z = _along(plot.x, surface.x), _along(plot.y, surface.y), np.asarray(surface.z, dtype=float).tolist()
        grid = [[x[across], y[down], z[down][across]] for down in range(len(y)) for across in range(len(x))]
        yield Table(plot.title, plot.caption, (*axes, Column(surface.label, "percent")), grid)
    if plot.series:
        along = next((one.interval_along for one in plot.series if one.low is not None), None)
        ends = [_axis_column(getattr(plot, along), f"{end}: ") for end in ("Low", "High")] if along else []
        rows = [row for series in plot.series for row in _series_rows(plot, series, bool(along))]
        yield Table(
            "Curves and points" if surface else plot.title, plot.caption, (Column("Series"), *axes, *ends), rows
        )
    marks: list[list[Cell]] = [[g.label.strip(), getattr(plot, g.axis).label, g.value, None] for g in plot.guides]
    marks += [[region.label, plot.x.label, region.low, region.high] for region in plot.regions]
    if marks:
        columns = (Column("Label"), Column("Axis"), Column("At, or from", "number"), Column("To", "number"))
        yield Table("Reference lines and shading", "", columns, marks)


class _Book:
    def __init__(self, target: io.BytesIO) -> None:
        self.book = book = xlsxwriter.Workbook(target, {"in_memory": True})
        self._names = {"history"}  # which Excel keeps for itself
        self._title = book.add_format({"bold": True, "font_size": 13})
        self._head = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        self._label = book.add_format({"bold": True, "valign": "top", "text_wrap": True})
        self._text = book.add_format({"valign": "top", "text_wrap": True, "num_format": "@"})
        self._forms = {name: book.add_format({"num_format": code}) for name, code in _NUMBER_FORMS.items()}

    def sheet(self, title: str) -> Any:
        title = title.replace("'", "’")
        plain = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f\U00010000-\U0010ffff\ufffe\uffff]", " ", title).split())
        name, copies = plain[:_NAME_LENGTH].strip() or "Sheet", 1
        while name.lower() in self._names:
            copies += 1
            name = f"{plain[: _NAME_LENGTH - 4].strip()} {copies}"
        self._names.add(name.lower())
        return self.book.add_worksheet(name)

    def facts(self, sheet: Any, title: str, facts: Facts) -> None:
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 1, _TEXT_WIDTH)
        _text(sheet, 0, 0, title, self._title)
        for row, (label, text) in enumerate(facts, 2):
            _text(sheet, row, 0, label, self._label)
            _text(sheet, row, 1, text, self._text)

    def exhibit(self, exhibit: Exhibit, prefix: str) -> str:
        """Write a sheet, and give its name."""
        sheet, row = self.sheet(prefix + exhibit.title), 0
        sheet.set_column(0, 0, 34)
        sheet.set_column(1, 20, 18)
        for table in plot_tables(exhibit) if isinstance(exhibit, Plot) else [exhibit]:
            _text(sheet, row, 0, table.title, self._title)
            _text(sheet, row + 1, 0, table.caption, None)
            for place, column in enumerate(table.columns):
                _text(sheet, row + 2, place, column.name, self._head)
                for line, cells in enumerate(table.rows, row + 3):
                    cell = cells[place]
                    if isinstance(cell, str):
                        _text(sheet, line, place, cell, self._text)
                    elif cell is not None and math.isfinite(cell):
                        sheet.write_number(line, place, cell, self._forms[column.form])
            row += len(table.rows) + 4
        return sheet.name


def _text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes a string in these tags for its own rich-text markup.
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "
    if text:
        sheet.write_string(row, column, text, style)


def _summary(chapter: Chapter) -> Iterator[tuple[str, str]]:
    yield "Answer", f"{chapter.answer} {chapter.size_sentence}".strip()
    yield from (("Warning", text) for text in chapter.warnings)
    yield from chapter.assumptions
    yield from (("Note", text) for text in chapter.notes)
    if chapter.protocol:
        yield "For the protocol", chapter.protocol
    yield from chapter.provenance


def report_workbook(report: Report) -> bytes:
    target = io.BytesIO()
    book = _Book(target)
    listed: list[tuple[str, str]] = []

    def add(exhibits: Sequence[Exhibit], prefix: str = "") -> None:
        for exhibit in exhibits:
            listed.append(
                (book.exhibit(exhibit, prefix), f"{'Chart' if isinstance(exhibit, Plot) else 'Table'}: {exhibit.title}")
            )

    def add_facts(name: str, title: str, facts: Facts) -> None:
        sheet = book.sheet(name)
        book.facts(sheet, title, facts)
        listed.append((sheet.name, title))

    first, contents = book.sheet("Summary"), book.sheet("Contents")
    add(report.comparison)
    for number, chapter in enumerate(report.chapters, 1):
        prefix = f"{number} " if report.comparison else ""
        if report.comparison:
            add_facts(f"{prefix}Summary", chapter.title, list(_summary(chapter)))
        add([*filter(None, [chapter.main_plot]), *chapter.exhibits, *chapter.further], prefix)
        lines = [("", line) for line in chapter.study_file.split("\n")]
        add_facts(f"{prefix}Study file", "The study file: copy the lines below into study.toml", lines)
    methods = [(method.title, method.text) for method in report.methods]
    add_facts("Methods", "Methods", [*methods, *(("Reference", text) for text in report.references), *report.terms])

    answers = [(f"{number} {chapter.title}", chapter.answer) for number, chapter in enumerate(report.chapters, 1)]
    overview = [("Answer", report.verdict), *answers, *(("Warning", text) for text in report.cautions)]
    opening = overview if report.comparison else list(_summary(report.chapters[0]))
    book.facts(first, report.title, [*opening, ("Report", report.byline)])
    book.facts(contents, "The sheets of this workbook", listed)
    book.book.close()
    return target.getvalue()
