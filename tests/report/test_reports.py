import html
import io
import json
import re
import zipfile

import numpy as np
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from bepcore import run
from bepcore.exhibits import Plot
from bepcore.kinds import KINDS
from bepcore.paths import APP_ROOT
from bepcore.report.contents import scenarios_report, study_report
from bepcore.report.html import rendered, report_html
from bepcore.report.summary import answer
from bepcore.report.workbook import report_workbook
from bepcore.saved.data import as_run, checksum
from bepcore.saved.scenarios import Scenario, scenarios_to_toml
from bepcore.study.file import study_from_toml
from bepcore.version import __version__
from tests import pilots
from tests.examples import STUDIES, files_of, first, result_of


def page(report):
    """Without the chart library, which is most of the file."""
    return rendered("report.html", report=report, libraries=()).decode()


def sheets(workbook):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def cells(rows):
    return [cell for row in rows for cell in row]


@pytest.mark.parametrize("name", STUDIES)
def test_every_example_gives_both_reports_which_reproduce_it(name):
    result = result_of(STUDIES[name])
    report = study_report(result)
    text, book = html.unescape(page(report)), sheets(report_workbook(report))
    stated = [
        answer(result),
        f"bepcore {__version__}",
        *result.warnings,
        *map(checksum, files_of(result.study).values()),
    ]
    summary = " ".join(cells(book["Summary"]))
    assert [one for one in stated if one not in text or one not in summary] == []
    assert report.references and all(reference in text for reference in report.references)
    assert ("and seed 1" in text) == (result.trials is not None)
    assert study_from_toml(re.search("<pre>(.*)</pre>", text, re.DOTALL)[1]) == as_run(result)
    assert study_from_toml("\n".join(row[1] for row in book["Study file"][2:])) == as_run(result)
    assert [row[1] for row in book["Results"][3:]] == approx([row.assurance for row in result.rows])

    (chapter,) = report.chapters
    plots = [one for one in (chapter.main_plot, *chapter.exhibits, *chapter.further) if isinstance(one, Plot)]
    charts = [row[0] for row in book["Contents"] if row[1].startswith("Chart: ")]
    assert text.count('<div class="chart"') == len(charts) == len(plots)
    for plot, sheet in zip(plots, charts, strict=True):
        drawn = [np.ravel(one.y) for one in plot.series if not plot.y.categories]
        drawn = np.concatenate([[], *drawn, np.ravel(plot.surface.z) if plot.surface else []])
        written = {f"{cell:.16g}" for cell in cells(book[sheet]) if isinstance(cell, float)}
        assert {f"{float(f'{value:.16g}'):.16g}" for value in drawn[np.isfinite(drawn)]} <= written | {"-0"}, sheet


def test_each_summary_of_a_method_has_its_page_in_the_manual():
    methods = [name for kind in KINDS.values() for name in kind.module("explain").METHODS]
    assert [name for name in methods if not (APP_ROOT / "docs" / "methods" / f"{name}.md").exists()] == []


def test_the_html_needs_no_other_file():
    whole = report_html(study_report(result_of(first("precision")))).decode()
    assert "plotly.js v" in whole and "default-src 'none'" in whole
    markup = re.sub("<script.*?</script>", "", whole, flags=re.DOTALL)
    assert all(address.startswith("data:") for address in re.findall('(?:src|href)="([^"]*)"', markup))


@pytest.mark.parametrize("text", ["</script><img src=x>", "=1+1", "{=A1}", "<r><t>x</t></r>", "http://a.test/ %{y}'"])
def test_users_text_stays_text(text):
    result = run(first("prior").replace(title=text, priors=[{"name": text, "source": text, "mean": 0, "sd": 0.02}]))
    for report in (study_report(result), scenarios_report([Scenario(text, result.study).computed(result)] * 2)):
        markup = page(report)
        assert "<img" not in markup and "<r>" not in markup and text in html.unescape(markup)
        first_chart = json.loads(re.search('application/json">(.*?)</script>', markup)[1])
        assert html.unescape(first_chart["data"][0]["name"]) == text
        assert not re.search("<|%{", first_chart["data"][0]["name"])

        workbook = report_workbook(report)
        assert text in [str(cell).strip() for rows in sheets(workbook).values() for cell in cells(rows)]
        with zipfile.ZipFile(io.BytesIO(workbook)) as parts:
            inside = b"".join(parts.read(name) for name in parts.namelist() if name.startswith("xl/"))
        assert not re.search(b"<f[ >]|<hyperlink|<r>", inside)


def test_no_report_or_set_holds_a_patient():
    frame = pilots.pilot()
    frame = frame.assign(id=[f"SUBJ-{place}" for place in frame.index], y=frame.y + 0.0012345)
    study = pilots.study(trials=100, pilots=[{"file": "pilot.csv"}])
    files = {"pilot.csv": frame.to_csv(index=False).encode()}
    scenario = Scenario("Pilot", study, files=files).computed(run(study, files))
    texts = [scenarios_to_toml([scenario])]
    for report in (study_report(scenario.result), scenarios_report([scenario])):
        texts += [page(report), str(sheets(report_workbook(report)))]
    private = [*frame.id, *(f"{value:.5f}"[:-1] for value in frame.y)]
    assert [value for value in private for text in texts if re.search(rf"(?<![\d.]){value}(3|$|\b)", text)] == []
