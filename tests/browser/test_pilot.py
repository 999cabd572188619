"""The Pilot data page, as a user drives it."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from bepcore import run, words
from tests.pilots import HIGHER, pilot, study

UPLOAD, UP = "Upload a pilot", "Higher is better"
NAMED = {"arm": "group", "y": "outcome"}


def trial(**changes):
    frame = pilot(**changes)[["arm", "x", "y"]].rename(columns=NAMED)
    return frame.replace({"group": {"C": "placebo", "T": "drug"}})


def csv(frame, name="pilot.csv", **options):
    return name, frame.to_csv(index=False, **options).encode()


def assurance(frame, **changes):
    return words.percent(run(study(**{"n": 150, "sizes": None, **changes}), frame).rows[0].assurance, 1)


@pytest.fixture
def page(visitor):
    return visitor.open("pilot")


def test_it_opens_on_an_answer_with_three_views(page):
    expect(page.answer).to_contain_text("With 150 patients per arm, the chance of success is")
    names = {trace["name"] for trace in page.traces()}
    assert {"Bayesian bootstrap", "Double bootstrap", "Plain bootstrap (classical power)", "Model"} <= names
    assert page.chart.bounding_box()["y"] + page.chart.bounding_box()["height"] <= 768
    page.click("Power distribution").click("Show as a density")
    assert all(min(trace["x"]) == 0 and max(trace["x"]) == 1 for trace in page.traces())
    page.click("Decomposition")
    assert sum(
        float(trace["name"].split(": ")[1].removesuffix("&#37;").removeprefix("&lt;")) for trace in page.traces()
    ) == pytest.approx(100, abs=0.3)
    page.click("The pilot")
    expect(page.page.locator("tr", has_text="conventional")).to_contain_text("37")


def test_from_upload_to_answer_and_on(page):
    page.upload(UPLOAD, csv(trial(), sep=";", decimal=",")).click(UP)
    expect(page.page.get_by_text("semicolon-separated")).to_contain_text("Used: 80 rows")
    assert page.figure("Assurance") == assurance(pilot())
    page.type("Patients per arm", 40).select("Analysis", "ANCOVA").select("Covariates", "x")
    expected = assurance(pilot(), n=40, analysis="ancova")
    assert page.figure("Assurance") == expected
    page.go("", "Start").go("Evidence", "Pilot data")
    assert page.figure("Assurance") == expected
    page.click("Use this pilot as a prior")
    expect(page.answer).to_contain_text("(Pilot)")


def test_bad_input_is_named_and_the_other_inputs_stay(page):
    page.type("Patients per arm", 77).click("What counts as success").type("Level α (%)", 1)
    page.upload(UPLOAD, csv(trial())).click(UP)
    good = page.figure("Assurance")
    for file, message in [
        (("empty.csv", b""), "empty"),
        (("broken.xlsx", b"PK\x03\x04 not a workbook"), "damaged"),
        (csv(trial().iloc[:41]), 'The arm "drug" has 1 patient'),
        (csv(trial().assign(outcome=5)), "same value for every patient"),
    ]:
        page.upload(UPLOAD, file)
        expect(page.errors.last).to_contain_text(message)
        expect(page.box("Patients per arm")).to_have_value("77")
        expect(page.box("Level α (%)")).to_have_value("1")
    page.click("Go back to the pilot before")
    assert page.figure("Assurance") == good
    page.select("Column of the arms", "x")
    expect(page.errors.last).to_contain_text("1 patient")
    page.select("Column of the arms", "group")
    assert page.figure("Assurance") == good


def test_a_workbook_and_its_overrides(page):
    book, frame = io.BytesIO(), trial()
    with pd.ExcelWriter(book, engine="xlsxwriter") as writer:
        frame.to_excel(writer, sheet_name="first", index=False)
        frame.assign(outcome=frame.outcome.mask(frame.index < 3, -99)).to_excel(
            writer, sheet_name="second", index=False
        )
    page.upload(UPLOAD, ("pilot.xlsx", book.getvalue())).click(UP)
    assert page.figure("Assurance") == assurance(pilot())
    page.click("How the file is read").select("Sheet", "second")
    expect(page.warnings.filter(has_text="99")).to_have_count(1)
    page.type("Codes that mean missing", "-99")
    assert page.figure("Assurance") == assurance(pilot().assign(y=lambda own: own.y.mask(own.index < 3)))


def test_a_pasted_table(page):
    page.click("Paste a table").box("Cells from a spreadsheet, with their header row").fill(
        csv(trial(), sep="\t")[1].decode()
    )
    page.click("Use this table")
    expect(page.page.get_by_text("pasted table. Read as")).to_be_visible()
    assert page.click(UP).figure("Assurance") == assurance(pilot())


def test_adam_is_filtered_and_visits_are_never_patients(page):
    frame = pilot()
    base = pd.DataFrame(
        {"USUBJID": np.arange(80), "TRTP": frame.arm.map({"C": "Placebo", "T": "Drug"}), "PARAMCD": "X"}
    )
    visits = [base.assign(AVISIT=f"Week {week}", BASE=frame.x, CHG=y) for week, y in ((12, frame.y), (4, frame.grade))]
    page.upload(UPLOAD, csv(pd.concat(visits))).click(UP)
    assert page.figure("Completers' ANCOVA").endswith("%")
    page.select("Analysis", "ANCOVA")
    assert page.figure("Assurance") == assurance(frame, analysis="ancova")
    page.click("Filter the rows").select("Rows where AVISIT is", "All rows")
    expect(page.errors.last).to_contain_text("counting visits as patients")


def test_a_time_to_an_event_says_what_the_event_is(page):
    frame = pilot()
    page.click("Methods, curve and title").type("Simulated trials", 200)
    page.upload(UPLOAD, csv(pd.DataFrame({"arm": frame.arm, "time": frame.time, "censored": 1 - frame.event})))
    expect(page.click("Later, as for death").answer).to_contain_text("events")
    page.click("The pilot")
    expect(page.page.get_by_text("Kaplan–Meier curves")).to_contain_text('"0" in "censored" is an event')
    page.select("Analysis", "Log-rank test").click("What counts as success")
    page.select("The trial must show", "Non-inferiority")
    expect(page.errors.last).to_contain_text('Use "cox" instead')


def test_co_primary_endpoints_and_a_split_into_pilots(page):
    frame = trial().assign(second=pilot(seed=1).y, study=["one", "two"] * 40)
    page.upload(UPLOAD, csv(frame)).click(UP).click("Add a co-primary endpoint").click(UP)
    expect(page.page.get_by_text("holds the trial back most")).to_be_visible()
    page.click("Remove this endpoint").click("Several pilots").select("Or split this file by a study column", "study")
    page.click("By my weights").type("Weight of ` study = one `", 3)
    expect(page.page.locator("tr", has_text="study = one")).to_contain_text("75.0%")


def test_long_work_shows_progress_and_a_change_cancels_it(page):
    page.click("Methods, curve and title")
    trials = page.box("Simulated trials")
    for _ in range(2):
        trials.fill("2000000"), trials.press("Enter")
        expect(page.page.get_by_text("Refining")).to_be_visible()
        page.type("Simulated trials", 500)
        assert float(page.page.locator(".bep-figure .detail").first.inner_text().split()[1].strip("%")) > 1.5
    trials.fill("2000000"), trials.press("Enter")
    page.page.get_by_role("button", name="Cancel").click()
    expect(page.warnings.first).to_contain_text("Stopped at")


def test_names_stay_text_and_data_stays_private(page, new_visitor, server_log):
    hostile = "![x](http://127.0.0.1:9/x) <b>$a$</b> %{y}"
    frame = trial().rename(columns={"outcome": f"outcome {hostile}"}).replace("drug", f"<a href='/'>{hostile}</a>")
    frame.iloc[0, 2] = 12.34567
    page.upload(UPLOAD, csv(frame, f"*{hostile.replace('/', '')}*.csv")).click(UP)
    page.click("Filter the rows").select("Filter on another column", f"outcome {hostile}").click("The pilot")
    expect(page.chart).to_contain_text(f"<a href='/'>{hostile}</a>")
    expect(page.page.locator("th, td", has_text=hostile).first).to_be_visible()
    assert page.page.locator("section :is(img, b, .katex, a[href])").count() == 0
    assert not any("12.34567" in text for text in (*page.requests, page.page.url, server_log.read_text()))

    # Another visitor's file of the same name is their own.
    page.upload(UPLOAD, csv(trial())).click(UP)
    other = new_visitor().open("pilot")
    expect(other.page.get_by_text("simulated-symptom-scores.csv")).to_be_visible()
    other.upload(UPLOAD, csv(trial(seed=4))).click(UP).click("What counts as success").click("Either")
    assert other.figure("Assurance") == assurance(pilot(seed=4), success=HIGHER | {"better": "either"})
    assert page.click("Assurance").figure("Assurance") == assurance(pilot())
