"""No confident answer to a question that was not asked."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.test_meeting import compared


def harmful_pilot():
    """Simulated: the drug raises a score on which lower is better."""
    noise = np.random.default_rng(3).normal(20, 5, (2, 80)).round(1)
    frame = pd.DataFrame({"TRTP": ["Placebo", "Drug"] * 40, "OTHER": noise[1], "AVAL": noise[0] + [0, 3] * 40})
    return "adqs.csv", frame.to_csv(index=False).encode()


def share(text):
    return float(text.strip("<>%"))


def test_an_unknown_direction_is_asked_for_each_outcome_and_survives_a_reload(visitor):
    page = visitor.open("pilot").upload("Upload a pilot", harmful_pilot()).page
    question = page.locator(".bep-question")
    expect(question).to_have_text("For AVAL, which way is better?")
    assert page.locator(".bep-figures, .bep-answer").count() == 0
    assert share(visitor.click("Lower is better").figure("Assurance")) < 5
    expect(page.locator(".guess")).to_have_text(
        ["AVAL (guess)", "Drug against Placebo (guess)", "Student's t-test (guess)"]
    )

    expect(visitor.select("Outcome", "OTHER").page.locator(".bep-question")).to_contain_text("OTHER")
    answer = visitor.select("Outcome", "AVAL").type("Patients per arm", 77).answer.inner_text()
    page.wait_for_url("**kept=tab")
    page.reload()
    expect(visitor.errors.last).to_contain_text('needs the data file "adqs.csv"')
    assert visitor.answer.count() == 0
    expect(visitor.upload("adqs.csv", harmful_pilot()).answer).to_have_text(answer)
    expect(page.locator(".guess")).to_have_count(2)
    expect(visitor.click("These are right").page.locator(".guess")).to_have_count(0)


def test_the_treatment_rate_is_the_centre_of_the_prior(visitor):
    visitor.open("priors").select("Load an example", "Response rate: binary")
    hoped = share(visitor.type("Centre: treatment rate (%)", 40).type("Control rate (%)", 25).figure("Assurance"))
    assert visitor.box("Centre: treatment rate (%)").input_value() == "40"
    assert share(visitor.type("Centre: treatment rate (%)", 26).figure("Assurance")) < 20 < 60 < hoped


def test_a_belief_is_typed_as_a_range_and_outlives_a_change_of_endpoint(visitor):
    visitor.open("priors").type("SD of the outcome", 8).click("Range").type(
        "Believed to be", "about 3, between 0,5 and 5,5"
    )
    answer = visitor.answer.inner_text()
    assert visitor.box("Centre: mean difference").input_value() == "3"
    visitor.click("Endpoint").select("Type of endpoint", "Time to event")
    expect(visitor.assumed).to_contain_text("a prior's first values (guess)")
    expect(visitor.select("Type of endpoint", "Continuous").answer).to_have_text(answer)
    expect(visitor.box("Believed to be")).to_have_value("about 3, between 0.5 and 5.5")


def test_pins_are_named_by_what_sets_them_apart(visitor):
    visitor.open("priors").click("Pin").click("Pin this result")
    visitor.click("Dropout and allocation").type("Treated patients per control patient", 2)
    table = compared(visitor.click("Pin").click("Pin this result").go("Decide", "Compare and report").page)
    assert [(row[0], row[4]) for row in table] == [("1:1 allocation", "128"), ("2:1 allocation", "192")]


def test_the_protocol_s_names_are_typed_beside_the_paragraph(visitor):
    visitor.open("pilot").click("Report").type("Name of the treatment", "Abcimab").type("Name of the endpoint", "itch")
    expect(visitor.page.get_by_test_id("stCode")).to_contain_text(
        "Abcimab with conventional. The primary endpoint is itch"
    )


def test_a_title_is_whole_on_a_small_screen(new_visitor):
    visitor = new_visitor(viewport={"width": 1024, "height": 768}).open("pilot")
    assert visitor.page.locator(".bep-title").evaluate("title => title.scrollHeight <= title.clientHeight + 1")
    expect(visitor.page.get_by_role("slider", name="Target (%)")).to_be_in_viewport()
