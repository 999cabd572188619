"""The list of priors: choosing one to edit, and adding, hiding and removing them."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from bepcore import limits
from bepcore.engines.prior.frame import Frame
from bepcore.study.prior_forms import TYPICAL
from bepcore.ui import guesses
from bepcore.ui.form import Form
from bepcore.ui.prior.editing import LABEL_PREFIX, SHARED, Editing, effect_reach, hoped_for, rounded, shown
from bepcore.ui.prior.tables import TABLES, open_table


def _starters(form: Form, setting: Frame) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each way to make a prior: its wording in the menu, then a name and first values on the study's scale."""
    hope, spread = hoped_for(form, setting), effect_reach(form, setting) / 4
    centre, sd = (
        setting.scale.analysed(hope),
        rounded(min(spread, 0.4) if setting.scale.form == "proportion" else spread, 2),
    )

    def result(shift: float, width: float) -> tuple[float, list[float]]:
        middle = centre + shift * sd
        low, at, high = (rounded(float(setting.scale.shown(middle + side * width * sd))) for side in (-1, 0, 1))
        return at, [low, high]

    results = [result(0, 2), result(0.5, 3)]
    trials = [{"name": f"Example {k + 1}", "estimate": at, "interval": ends} for k, (at, ends) in enumerate(results)]
    experts = [{"name": f"Example {k + 1}", "median": at, "range": ends} for k, (at, ends) in enumerate(results)]
    parts = [{"weight": 0.7, "mean": hope, "sd": sd}, {"weight": 0.3, "mean": shown(setting, 0), "sd": 0.0}]
    tau_scale = rounded(setting.unit_sd / 8, 2)
    typical = {"What trials in general suggest": (TYPICAL["name"], {"preset": "typical"})}
    return {
        **(
            typical
            if setting.pilot_se and setting.plan.claims[setting.plan.lead].success.hypothesis == "superiority"
            else {}
        ),
        "By its centre and doubt": ("Prior", {"mean": hope, "sd": sd}),
        "An enthusiast": ("Enthusiastic", {"preset": "enthusiastic", "alternative": hope, "tail": 0.05}),
        "A skeptic": ("Skeptical", {"preset": "skeptical", "alternative": hope, "tail": 0.05}),
        "From a published result": ("Published", {"estimate": results[0][0], "interval": results[0][1]}),
        "From earlier trials": ("Earlier trials", {"history": trials, "tau_scale": tau_scale}),
        "From experts": ("Experts", {"experts": experts}),
        "A mixture": ("Mixture", {"components": parts}),
    }


def _label(form: Form, path: str) -> str:
    return form.draft.scratch.get(LABEL_PREFIX, "") + form.get(f"{path}.name", "")


def edit(form: Form, path: str) -> None:
    """Edit this prior, and let the headline speak of it."""
    scratch = form.draft.scratch
    scratch["editing"] = path
    if path != SHARED:
        scratch["lead"] = scratch["followed"] = _label(form, path)


def _add(form: Form, name: str, keys: dict[str, Any]) -> None:
    priors = form.get("priors", [])
    taken = {prior.get("name") for prior in priors}
    name = next(n for n in (name, *(f"{name} {k}" for k in range(2, len(priors) + 3))) if n not in taken)
    form.set("priors", [*priors, {"name": name, **keys}])
    edit(form, f"priors.{len(priors)}")
    if keys.get("preset") != "typical":
        guesses.mark(form.draft, "priors")
    if keys.keys() & {"estimate", *TABLES}:
        st.toast("The first values are only examples. Replace them with your own.")
    if keys.keys() & TABLES:
        open_table(form)


def _remove(form: Form, path: str) -> None:
    place = int(path.split(".")[1])
    del form.get("priors")[place]
    edit(form, f"priors.{max(place - 1, 0)}")


def _chosen_path(form: Form, paths: list[str]) -> str:
    """The prior last chosen, here or in the headline; or the one that a new error is about."""
    scratch, error = form.draft.scratch, form.draft.error
    if scratch.get("lead") != scratch.get("followed"):
        scratch["followed"] = scratch.get("lead")
        if chosen := next((path for path in paths if _label(form, path) == scratch["followed"]), None):
            edit(form, chosen)
    if error and str(error) != scratch.get("error seen"):
        at_fault = ".".join(map(str, error.key)) + "."
        if path := next((path for path in paths if at_fault.startswith(f"{path}.")), None):
            edit(form, path)
    scratch["error seen"] = str(error)
    first_shown = next((path for path in paths if not form.get(f"{path}.hidden")), paths[0])
    if scratch.get("editing") not in paths:
        scratch["editing"] = first_shown
    return scratch["editing"]


def roster(form: Form, setting: Frame) -> Editing | None:
    """Returns the prior to edit, if there is any."""
    priors = form.get("priors", [])
    names = {
        f"priors.{place}": (prior.get("name") or "Unnamed") + (" (hidden)" if prior.get("hidden") else "")
        for place, prior in enumerate(priors)
    }
    if isinstance(form.get(SHARED), dict):
        names[SHARED] = "The analysis prior"
    path = _chosen_path(form, list(names)) if names else None
    if path:
        form.choice("editing", "Prior to edit", names, value=path, write=lambda new: edit(form, new), unlabelled=True)

    menu = f"{form.kind}/add"

    def add() -> None:
        _add(form, *_starters(form, setting)[st.session_state[menu]])

    def toggle() -> None:
        form.set(f"{path}.hidden", None if form.get(f"{path}.hidden") else True)

    actions: dict[str, Callable[[], None]] = {
        "Show" if form.get(f"{path}.hidden") else "Hide": toggle,
        "Remove": lambda: _remove(form, str(path)),
    }
    with st.container(horizontal=True):
        is_full = len(priors) >= limits.MAX_PRIORS
        st.menu_button("Add a prior", list(_starters(form, setting)), key=menu, on_click=add, disabled=is_full)
        for label, action in actions.items():
            st.button(label, on_click=action, disabled=path in (None, SHARED))
    if form.draft.error and form.draft.error.key == ("priors",):
        form.error_beside("priors", "Priors")
    return Editing(form, setting, path) if path else None
