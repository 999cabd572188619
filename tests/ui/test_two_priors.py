"""The four pages with design and analysis priors, driven without a browser."""

from copy import deepcopy
from importlib import import_module
from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

from bepcore.examples import cost_effectiveness, linear_model, precision, proportions
from bepcore.study.templates import namings
from bepcore.ui.draft import Draft
from bepcore.ui.two_priors.model_size import set_coefficients, set_count
from tests.ui.numbers import type_into

SECTIONS = (
    "What counts as success",
    "Unknown variance",
    "Analysis priors",
    "Allocation",
    "Dropout and allocation",
    "Curve and title",
)
CUSTOM = {
    **linear_model.EXAMPLES["Two groups"],
    "sizes": [5, 50],
    "model": {
        "rows": [[1, 1, 0], [1, 0, 1]],
        "covariance": [[3, 0], [0, 7]],
        "contrast": [0, -1, 1],
        "allocation": [2, 3],
    },
    "design_prior": {"mean": [1, 2, 3], "covariance": [[0, 0, 0], [0, 2, 1], [0, 1, 3]]},
    "analysis_prior": {
        "mean": [0, 0, 0],
        "covariance": [[0, 0, 0], [0, 2, 0], [0, 0, 3]],
        "flat": [True, False, False],
    },
    "success": {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [-2, 3]},
}
STUDIES = {
    **{
        name: values
        for kind in (linear_model, cost_effectiveness, precision, proportions)
        for name, values in kind.EXAMPLES.items()
    },
    "custom": CUSTOM,
    "only a variance prior": {
        **linear_model.EXAMPLES["One mean"],
        "analysis_prior": {"variance": {"shape": 0, "scale": 0}},
    },
    "one half-width": {**next(iter(precision.EXAMPLES.values())), "half_width": 2},
}


def every_control(kind, module):
    from bepcore.ui.form import Form

    form = Form(kind, {})
    module.sidebar(form)
    for draw in module.panels(form).values() if hasattr(module, "panels") else ():
        draw()


class Page:
    def __init__(self, values):
        self.kind, self.draft = values["kind"], Draft(deepcopy(values))
        module = import_module(f"bepcore.ui.two_priors.{self.kind.replace('-', '_')}")
        self.app = AppTest.from_function(every_control, args=(self.kind, module), default_timeout=60)
        self.app.session_state["drafts"] = {self.kind: self.draft}
        self.run()

    def run(self):
        for section in SECTIONS:
            self.app.session_state[f"{self.kind}/folded/{section}"] = True
        assert not self.app.run().exception

    def set(self, widgets, label, value):
        if widgets == "number_input":
            type_into(self.app, value, label=label.removesuffix(", exact value"))
        else:
            next(widget for widget in getattr(self.app, widgets) if widget.label == label).set_value(value)
        self.run()
        return self.draft.study()


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_is_unchanged_by_being_shown(name):
    assert Page(STUDIES[name]).draft.values == STUDIES[name]


def test_each_template_gives_a_study_that_is_recognised_as_it():
    page = Page(CUSTOM)
    for template in linear_model.TEMPLATES:
        model = page.set("selectbox", "Kind of trial", template.capitalize()).model
        assert namings(model.rows, model.covariance)[0].template == template


def test_the_sliders_move_the_design_prior():
    page = Page(STUDIES["Two groups"])
    assert page.set("number_input", "Expected difference in means, exact value", 3).design_prior.mean == (20, 23)
    for sd, covariance in ((1, ((1, 0.5), (0.5, 1))), (0, ((0, 0), (0, 0))), (3, ((0, 0), (0, 9)))):
        assert page.set("number_input", "Doubt about it (SD), exact value", sd).design_prior.covariance == covariance
    assert page.set("number_input", "Treated patients per control patient", 2).model.allocation == (1, 2)


def test_an_informative_analysis_starts_at_no_effect_and_keeps_its_variance_prior():
    page = Page(STUDIES["O'Hagan and Stevens"])
    assert page.set("toggle", "The analysis has a variance prior", True).analysis_prior.variance.shape == 10
    prior = page.set("button_group", "Analysis prior", "Informative").analysis_prior
    assert (prior.mean, prior.variance.shape) == ((5, 6000, 5, 6000), 10)
    page.set("button_group", "Analysis prior", "Flat")
    assert page.set("toggle", "The analysis has a variance prior", False).analysis_prior is None


@pytest.mark.parametrize(
    ("name", "template", "counts"),
    [
        ("Two doses against control", "several groups", (5, 3)),
        ("A slope, with a skeptical analysis", "slope", (5, 2)),
        ("Change over three visits", "repeated measures", (4, 2)),
        ("custom", "custom", (4, 3)),
    ],
)
def test_resizing_keeps_the_study_whole(name, template, counts):
    draft = Draft(deepcopy(STUDIES[name]))
    form = SimpleNamespace(get=draft.get, set=draft.set)
    for count in counts:
        set_count(form, template, count)
        model = draft.study().model
        assert len(model.rows) == count * (2 if template == "repeated measures" else 1)
        assert namings(model.rows, model.covariance)[0].template == template
    set_coefficients(form, len(model.contrast) + 1)
    assert draft.study().model.contrast == (*model.contrast, 0)


def test_a_beta_prior_is_typed_either_way():
    page = Page(STUDIES["SAFE-SSPE: rare events"])
    assert page.set("toggle", "Uncertain", True).control.design == (0.5, 49.5)
    assert page.set("number_input", "Control: worth (patients)", 200).control.design == (2, 198)
    assert page.set("selectbox", "Analysis", "Bayesian: exact posterior").control.analysis == (0.5, 0.5)
    assert page.set("number_input", "Control prior (%)", 10).control.analysis == (0.1, 0.9)
    page.set("toggle", "Type Beta(a, b), or mixtures", True)
    assert page.set("number_input", "Control b", 6).control.design == (2, 6)
    assert page.set("toggle", "Uncertain", False).control.rate == 0.25
