import io
import zipfile

import pytest
from docx import Document
from PIL import Image

from bepcore import run
from bepcore.charts.picture import picture
from bepcore.exhibits import Axis, Plot, Series
from bepcore.report.contents import scenarios_report, study_report
from bepcore.report.summary import answer, results_tables
from bepcore.report.word import report_word
from bepcore.saved.scenarios import Scenario
from tests.examples import STUDIES, first, result_of

AWKWARD = r"_<w:b/> & $\frac$ {{x}} 数据"


def plots_of(chapter):
    return [one for one in (chapter.main_plot, *chapter.exhibits, *chapter.further) if isinstance(one, Plot)]


def texts(document, style=None):
    return [one.text for one in document.paragraphs if style in (None, one.style.name)]


@pytest.mark.parametrize("kind", ["pilot", "prior"])
def test_the_document_has_real_headings_tables_and_pictures(kind):
    result = result_of(first(kind))
    report = study_report(result)
    document, (chapter,) = Document(io.BytesIO(report_word(report))), report.chapters
    assert {"Answer", "For the protocol", "Assumptions", "Methods"} <= set(texts(document, "Heading 1"))
    assert {answer(result), chapter.protocol, chapter.study_file} <= set(texts(document))
    assert len(document.inline_shapes) == len(plots_of(chapter))
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {text for table in results_tables(result) for row in table.texts() for text in row} <= cells


def test_users_text_stays_text_in_a_set():
    study = first("precision").replace(title=AWKWARD)
    content = report_word(scenarios_report([Scenario(AWKWARD, study).computed(run(study))]))
    assert AWKWARD in texts(Document(io.BytesIO(content)), "Heading 1")
    assert b"External" not in zipfile.ZipFile(io.BytesIO(content)).read("word/_rels/document.xml.rels")


def test_every_sort_of_plot_is_drawn():
    def sort(plot):
        return plot.x.form, plot.y.form, bool(plot.surface), *sorted({one.style for one in plot.series})

    plots = {
        sort(plot): plot for study in STUDIES.values() for plot in plots_of(study_report(result_of(study)).chapters[0])
    }
    for plot in plots.values():
        colours = Image.open(io.BytesIO(picture(plot))).convert("RGB").getcolors(10**6)
        assert any(max(colour) - min(colour) > 15 or colour == (138, 143, 152) for _, colour in colours), plot.title


def test_a_series_is_drawn_where_its_values_lie():
    plot = Plot("", "", Axis("x", range=(0, 1)), Axis("y", range=(0, 1)), (Series(AWKWARD, [0.9], [0.1], "markers"),))
    image = Image.open(io.BytesIO(picture(plot))).convert("RGB")
    quarter = image.crop((image.width * 3 // 4, image.height * 2 // 3, image.width, image.height))
    assert (0x1F, 0x83, 0xC4) in [colour for _, colour in quarter.getcolors(10**6)]
