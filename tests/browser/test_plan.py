from playwright.sync_api import expect


def test_looks_and_dates_are_added_to_an_event_driven_trial(visitor):
    visitor.open("priors").select("Load an example", "Overall survival: time to event")
    assert visitor.figure("Must observe") == "≤ 0.818"
    visitor.click("Interim looks").select("Looks before the end", "1").select("Stop for futility", "By the estimate")
    visitor.type("Look 1 stops if the estimate is above", 0.6)
    expect(visitor.errors.first).to_contain_text("beyond the bound for success")
    visitor.type("Look 1 stops if the estimate is above", 1).click("Looks")
    expect(visitor.answer).to_contain_text("With up to 380 events")
    expect(visitor.page.get_by_role("columnheader", name="Predictive power")).to_be_attached()
    visitor.click("Calendar and delayed effect").click("Work out the dates").click("Calendar")
    assert visitor.figure("Final analysis").endswith("months")
    assert visitor.traces()[0]["name"] == "Patients"


def test_the_decision_follows_a_held_slider(visitor):
    visitor.open("priors").select("Load an example", "Go, consider or stop, then phase III")
    expect(visitor.answer).to_contain_text("a go is 43%")
    go = visitor.traces()[0]
    assert go["name"] == "Go"
    visitor.click("Go, consider or stop").hold("Minimum mean difference", 0.1, 0.05)
    expect(visitor.answer).not_to_contain_text("a go is 43%")
    visitor.release()
    assert visitor.traces()[0]["y"] != go["y"]
