import struct

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests import pilots

DATA = pilots.pilot()[["arm", "y"]].to_csv(index=False).encode()


def download(visitor, button, folder, menu=None):
    if menu:
        visitor.click(menu)
    with visitor.page.expect_download() as arrival:
        visitor.page.get_by_role("button", name=button).first.click()
    path = folder / arrival.value.suggested_filename
    arrival.value.save_as(path)
    visitor.page.keyboard.press("Escape")
    visitor.settle()
    return path


def pin(visitor, name):
    visitor.click("Pin").type("Name of the scenario", name)
    expect(visitor.box("Name of the scenario")).to_be_hidden()
    return [visitor.figure(label) for label in ("Assurance", "Classical power", "Ceiling", "n for")]


def compared(page):
    """The cells of the table of scenarios, on the dashboard or in a report."""
    rows = page.locator("table", has_text="n counts").first.locator("tr:has(td)")
    return [row.locator("td").all_inner_texts() for row in rows.all()]


def test_a_meeting_is_found_again_in_a_fresh_browser(new_visitor, tmp_path):
    host = new_visitor().open("pilot").upload("Upload a pilot", ("trial.csv", DATA)).click("Higher is better")
    figures = [pin(host, "From the pilot")]
    assert "study=" not in host.page.url
    host.go("Evidence", "Priors").select("Load an example", "Overall survival: time to event")
    figures.append(pin(host.select("Headline for", "Enthusiastic"), "<b>Hope</b>"))
    table = compared(host.go("Decide", "Compare and report").page)
    assert [row[0] for row in table] == ["From the pilot", "<b>Hope</b>"]
    assert [[row[place] for place in (5, 7, 8, 10)] for row in table] == figures
    expect(host.page.locator(".bep-chart .xtitle")).to_have_text(["Patients per arm", "Events in total"])
    report, workbook = (download(host, form, tmp_path, "Report") for form in ("HTML report", "Excel workbook"))
    saved, bundle = (download(host, form, tmp_path, "Save") for form in ("Set of scenarios", "Bundle of"))
    assert f"{CalamineWorkbook.from_path(workbook).get_sheet_by_name('Scenarios').to_python()[3][5]:.1%}" == table[0][5]

    guest = new_visitor().open().upload("Open a saved study", saved)
    expect(guest.warnings.first).to_contain_text('not computed again. It needs the data in "trial.csv"')
    assert compared(guest.page) == table
    guest.upload("to compute again", ("renamed.csv", DATA))
    expect(guest.warnings).to_have_count(0)
    assert compared(guest.page) == table
    guest.click("Edit")
    assert guest.figure("Assurance") == figures[0][0]

    other = new_visitor().open("compare").upload("Open a saved set", bundle)
    assert compared(other.page) == table and other.warnings.count() == 0

    host.page.reload()
    expect(host.box("Name of scenario 2")).to_have_value("<b>Hope</b>")
    assert compared(host.settle().page) == table

    reader = host.context.browser.new_context(offline=True).new_page()
    asked, faults = [], []
    reader.on("request", lambda request: asked.append(request.url))
    reader.on("pageerror", lambda error: faults.append(error))
    reader.goto(report.as_uri())
    assert compared(reader) == table
    expect(reader.locator(".chart .scatterlayer")).to_have_count(reader.locator(".chart").count())
    expect(reader.locator(".legendtext", has_text="<b>Hope</b>")).to_be_visible()
    reader.emulate_media(media="print")
    assert reader.evaluate("document.body.scrollWidth") <= 680
    assert (asked, faults) == ([report.as_uri()], [])
    reader.context.close()


def test_a_study_travels_as_a_link_and_as_a_file(new_visitor, tmp_path):
    host = new_visitor().open("priors")
    steps = host.page.evaluate("history.length")
    answer = host.type("Patients per arm", 137).select("Headline for", "Skeptical").answer.inner_text()
    assert "137" in answer and "Skeptical" in answer and host.page.evaluate("history.length") == steps
    widths = host.page.locator(".bep-table").evaluate_all("all => all.map(one => one.scrollWidth - one.clientWidth)")
    assert set(widths) == {0}
    chart = host.chart.bounding_box()
    assert chart["y"] + chart["height"] <= 768
    host.page.reload()
    expect(host.answer).to_have_text(answer)

    link = host.settle().click("Save or open").page.get_by_test_id("stCode").inner_text().strip()
    study = download(host, "Study file", tmp_path)
    host.click("Save or open").upload("Open a saved study", ("typo.toml", study.read_bytes().replace(b"137", b"13 7")))
    expect(host.errors).to_contain_text("typo.toml: The study file is not valid TOML")
    expect(host.errors).to_contain_text("line 5")
    expect(host.answer).to_have_text(answer)

    guest = new_visitor()
    guest.page.goto(link)
    expect(guest.answer).to_have_text(answer)
    guest.settle().go("Bayesian designs", "Precision").click("Save or open").upload("Open a saved study", study)
    expect(guest.answer).to_contain_text("With 137 patients per arm")
    expect(guest.box("Patients per arm")).to_have_value("137")
    expect(guest.click("Report").page.get_by_test_id("stCode")).to_contain_text("137 patients per arm (274 in total)")
    guest.page.keyboard.press("Escape")

    png, svg = (download(guest.settle(), f"Download as {form}", tmp_path) for form in ("PNG", "SVG"))
    assert struct.unpack(">II", png.read_bytes()[16:24]) == (2560, 1440)
    assert ">Assurance against sample size<" in svg.read_text(encoding="utf-8")


def test_the_methods_are_typeset_and_the_checks_give_a_record(visitor, tmp_path):
    page = visitor.open("methods?topic=priors").page
    expect(page.locator(".katex-display")).to_have_count(1)
    topics = page.get_by_test_id("stSidebar").get_by_test_id("stRadioGroup").locator("label")
    expect(topics.first).to_have_text("Check this installation")
    for title in topics.all_inner_texts()[::-1]:
        topics.get_by_text(title, exact=True).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(title)
        assert page.locator(".katex-error").count() == 0, title
        page.locator(".st-key-manual img").evaluate_all("all => Promise.all(all.map(image => image.decode()))")
    visitor.click("Run the checks")
    expect(page.locator(".bep-notice")).to_contain_text("values are within their tolerance")
    assert "0.583022463" in download(visitor, "Qualification record", tmp_path).read_text(encoding="utf-8")
