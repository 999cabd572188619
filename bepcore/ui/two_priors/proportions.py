"""The controls of the Two proportions page."""

from copy import deepcopy
from typing import Any

from bepcore.explain.proportions import RULE_NAMES
from bepcore.scales import SizeScale
from bepcore.study.proportions import BAYESIAN_RULES, FROM_REFERENCE, RISK_DIFFERENCE, is_mixture
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import (
    curve_controls,
    programme_sections,
    ratio_control,
    success_controls,
    success_step,
    trial_step,
)
from bepcore.ui.two_priors.earlier_arms import earlier_arms
from bepcore.ui.two_priors.rates import analysis_prior, truth

_RULES = {rule: name for rule, name in RULE_NAMES.items() if rule != "binomial"}
_SINGLE_ARM_RULES = {rule: RULE_NAMES[rule] for rule in ("binomial", "posterior")}
_CONTROLS = {"new": "New", "earlier": "New and earlier", "none": "None"}
_JEFFREYS = (0.5, 0.5)
_FIRST: dict[str, dict[str, Any]] = {
    "new": {"rule": "chi-square"},
    "earlier": {"rule": "posterior", "control": {"history": [], "tau_scale": 1.0, "vague_weight": 0.2}},
    "none": {"rule": "binomial"},
}


def _controls_of(form: Form) -> str:
    return "none" if form.get("control") is None else "new" if form.get("control.history") is None else "earlier"


def _control_rate(form: Form) -> float:
    """A round value of what is now assumed, to start another design from."""
    arms, design = form.get("control.history"), form.get("control.design")
    rate = form.get("reference") or form.get("control.rate")
    if rate is None and arms:
        rate = sum(arm["events"] for arm in arms) / max(sum(arm["patients"] for arm in arms), 1)
    elif rate is None and design and not is_mixture(design) and all(design):
        rate = design[0] / sum(design)
    return min(max(float(f"{0.25 if rate is None else rate:.2g}"), 0.001), 0.999)


def _choose_rule(form: Form, rule: str) -> None:
    form.set("rule", rule)
    for arm in ("control", "treatment") if rule in BAYESIAN_RULES else ():
        if form.get(arm) is not None and form.get(f"{arm}.history") is None:
            form.set(f"{arm}.analysis", form.get(f"{arm}.analysis", list(_JEFFREYS)))


def _choose_controls(form: Form, controls: str) -> None:
    """Each design keeps what was typed for it, in case the team comes back."""
    scratch, keys, rate = form.draft.scratch, ("control", "reference", "rule", "ratio"), _control_rate(form)
    scratch["design", _controls_of(form)] = {key: form.get(key) for key in keys}
    first: dict[str, Any] = {"reference": rate} if controls == "none" else {"control": {"rate": rate}}
    first |= {"ratio": None if controls == "none" else form.get("ratio"), **deepcopy(_FIRST[controls])}
    chosen = scratch.get(("design", controls), first)
    for key in keys:
        form.set(key, chosen.get(key))
    _choose_rule(form, chosen["rule"])


def _history(form: Form, as_shapes: bool) -> None:
    def assume(on: bool) -> None:
        form.set("control.rate", _control_rate(form) if on else None)
        form.set("control.design", None)

    earlier_arms(form, form.get("rule") in BAYESIAN_RULES and form.get("control.analysis") is None)
    is_assumed = form.get("control.rate") is not None or form.get("control.design") is not None
    meaning = "Otherwise the trial's own control rate is as uncertain as the earlier arms say."
    if form.toggle("own control rate", "Assume a control rate", value=is_assumed, write=assume, help=meaning):
        truth(form, "control", as_shapes)


def _analysis_priors(form: Form, controls: str, as_shapes: bool) -> None:
    def borrow(on: bool) -> None:
        form.set("control.analysis", None if on else list(_JEFFREYS))
        form.set("control.vague_weight", _FIRST["earlier"]["control"]["vague_weight"] if on else None)

    if controls == "earlier":
        form.toggle("borrow", "Borrow from the earlier arms", value=form.get("control.analysis") is None, write=borrow)
    for arm in ("control", "treatment"):
        if form.get(f"{arm}.analysis") is not None:
            analysis_prior(form, arm, as_shapes)


def sidebar(form: Form) -> None:
    controls, as_shapes = _controls_of(form), form.draft.scratch.get("as shapes", False)
    is_single = controls == "none"
    scale = FROM_REFERENCE if is_single else RISK_DIFFERENCE
    display.step("What is measured")
    form.choice(
        "controls",
        "Controls",
        _CONTROLS,
        style="buttons",
        value=controls,
        write=lambda new: _choose_controls(form, new),
        help="The trial's own control arm; that, with what earlier control arms say; or a single arm and a known rate.",
    )
    display.step("What is believed")
    if is_single:
        known = "The rate that the treatment must beat. It is taken as known."
        form.slider("reference", "Reference rate (%)", 0.01, 0.99, step=0.01, percent=True, help=known)
    elif controls == "earlier":
        _history(form, as_shapes)
    else:
        truth(form, "control", as_shapes)
    truth(form, "treatment", as_shapes)
    size = SizeScale("patients" if is_single else "per arm", form.get("ratio", 1))
    trial_step(form, size.label, smallest=1, allocation=None if is_single else ratio_control)
    rules, meaning = _SINGLE_ARM_RULES if is_single else _RULES, "How the finished trial will be judged."
    rule = form.choice("rule", "Analysis", rules, write=lambda new: _choose_rule(form, new), help=meaning)
    success_step(form, lambda: success_controls(form, scale, 0.1))
    display.step("More")
    programme_sections(form, scale, 0.2)
    if rule in BAYESIAN_RULES:
        form.section("Analysis priors", lambda: _analysis_priors(form, controls, as_shapes))
    form.section("Curve and title", lambda: curve_controls(form), "sizes")
    form.toggle(
        "as shapes",
        "Type Beta(a, b), or mixtures",
        value=as_shapes,
        write=lambda on: form.draft.scratch.update({"as shapes": on}),
    )
