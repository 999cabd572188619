"""Priors on a pilot, as a user drives them."""

from playwright.sync_api import expect

from tests.browser.test_pilot import UP, UPLOAD, csv, trial


def test_an_upload_starts_with_the_typical_prior_and_a_doubt_follows_the_drag(visitor):
    page = visitor.open("pilot").click("Add a prior").click("A skeptic")
    expect(page.answer).to_contain_text('with the prior "Skeptical", and')
    page.upload(UPLOAD, csv(trial())).click(UP)
    expect(page.answer).to_contain_text("at face value, and")
    assert [name for trace in page.traces() if "Prior" in (name := trace["name"] or "")][-1] == "Prior: Typical"
    before = page.answer.inner_text()
    page.hold("Chance of no effect at all", 0.5, 0.9)
    expect(page.answer).not_to_have_text(before)
    assert page.release().answer.inner_text() != before
    page.click("What counts as success").select("The trial must show", "Non-inferiority")
    expect(page.answer).not_to_contain_text("Typical")
    expect(page.select("The trial must show", "Superiority").answer).to_contain_text("Typical")
    expect(page.errors).to_have_count(0)


def test_a_prior_is_set_aside_with_its_outcome_and_returns_with_it(visitor):
    page = visitor.open("pilot").select("Load an example", "Go, consider or stop, then phase III (simulated)")
    page.click("Add a prior").click("An enthusiast").click("Arms and outcome").select("Outcome", "diastolic")
    page.click("Lower is better")
    expect(page.answer).to_contain_text("chance of success")
    expect(page.answer).not_to_contain_text("Enthusiastic")
    expect(page.select("Outcome", "systolic").answer).to_contain_text("chance of a go")
    expect(page.answer).to_contain_text("Enthusiastic")


def test_pilots_that_disagree_are_carried_over_as_earlier_trials(visitor):
    files = csv(trial(per_arm=100, effect=0.8), "north.csv"), csv(trial(per_arm=100, effect=-0.2, seed=1), "south.csv")
    page = visitor.open("pilot").upload(UPLOAD, *files).click(UP)
    expect(page.warnings.filter(has_text="The pilots disagree")).to_contain_text("south.csv")
    expect(page.click("Combine as earlier trials").answer).to_contain_text("Earlier trials")
