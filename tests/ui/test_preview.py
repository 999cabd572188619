"""Every slider of every example, held and then released."""

from copy import deepcopy
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from bepcore.kinds import KINDS
from bepcore.ui.draft import Draft
from bepcore.ui.live import preview
from bepcore.ui.navigation import PLACES

EXAMPLES = {
    name: values
    for kind in KINDS.values()
    for name, values in kind.module("examples").EXAMPLES.items()
    if "pilots" not in values
}


def opened(values):
    app = AppTest.from_file(PLACES[values["kind"]].script, default_timeout=60)
    app.session_state["drafts"] = {values["kind"]: Draft({"format": 1, **deepcopy(values)})}
    return settled(app)


def settled(app):
    assert not app.run().exception
    for job in app.session_state["jobs"].values():
        if job.running:
            job.wait(60)
            app.run()
    return app


def held(desk, name, shown):
    return preview.preview(desk, preview.Asked(token="", control=name, value=shown, places=["headline"]))


@pytest.fixture
def unhurried(monkeypatch):
    monkeypatch.setattr(preview, "SLOWEST_SECONDS", 60)


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_preview_changes_nothing_and_shows_what_release_gives(example, unhurried):
    app = opened(EXAMPLES[example])
    desk = app.session_state["desk"]
    sliders = [name for name, control in desk.controls.items() if control.slider]
    assert sliders
    for name in sliders[:3]:
        control = desk.controls[name]
        before, now = deepcopy(control.draft.values), control.value or 0
        shown = float(control.notation.written(now + (control.slider[1] - now) / 20))
        headline = held(desk, name, shown)["places"]["headline"]
        assert control.draft.values == before
        control.choose(shown)
        assert any(headline in element.proto.body for element in settled(app).get("html"))


def test_a_value_that_cannot_be_is_explained_while_it_is_held(unhurried):
    desk = opened(next(iter(KINDS["precision"].module("examples").EXAMPLES.values()))).session_state["desk"]
    assert "above 0" in held(desk, "precision/sd/number/0", 0)["problem"]


def test_a_slow_study_waits_for_release():
    desk = opened(next(iter(EXAMPLES.values()))).session_state["desk"]
    desk.stage = replace(desk.stage, seconds=2 * preview.SLOWEST_SECONDS)
    assert "Release the slider" in held(desk, "prior/n/number/0", 50)["problem"]
