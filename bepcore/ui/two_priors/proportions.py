"""The controls of the Two proportions page."""

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.scales import SizeScale
from bepcore.study.proportions import BAYESIAN_RULES, RISK_DIFFERENCE
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import ratio_control, size_control, success_controls, target_controls
from bepcore.ui.two_priors.tables import tidy

_ARMS = ("control", "treatment")
_RULES = {
    "normal-interval": "Bayesian: normal interval",
    "posterior": "Bayesian: exact posterior",
    "chi-square": "Chi-square test",
    "fisher": "Fisher's exact test",
    "farrington-manning": "Farrington–Manning test",
}
_JEFFREYS = (0.5, 0.5)
_FIRST_WORTH = 50
_WORTH = "The prior is as precise as the rate among this many patients: a + b."


def _shapes(rate: float | None, worth: float | None) -> list[float]:
    if rate is None or not 0 < rate < 1:
        raise BepcoreError("An uncertain rate must lie between 0% and 100%, and not at either end.")
    if worth is None or worth <= 0:
        raise BepcoreError("A prior must be worth more than 0 patients.")
    return [tidy(rate * worth), tidy((1 - rate) * worth)]


def _rate_and_worth(form: Form, path: str) -> tuple[float, float]:
    """Sound even while a typed a or b is not."""
    a, b = (max(value or 0, 1e-30) for value in form.get(path))
    return a / (a + b), a + b


def _shape_boxes(form: Form, path: str, name: str) -> None:
    with st.container(horizontal=True):
        form.number(f"{path}.0", f"{name} a", help="Like events already seen.")
        form.number(f"{path}.1", f"{name} b", help="Like patients already seen without the event.")


def _worth_box(form: Form, path: str, label: str) -> None:
    rate, worth = _rate_and_worth(form, path)
    form.number(path, label, value=worth, write=lambda new: form.set(path, _shapes(rate, new)), help=_WORTH)


def _truth(form: Form, arm: str, as_shapes: bool) -> None:
    name, path = arm.capitalize(), f"{arm}.design"
    is_uncertain = form.get(path) is not None
    rate, worth = _rate_and_worth(form, path) if is_uncertain else (form.get(f"{arm}.rate"), _FIRST_WORTH)

    def store(new: float | None, uncertain: bool = is_uncertain) -> None:
        form.set(path, _shapes(new, worth) if uncertain else None)
        form.set(f"{arm}.rate", None if uncertain or new is None else tidy(new))

    if is_uncertain and as_shapes:
        _shape_boxes(form, path, name)
    else:
        top = 0.1 if rate is not None and rate < 0.05 else 1.0
        shown = rate and float(f"{rate:.6g}")
        form.slider(f"{arm}.rate", f"{name} rate (%)", 0, top, step=top / 100, percent=True, value=shown, write=store)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        form.toggle(f"{arm} doubt", "Uncertain", value=is_uncertain, write=lambda on: store(rate, on))
        if is_uncertain and not as_shapes:
            _worth_box(form, path, f"{name}: worth (patients)")


def _analysis_prior(form: Form, arm: str, as_shapes: bool) -> None:
    name, path = f"{arm.capitalize()} prior", f"{arm}.analysis"
    if as_shapes:
        _shape_boxes(form, path, name)
        return
    rate, worth = _rate_and_worth(form, path)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        form.number(
            f"{path} rate",
            f"{name} (%)",
            percent=True,
            value=rate,
            write=lambda new: form.set(path, _shapes(new, worth)),
        )
        _worth_box(form, path, "Worth (patients)")


def sidebar(form: Form) -> None:
    def choose(rule: str) -> None:
        form.set("rule", rule)
        for arm in _ARMS if rule in BAYESIAN_RULES else ():
            form.set(f"{arm}.analysis", form.get(f"{arm}.analysis", list(_JEFFREYS)))

    size_control(form, SizeScale("per arm", form.get("ratio", 1)).label, smallest=1)
    as_shapes = form.draft.scratch.get("as shapes", False)
    for arm in _ARMS:
        _truth(form, arm, as_shapes)
    rule = form.choice("rule", "Analysis", _RULES, write=choose, help="How the finished trial will be judged.")
    with form.folded("What counts as success") as is_open:
        if is_open:
            success_controls(form, RISK_DIFFERENCE, 0.1)
    if rule in BAYESIAN_RULES:
        with form.folded("Analysis priors") as is_open:
            for arm in _ARMS if is_open else ():
                _analysis_prior(form, arm, as_shapes)
    with form.folded("Allocation, target and curve") as is_open:
        if is_open:
            ratio_control(form)
            target_controls(form)
    form.toggle(
        "as shapes",
        "Type priors as Beta(a, b)",
        value=as_shapes,
        write=lambda on: form.draft.scratch.update({"as shapes": on}),
    )
