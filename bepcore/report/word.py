"""A report as a Word document, in Word's own styles, so that its parts take a protocol's look when they are pasted."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from bepcore.charts.picture import WIDTH_INCHES, picture
from bepcore.exhibits import Exhibit, Plot, Table
from bepcore.report.contents import Chapter, Facts, Report

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LETTER_INCHES, _PADDING_INCHES = 0.078, 0.17
_WIDEST = 7  # columns that fit the page; a wider table goes on in another
_SHORT_TABLE = 14  # rows that are kept on one page


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(name, {qn(f"w:{key}"): value for key, value in attributes.items()})


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date."""
    field = _element("w:fldSimple", instr=instruction)
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


def _widths(lines: Sequence[Sequence[str]], has_head: bool) -> list[Inches]:
    """Each column gets room for its longest word, and the rest goes to those with long cells."""
    columns = list(zip(*lines, strict=True))
    longest_words = [max((len(word) for text in one for word in text.split()), default=1) for one in columns]
    least = np.minimum(longest_words, 16) * _LETTER_INCHES + _PADDING_INCHES
    wanted = np.array([min(max(map(len, one[has_head:]), default=0), 100) + 1 for one in columns])
    widths = least + max(WIDTH_INCHES - least.sum(), 0) * wanted / wanted.sum()
    return [Inches(width) for width in widths * WIDTH_INCHES / widths.sum()]


class _Writer:
    def __init__(self, report: Report) -> None:
        self.document = document = Document()
        self._numbers = Counter[str]()
        page, about = document.sections[0], document.core_properties
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = Inches((Mm(210).inches - WIDTH_INCHES) / 2)
        page.top_margin = page.bottom_margin = Mm(22)
        about.title, about.author, about.comments = _clean(report.title)[:255], "", ""
        about.created = about.modified = report.made
        document.styles["Normal"].font.name, document.styles["Normal"].font.size = "Calibri", Pt(10.5)
        document.styles["Normal"].paragraph_format.space_after = Pt(6)
        document.styles["Caption"].paragraph_format.space_before = Pt(8)
        document.styles["Caption"].paragraph_format.space_after = Pt(3)
        self._style("Answer", 13, 4).font.bold = True
        self._style("Table Text", 8.5, 1).paragraph_format.space_before = Pt(1)
        self._style("Note", 9, 8).font.color.rgb = RGBColor(0x55, 0x55, 0x55)
        self._style("Study File", 8.5, 6).font.name = "Consolas"
        footer = page.footer.paragraphs[0]
        footer.add_run(f"{report.byline} · Page ")
        _field(footer, "PAGE", "1")

    def _style(self, name: str, size: float, after: float) -> Any:
        style = self.document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = self.document.styles["Normal"], Pt(size)
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(after), 1
        return style

    def heading(self, text: str, level: int) -> Any:
        return self.document.add_heading(_clean(text), level)

    def text(self, text: str, style: str | None = None, lead: str = "") -> None:
        if text:
            paragraph = self.document.add_paragraph(style=style)
            paragraph.add_run(_clean(lead)).bold = True
            paragraph.add_run(_clean(text))

    def _caption(self, noun: str, title: str) -> None:
        self._numbers[noun] += 1
        caption = self.document.add_paragraph(f"{noun} ", "Caption")
        _field(caption, f"SEQ {noun} \\* ARABIC", str(self._numbers[noun]))
        caption.add_run(f". {_clean(title)}")
        caption.paragraph_format.keep_with_next = True

    def _grid(self, lines: Sequence[Sequence[str]], are_texts: Sequence[bool], has_head: bool) -> None:
        table = self.document.add_table(len(lines), len(are_texts), "Table Grid")
        widths = _widths(lines, has_head)
        table.autofit, style = False, self.document.styles["Table Text"]
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        for place, (row, texts) in enumerate(zip(table.rows, lines, strict=True)):
            is_head = has_head and place == 0
            row._tr.get_or_add_trPr().extend([_element("w:cantSplit"), *([_element("w:tblHeader")] if is_head else [])])
            for at, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                cell.width, paragraph = widths[at], cell.paragraphs[0]
                paragraph._p.style = style.style_id
                paragraph.add_run(_clean(text)).bold = is_head or (at == 0 and not has_head) or None
                paragraph.alignment = None if are_texts[at] else WD_ALIGN_PARAGRAPH.RIGHT
                paragraph.paragraph_format.keep_with_next = has_head and (is_head or len(lines) <= _SHORT_TABLE)
                if is_head:
                    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", color="auto", fill="EDF1F5"))

    def facts(self, facts: Facts) -> None:
        if facts:
            self._grid(facts, [True, True], has_head=False)
            self.document.add_paragraph(style="Table Text")

    def _table(self, table: Table) -> None:
        lines = [[column.name for column in table.columns], *table.texts()]
        parts = -(-(len(table.columns) - 1) // (_WIDEST - 1)) or 1
        step = -(-(len(table.columns) - 1) // parts) or 1
        self._caption("Table", table.title)
        for part in range(parts):
            places = [0, *range(1 + part * step, min(1 + (part + 1) * step, len(table.columns)))]
            if part:
                self.document.add_paragraph(style="Table Text")
            are_texts = [table.columns[place].form == "text" for place in places]
            self._grid([[line[place] for place in places] for line in lines], are_texts, has_head=True)
        self.document.add_paragraph(_clean(table.caption), "Note")

    def _plot(self, plot: Plot) -> None:
        self._caption("Figure", plot.title)
        paragraph = self.document.add_paragraph()
        paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, Pt(0)
        shape = paragraph.add_run().add_picture(io.BytesIO(picture(plot)), Inches(WIDTH_INCHES))
        shape._inline.docPr.set("descr", _clean(f"{plot.title}. {plot.caption}"))
        self.document.add_paragraph(_clean(plot.caption), "Note")

    def exhibits(self, exhibits: Sequence[Exhibit]) -> None:
        for exhibit in exhibits:
            self._plot(exhibit) if isinstance(exhibit, Plot) else self._table(exhibit)

    def warnings(self, warnings: Sequence[str]) -> None:
        for warning in warnings:
            self.text(warning, "List Bullet", "Warning: ")


def _chapter(write: _Writer, chapter: Chapter, level: int) -> None:
    write.heading("Answer", level)
    write.text(chapter.answer, "Answer")
    write.text(chapter.size_sentence)
    write.text(chapter.assumed, "Note")
    write.facts([(one.label, one.value + f" ({one.detail})" * bool(one.detail)) for one in chapter.figures])
    write.warnings(chapter.warnings)
    write.exhibits([chapter.main_plot] if chapter.main_plot else [])
    if chapter.protocol:
        write.heading("For the protocol", level)
        write.text(chapter.protocol)
    if chapter.assumptions:
        write.heading("Assumptions", level)
        write.facts(chapter.assumptions)
    for note in chapter.notes:
        write.text(note)
    if chapter.exhibits:
        write.heading("Results in detail", level)
        write.exhibits(chapter.exhibits)


def _methods(write: _Writer, report: Report) -> None:
    write.heading("Methods", 1)
    for method in report.methods:
        cited = "".join(f" [{report.references.index(reference) + 1}]" for reference in method.references)
        write.text(method.text + cited, lead=f"{method.title}. ")
    if report.references:
        write.heading("References", 2)
    for number, reference in enumerate(report.references, 1):
        write.text(f"[{number}] {reference}")
    if report.terms:
        write.heading("Terms", 2)
        write.facts(report.terms)


def report_word(report: Report) -> bytes:
    write, is_set = _Writer(report), bool(report.comparison)
    write.heading(report.title, 0)
    write.text(report.verdict, "Answer")
    write.warnings(report.cautions)
    write.exhibits(report.comparison)
    for chapter in report.chapters:
        if is_set:
            write.heading(chapter.title, 1).paragraph_format.page_break_before = True
        _chapter(write, chapter, 1 + is_set)
    _methods(write, report)
    for chapter in report.chapters:
        write.heading(f"To reproduce “{chapter.title}”" if is_set else "To reproduce this", 1)
        write.facts(chapter.provenance)
        write.text("Save the text below as study.toml, beside any data that it names, and open it on the dashboard.")
        write.text(chapter.study_file, "Study File")
        if chapter.further:
            write.heading("Appendix: further views", 1).paragraph_format.page_break_before = True
            write.exhibits(chapter.further)
    target = io.BytesIO()
    write.document.save(target)
    return target.getvalue()
