"""The joint model on the Pilot data page, and the background job that it needs."""

import re
import time

import psutil
import pytest
from playwright.sync_api import expect

from bepcore import run, words
from tests.browser.harness import Visitor, dashboard
from tests.joints import TITLE, pilot, study

UPLOAD = "Upload a pilot"


def csv(frame):
    return "visits.csv", frame.to_csv(index=False).encode()


def start_example(visitor):
    """Without waiting for the job to end."""
    box = visitor.page.get_by_role("combobox", name="Load an example")
    box.click()
    box.fill("Joint model")
    visitor.page.get_by_role("option", name=TITLE).click()
    return visitor.page.get_by_test_id("stProgress")


def done(progress):
    return int(re.search(r"(\d+)%", progress.inner_text())[1])


@pytest.fixture
def page(visitor):
    return visitor.open("pilot")


def test_from_a_long_file_to_the_answer(page):
    late = pilot()
    late.loc[1, "visit_month"] = 99
    page.upload(UPLOAD, csv(late))
    expect(page.errors.last).to_contain_text("Patient 2 has a visit after")
    page.click("Methods, curve and title").type("Simulated trials", 40).upload(UPLOAD, csv(pilot()))
    expected = run(study({"covariates": None, "transform": None}, n=150, sizes=None, trials=40), pilot()).rows[0]
    assert page.figure("Assurance") == words.percent(expected.assurance, 1)
    assert page.figure("Cox without the marker") == words.percent(expected.details["plain_cox"]["assurance"], 1)
    expect(page.page.locator("tr", has_text="The association as a hazard ratio")).to_contain_text(" to ")
    expect(page.page.get_by_text("hazard ratio is conditional on the marker: it")).to_be_visible()
    page.click("The pilot")
    assert page.page.locator(".bep-chart .canvas[data-drawn]").count() == 2
    assert {trace["name"] for trace in page.traces()} == {"standard", "new drug"}
    page.click("Pin").type("Name of the scenario", "With the marker").go("Decide", "Compare and report")
    scenarios = page.page.locator("table", has_text="n counts").first
    expect(scenarios.locator("tr", has_text="With the marker")).to_contain_text(words.percent(expected.assurance, 1))


def test_the_job_shows_its_progress_outlives_another_page_and_can_be_cancelled(page):
    progress = start_example(page)
    expect(progress).to_contain_text(re.compile(r"Refining: \d+%, about \d+ (s|min) left"))
    expect(page.page.locator(".bep-figure").first).to_contain_text("Monte Carlo")
    before = done(progress)
    page.go("", "Start").page.wait_for_timeout(1500)
    page.page.go_back()
    assert done(progress) > before
    page.click("Cancel")
    expect(page.warnings.first).to_contain_text(re.compile(r"Stopped at \d+%. These figures come from the trials"))
    expect(page.answer).to_contain_text("With 200 patients per arm")
    page.page.get_by_role("button", name="Start again").click()
    expect(progress).to_be_visible()


def cpu_over_a_second(server):
    def used():
        return sum(sum(one.cpu_times()[:2]) for one in [server, *server.children(recursive=True)])

    before = used()
    time.sleep(1)
    return used() - before


def test_closing_the_tab_ends_the_job(browser):
    with dashboard(env={"BEPCORE_WORKERS": "1"}) as (url, process):
        visitor = Visitor(browser, url).open("pilot").click("Methods, curve and title")
        start_example(visitor).wait_for()
        trials = visitor.box("Simulated trials")
        if not trials.is_visible():
            visitor.page.get_by_text("Methods, curve and title").click()
        trials.fill("20000")  # many minutes of work
        trials.press("Enter")
        expect(visitor.page.get_by_test_id("stProgress")).to_contain_text("min left")
        visitor.context.close()
        server = psutil.Process(process.pid)
        assert any(cpu_over_a_second(server) < 0.03 for _ in range(40))
