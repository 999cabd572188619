"""The page's controls, driven without a browser."""

from copy import deepcopy

import pytest
from pytest import approx
from streamlit.testing.v1 import AppTest

from bepcore import PriorStudy
from bepcore.examples.prior import BY_ENDPOINT, EXAMPLES, NORMAL, SAFE_SSPE
from bepcore.ui.draft import Draft
from bepcore.ui.navigation import PLACES
from tests.study.test_prior import EVERY_KEY
from tests.ui.numbers import type_into

SECTIONS = (
    "Name, source and discount",
    "Endpoint",
    "What counts as success",
    "Analysis with a prior",
    "A trial already under way",
    "Interim looks",
    "Go, consider or stop",
    "The next trial",
    "Dropout and allocation",
    "Calendar and delayed effect",
    "Repeated visits",
    "Criterion, curve and title",
)


class Page:
    def __init__(self, values):
        self.app = AppTest.from_file(PLACES["prior"].script, default_timeout=60)
        self.draft = Draft({"format": 1, **deepcopy(values)})
        self.app.session_state["drafts"] = {"prior": self.draft}
        self.run()

    def run(self):
        for section in SECTIONS:
            self.app.session_state[f"prior/folded/{section}"] = True
        self.app.run()
        assert not self.app.exception
        return self

    def set(self, path, value, widget="number"):
        if widget == "number":
            type_into(self.app, value, path=path)
            return self.run()
        kind = {"list": "selectbox", "buttons": "button_group", "text": "text_input"}[widget]
        getattr(self.app, kind)(key=f"prior/{path}/{widget}").set_value(value)
        return self.run()

    def press(self, label):
        next(button for button in self.app.button if button.label == label).click()
        return self.run()

    def add(self, way):
        self.app.menu_button(key="prior/add").click(way)
        return self.run()

    @property
    def rows(self):
        assert self.draft.error is None
        job = self.app.session_state["jobs"]["prior"]
        job.wait(60)
        return job.result.rows


@pytest.mark.parametrize("values", [*EXAMPLES.values(), EVERY_KEY], ids=[*EXAMPLES, "every key"])
def test_showing_a_study_does_not_change_it(values):
    saved = PriorStudy(**values).to_dict()
    page = Page(saved)
    for name in page.app.selectbox(key="prior/editing/list").options:
        page.app.session_state["prior/view"] = "Evidence"
        assert page.set("editing", name, "list").rows
    assert page.draft.values == saved


@pytest.mark.parametrize("kind", BY_ENDPOINT)
def test_every_new_prior_is_sound_on_every_endpoint(kind):
    page = Page(BY_ENDPOINT[kind])
    before = len(page.rows)
    for way in page.app.menu_button(key="prior/add").options:
        page.add(way)
    assert len(page.rows) == before + 7
    assert all(0.05 < row.assurance < 0.95 for row in page.rows)


@pytest.mark.parametrize("place", [0, 1])
def test_strength_can_be_restated_without_changing_the_prior(place):
    page = Page(SAFE_SSPE).set("editing", SAFE_SSPE["priors"][place]["name"], "list")
    before = page.rows[place].assurance
    for way, key in (("Tail", "tail"), ("SD", "sd"), ("Patients", "prior_n")):
        page.set(f"priors.{place}.strength", way, "buttons")
        assert key in page.draft.get(f"priors.{place}")
        assert page.rows[place].assurance == approx(before, abs=1e-4)


def test_a_skeptic_moved_off_the_boundary_keeps_its_spread():
    page = Page(NORMAL).set("editing", "Skeptical", "list").set("priors.2.mean", 1.0)
    assert page.draft.get("priors.2") == {"name": "Skeptical", "mean": 1.0, "sd": approx(6 / 1.645, abs=1e-3)}


def test_priors_can_be_renamed_hidden_and_removed():
    page = Page(NORMAL).set("priors.0.name", "Ours", "text")
    assert page.rows[0].name == "Ours"
    assert [row.name for row in page.press("Hide").rows] == ["Enthusiastic", "Skeptical"]
    assert len(page.press("Show").rows) == 3
    page.press("Remove").press("Remove").press("Remove")
    assert "There are no priors" in page.draft.error.message
    assert [row.name for row in page.add("A skeptic").rows] == ["Skeptical"]


def test_each_endpoint_starts_sensibly_and_keeps_its_inputs():
    page = Page(SAFE_SSPE).set("priors.0.mean", 1.5)  # the treatment rate, over a control rate of 1%
    for kind in ("Continuous", "Time to event", "Bioequivalence"):
        assert 0.4 < page.set("endpoint.type", kind, "list").rows[0].assurance < 0.9
    assert page.set("endpoint.type", "Binary", "list").draft.get("priors.0.mean") == 0.005


def test_an_emptied_box_is_an_error_that_can_be_put_right():
    page = Page(NORMAL)
    for path in ("priors.0.mean", "priors.0.sd", "endpoint.sd", "success.alpha"):
        assert ".".join(map(str, page.set(path, None).draft.error.key)) == path
        assert page.set(path, 4.0).rows


def test_a_shared_analysis_prior_starts_as_a_copy():
    page = Page(NORMAL).set("analysis_prior", "One shared analysis prior", "list")
    assert page.set("analysis_prior.mean", 1.0).draft.get("analysis_prior") == {"mean": 1.0, "sd": 2.0}
    assert page.draft.get("priors.0.mean") == 5
    assert page.set("analysis_prior", "A frequentist test", "list").draft.get("analysis_prior") is None


def test_a_trial_under_way_starts_halfway_with_nothing_made_up():
    page = Page(BY_ENDPOINT["survival"])
    before = page.rows[0].assurance
    after = page.set("interim.known", "That the estimate lay within bounds", "list").rows[0]
    assert (after.curve.n[0], after.assurance) == (191, approx(before))
    assert page.set("interim.known", "The estimate so far", "list").draft.error.key == ("interim", "estimate")
    assert page.set("interim.estimate", 0.7).rows[0].assurance > before


def test_a_bioequivalence_trial_that_went_on_is_answered():
    values = BY_ENDPOINT["bioequivalence"]
    page = Page(values).set("interim.known", "That the estimate lay within bounds", "list")
    assert values["n"] // 2 < page.rows[0].curve.n[0] < values["n"]
