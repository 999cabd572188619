"""A crossover on the Pilot data page, from upload to report."""

from playwright.sync_api import expect

from bepcore import load_study, run, words
from tests.crossovers import EQUIVALENCE, pilot, study

UPLOAD = "Upload a pilot"


def csv(frame, name="crossover.csv"):
    return name, frame.to_csv(index=False).encode()


def prepared(visitor):
    return visitor.open("pilot").click("Methods, curve and title").type("Simulated trials", 400)


def assurance(frame, **changes):
    return words.percent(
        run(study(["AUC", "Cmax"], n=20, sizes=None, trials=400, **changes), frame).rows[0].assurance, 1
    )


def downloaded(page, label):
    with page.page.expect_download() as waiting:
        page.page.get_by_role("button", name=label).click()
    return waiting.value.path()


def test_from_upload_to_answer_report_and_comparison(visitor):
    frame = pilot("replicate", lost=0.05).round(2)
    page = prepared(visitor).upload(UPLOAD, csv(frame)).type("Subjects in total", 20)
    expect(page.answer).to_contain_text("With 20 subjects, the chance of success is")
    replicate = page.figure("Assurance")
    assert replicate == assurance(frame)
    expect(page.page.get_by_text("Assurance and power by each method")).to_be_visible()
    page.click("Pin").click("Pin this result").click("2×2")
    cut = page.figure("Assurance")
    assert cut == assurance(frame, crossover={"planned": "2x2"}) and float(cut[:-1]) < float(replicate[:-1]) - 10
    page.click("What counts as success").click("95%")
    assert page.figure("Assurance") == assurance(
        frame, crossover={"planned": "2x2"}, success=EQUIVALENCE | {"alpha": 0.025}
    )
    page.click("90%").click("ν₀ = p + 1").click("The pilot")
    expect(page.page.get_by_text("ν₀ = 9), by Gibbs sampling")).to_be_visible()
    cv = words.percent(run(study(trials=10), frame).fits[0].details["cv"], 1)
    expect(page.page.locator("tr", has_text="Geometric mean ratio").first).to_contain_text(cv)

    page.click("Save or open")
    saved = load_study(downloaded(page, "Study file"))
    assert (saved.crossover.planned, saved.crossover.prior_df) == ("2x2", "p+1")
    assert words.percent(run(saved, {0: csv(frame)[1]}).rows[0].assurance, 1) == cut
    page.page.keyboard.press("Escape")
    report = downloaded(page.click("Report"), "HTML report").read_text(encoding="utf-8")
    assert all(text in report for text in ("The trial is a 2×2 crossover", cut, cv, "Kronecker", "Gibbs sampler"))
    page.page.keyboard.press("Escape")
    page.click("Pin").click("Pin this result").go("Decide", "Compare and report")
    expect(page.page.locator("tr", has_text="Crossover: planned design")).to_contain_text("2x2")
    for figure in (replicate, cut):
        expect(page.page.locator("td", has_text=figure).first).to_be_visible()


def test_faults_name_the_subject_or_the_file(visitor):
    page, frame = prepared(visitor), pilot(sizes=5).round(2)
    page.upload(UPLOAD, csv(frame.assign(Cmax=frame.Cmax.mask(frame.index == 5, 0))))
    expect(page.errors.last).to_contain_text('Subject "3" has 0 for "Cmax" in period 2')
    page.upload(UPLOAD, csv(frame.assign(sequence=frame.sequence.mask(frame.index == 5, "TR"))))
    expect(page.errors.last).to_contain_text('Subject "3" is in two sequences')
    page.upload(UPLOAD, csv(frame), csv(frame.drop(columns="Cmax"), "second.csv"))
    expect(page.errors.last).to_contain_text('"second.csv" has no column "Cmax"')
    page.upload(UPLOAD, csv(frame[frame.subject.isin([1, 2, 3, 6, 7, 8])]))
    expect(page.warnings.filter(has_text="needs at least 8 subjects")).to_have_count(1)
    expect(page.answer).to_contain_text("the chance of success is")
