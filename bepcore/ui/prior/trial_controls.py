"""The Priors page's controls, apart from those of the priors themselves."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any, get_args

import streamlit as st

from bepcore import words
from bepcore.engines.prior.setting import Setting
from bepcore.examples.prior import BY_ENDPOINT
from bepcore.explain.prior.wording import criterion_name
from bepcore.study.plan import Part
from bepcore.study.prior import NO_BOUND, Criterion
from bepcore.ui import display, guesses
from bepcore.ui.form import Form
from bepcore.ui.navigation import page
from bepcore.ui.plan_controls import (
    curve_controls,
    programme_sections,
    ratio_control,
    success_controls,
    success_step,
    trial_step,
)
from bepcore.ui.prior.editing import SHARED, effect_reach, shown
from bepcore.ui.prior.rates import control_rate_control
from bepcore.ui.prior.roster import edit
from bepcore.ui.prior.time_controls import calendar_controls, visits_controls
from bepcore.ui.ranges import steady_reach

_TYPES = {"normal": "Continuous", "binary": "Binary", "survival": "Time to event", "bioequivalence": "Bioequivalence"}
_DOUBT = "Those of the study that estimated it. Fewer mean more doubt. Leave it empty if the value is known."


def measured_controls(form: Form, setting: Setting) -> None:
    display.step("What is measured")
    form.section("Endpoint", partial(_endpoint, form))
    if setting.endpoint.type == "normal":
        reach = steady_reach(form, "sd", form.get("endpoint.sd", 1), 0)
        form.slider("endpoint.sd", "SD of the outcome", reach / 20, reach, help="Between patients in the same arm.")
    elif setting.endpoint.type == "bioequivalence":
        meaning = "Within subjects for a crossover; otherwise the total."
        form.slider("endpoint.cv", "CV (%)", 0.05, 0.8, step=0.01, percent=True, help=meaning)
    elif setting.endpoint.type == "binary":
        control_rate_control(form)


def trial_controls(form: Form, setting: Setting) -> None:
    def section(label: str, draw: Callable[[Form, Setting], None], *holds: str) -> None:
        form.section(label, partial(draw, form, setting), *holds)

    # Without the chance of an event, nothing turns events into patients.
    without: list[Part] = ["dropout"] if setting.size.counts == "events" and not setting.plan.event_share else []
    allocation = ratio_control if form.get("endpoint.arms") != 1 and form.get("endpoint.design") != "2x2" else None
    trial_step(form, setting.size.label, allocation=allocation, scale=setting.scale, without=without)
    if setting.endpoint.type == "survival":
        section("Calendar and delayed effect", calendar_controls, "recruitment")
    success_step(form, partial(_success, form, setting))
    display.step("More")
    if setting.endpoint.type == "normal":
        section("Repeated visits", visits_controls)
    programme_sections(form, setting.scale, _distance(form, setting))
    section("Analysis with a prior", _analysis)
    section("A trial already under way", _interim, "interim")
    section("Criterion, curve and title", _targets, "sizes")


def _distance(form: Form, setting: Setting) -> float:
    """A good effect, on the analysis scale."""
    return min(0.6 * effect_reach(form, setting), 0.5 * setting.unit_sd)


def _change_endpoint(form: Form, kind: str) -> None:
    """Priors on one scale mean nothing on another, so each type keeps a study of its own for the visit."""
    values, scratch = form.draft.values, form.draft.scratch
    studies = scratch.pop("studies", {})
    studies[form.get("endpoint.type")] = deepcopy(values), dict(scratch)
    start = {key: value for key, value in BY_ENDPOINT[kind].items() if key not in ("title", "target")}
    kept = {key: values[key] for key in ("format", "target", "power_target", "criterion") if key in values}
    own_values, own_scratch = studies[kind] if kind in studies else (start | kept, {})
    values.clear()
    values.update(deepcopy(own_values))
    scratch.clear()
    scratch.update(own_scratch, studies=studies)
    if kind not in studies:
        guesses.mark(form.draft, "direction", "priors", *["endpoint"] * (kind != "survival"))


def _endpoint(form: Form) -> None:
    def set_without_ratio(path: str, value: Any) -> None:
        """A design with one group has no allocation. It comes back with the second group."""
        ratio, scratch = form.get("ratio"), form.draft.scratch
        form.set(path, value)
        form.set("ratio", scratch.pop("ratio", None))
        scratch["ratio"] = ratio

    def set_sd_df(df: float | None) -> None:
        form.set("endpoint.sd_df", df)
        form.set("endpoint.test", "t")

    kind = form.choice("endpoint.type", "Type of endpoint", _TYPES, write=lambda new: _change_endpoint(form, new))
    if kind == "normal":
        arms = {2: "Two arms", 1: "One arm"}
        form.choice("endpoint.arms", "Arms", arms, default=2, write=lambda new: set_without_ratio("endpoint.arms", new))
        is_uncertain = form.number("endpoint.sd_df", "Degrees of freedom of the SD", write=set_sd_df, help=_DOUBT)
        tests = {"z": "z-test", "t": "t-test"}
        default = "t" if is_uncertain else "z"
        form.choice("endpoint.test", "Test", tests, style="buttons", default=default, disabled=bool(is_uncertain))
    elif kind == "binary":
        st.page_link(page("proportions"), label="Historical controls, or a single arm")
    elif kind == "survival":
        meaning = "The share of patients who have an event by the analysis. It turns events into patients."
        if form.get("recruitment") is None or form.get("endpoint.event_probability"):
            form.number("endpoint.event_probability", "Chance of an event (%)", percent=True, help=meaning)
    else:
        designs = {"2x2": "2×2 crossover", "parallel": "Parallel groups"}
        form.choice("endpoint.design", "Design", designs, write=lambda new: set_without_ratio("endpoint.design", new))
        form.number("endpoint.cv_df", "Degrees of freedom of the CV", help=_DOUBT)


def _success(form: Form, setting: Setting) -> None:
    success_controls(form, setting.scale, _distance(form, setting))


def _analysis(form: Form, setting: Setting) -> None:
    def choose(way: str) -> None:
        if way != "shared":
            form.set(SHARED, way or None)
            return
        copied = form.get(form.draft.scratch.get("editing", "priors.0")) or {"mean": shown(setting, 0), "prior_n": 1}
        form.set(SHARED, {key: deepcopy(value) for key, value in copied.items() if key not in ("name", "hidden")})
        edit(form, SHARED)

    stated = form.get(SHARED, "")
    form.choice(
        SHARED,
        "Analysed by",
        {"": "A frequentist test", "same": "Each prior itself", "shared": "One shared analysis prior"},
        value="shared" if isinstance(stated, dict) else stated,
        write=choose,
        help="With a prior, the trial succeeds when the posterior chance of the null is below the test's level.",
    )
    if isinstance(stated, dict):
        display.caption(
            'It began as a copy of the prior being edited. To change it, choose "The analysis prior" above.'
        )
    if stated and setting.endpoint.noise_df:
        st.page_link(page("linear-model"), label="Open the Linear model page", icon=":material/arrow_forward:")


def _interim(form: Form, setting: Setting) -> None:
    percent = setting.scale.form == "proportion"
    unit = " (%)" if percent else ""

    def choose(known: str) -> None:
        """Nothing is filled in that the trial may not have had, so the page asks for the estimate."""
        first_look = round(form.get("n", 2) * form.get("monitoring.looks.0.at", 0.5))
        keys: dict[str, Any] = {"between": [-NO_BOUND, NO_BOUND]} if known == "between" else {}
        form.set("interim", {"n": form.get("interim.n", max(first_look, 1)), **keys} if known else None)
        form.draft.scratch["known so far"] = known

    interim, has_looks = form.get("interim"), bool(form.get("monitoring"))
    ways = {"": "Nothing: it is being planned", "estimate": "The estimate so far"}
    ways |= {"passed": "That it passed its planned looks"} if has_looks else {}
    ways |= {"between": "That the estimate lay within bounds"}
    unstated = "passed" if has_looks and form.draft.scratch.get("known so far") != "estimate" else "estimate"
    known = "" if interim is None else next((key for key in ("between", "estimate") if key in interim), unstated)
    meaning = "This updates a trial that has begun. To plan a look that is still to come, use Interim looks."
    form.choice("interim.known", "What is known", ways, value=known, write=choose, help=meaning)
    if not known:
        return
    form.number("interim.n", f"{setting.size.label} so far", whole=True)
    if known == "passed":
        form.error_beside("interim", "What is known")
        return
    if known == "estimate":
        form.number("interim.estimate", f"Interim {setting.scale.noun}{unit}", percent=percent)
        return

    def bound_control(place: int, label: str, none: float) -> None:
        path = f"interim.between.{place}"
        form.number(
            path,
            f"{label}{unit}",
            percent=percent,
            value=None if form.get(path) == none else form.get(path),
            write=lambda bound: form.set(path, none if bound is None else bound),
            help=f"The futility or efficacy bound, as a {setting.scale.noun}. Leave it empty if there was none.",
        )

    with st.container(horizontal=True):
        bound_control(0, "Estimate above", -NO_BOUND)
        bound_control(1, "Estimate below", NO_BOUND)
    form.error_beside("interim.between", "Interim bounds")


def _targets(form: Form, setting: Setting) -> None:
    enough = form.get("power_target", 0.8)
    criteria = {key: words.capitalised(criterion_name(key, enough)) for key in get_args(Criterion)}
    form.choice(
        "criterion", "Choose n by", criteria, default="assurance", help="The figure that must reach the target."
    )
    curve_controls(form)
