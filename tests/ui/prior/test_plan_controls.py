"""The plan's controls, from a study that has none of its parts."""

from bepcore.examples.prior import NORMAL, SURVIVAL
from tests.ui.prior.test_page import Page


def toggle(page, path, on=True):
    page.app.toggle(key=f"prior/{path}.on/toggle").set_value(on)
    return page.run()


def test_a_look_has_no_bound_until_one_is_typed_and_keeps_it():
    page = Page(SURVIVAL).set("monitoring.count", "2", "list").set("monitoring.way", "By the estimate", "list")
    assert page.draft.get("monitoring.looks") == [{"at": 0.33}, {"at": 0.67}]
    page.set("monitoring.looks.0.futility", 1.1).set("monitoring.way", "By predictive power", "list")
    assert round(page.set("monitoring.looks.1.futility_power", 10).rows[0].looks[1].predictive_power, 6) == 0.1
    page.set("monitoring.way", "By the estimate", "list")
    assert page.draft.get("monitoring.looks") == [{"at": 0.33, "futility": 1.1}, {"at": 0.67}]
    planned = page.rows[0].assurance
    assert page.set("interim.known", "That it passed its planned looks", "list").rows[0].assurance > planned


def test_a_rule_and_a_next_trial_start_sound_and_come_back():
    page = toggle(toggle(Page(SURVIVAL), "decision"), "next").set("decision.minimum", 0.9)
    assert page.rows[0].next.given_go > page.rows[0].next.assurance
    assert toggle(page, "decision", False).rows[0].decision is None
    assert toggle(page, "decision").draft.get("decision.minimum") == 0.9


def test_the_calendar_takes_the_place_of_the_chance_of_an_event():
    page = toggle(Page(SURVIVAL), "recruitment")
    steady = page.rows[0]
    ramp = page.set("recruitment.form", "In 3 periods", "list").rows[0]
    assert sum(period["patients"] for period in page.draft.get("recruitment.periods")) == 640
    assert ramp.timing.months > steady.timing.months
    page.set("endpoint.delay.shortest", 2).set("endpoint.delay.longest", 6)
    assert page.draft.get("endpoint.delay") == [2, 6]
    assert page.rows[0].assurance < steady.assurance
    assert toggle(page, "recruitment", False).draft.get("endpoint") == SURVIVAL["endpoint"]


def test_visits_recover_some_of_what_dropout_loses():
    whole = Page(NORMAL).rows[0].assurance
    lost = Page(NORMAL).set("dropout", 15).rows[0].assurance
    assert lost < toggle(Page(NORMAL), "endpoint.visits").rows[0].assurance < whole
