"""Changes to an endpoint that carry others with them: its analysis, its keys and the scale of its success rule."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.intake.dataset import Dataset
from bepcore.intake.guess import guess_event, guess_study, guess_time, outcome_kinds
from bepcore.intake.guess_visits import baseline_column
from bepcore.intake.subjects import rows_to_spare, subject_column
from bepcore.scales import EffectScale
from bepcore.study.analyses import ANALYSES
from bepcore.ui.form import Form
from bepcore.ui.pilot import options, visits
from bepcore.ui.pilot.shapes import shape_of
from bepcore.ui.plan_controls import set_hypothesis

_FIRST_MARGINS = {"ratio": math.log(1.25), "proportion": 0.1}


def scale_of(form: Form, place: int) -> EffectScale:
    endpoint = form.get(("endpoints", place), {})
    return ANALYSES[endpoint.get("analysis", "t-test")].scale(endpoint.get("transform"), not shape_of(form).has_arms)


def success_path(form: Form, place: int) -> str:
    return "success" if form.get(("endpoints", place, "success")) is None else f"endpoints.{place}.success"


def first_margin(form: Form, dataset: Dataset | None, place: int) -> float:
    """A margin to start from, on the analysis scale: for a mean, a third of an SD."""
    endpoint, scale = form.get(("endpoints", place), {}), scale_of(form, place)
    if scale.form == "difference" and dataset and options.has(dataset, endpoint.get("column")):
        with suppress(BepcoreError):
            values = dataset.numbers(endpoint["column"])
            values = np.sqrt(values[values >= 0]) if endpoint.get("transform") == "sqrt" else values[~np.isnan(values)]
            return float(f"{values.std() / 3:.1g}") or 1.0 if len(values) else 1.0
    return _FIRST_MARGINS.get(scale.form, 1.0)


def fitting_analyses(form: Form, dataset: Dataset, column: str | None) -> list[str]:
    """Those that suit the shape and the column's values, likeliest first."""
    kinds = outcome_kinds(dataset, column) if column and options.has(dataset, column) else []
    subject = subject_column(dataset)
    if "survival" in kinds and (subject is None or rows_to_spare(dataset, subject)):
        kinds.insert(kinds.index("survival") + (subject is None), "joint")
    if column and "continuous" in kinds:
        kinds.insert(kinds.index("continuous") + (visits.proposal(form, dataset, column) is None), "repeated")
    fitting = [name for kind in kinds for name, listing in ANALYSES.items() if listing.outcome == kind]
    return shape_of(form).analyses(fitting) or ["t-test"]


@contextmanager
def keeping_success_on_scale(form: Form, dataset: Dataset, place: int) -> Iterator[None]:
    """A margin of 5 points is no hazard ratio. After a change of scale the rule starts afresh, or as it was there."""
    old, rule = scale_of(form, place), dict(form.get(success_path(form, place), {}))
    yield
    new = scale_of(form, place)
    if new.form == old.form or not {"margin", "limits", "relevant", "observed"} & set(rule):
        return
    path = "success" if len(form.get("endpoints")) == 1 else f"endpoints.{place}.success"
    form.draft.scratch["rule", place, old.form] = rule
    remembered = form.draft.scratch.get(("rule", place, new.form))
    form.set(("endpoints", place, "success"), None)
    form.set(path, remembered or rule)
    if not remembered:
        set_hypothesis(form, rule.get("hypothesis", "superiority"), new, first_margin(form, dataset, place), path)
        st.toast(f"The effect is now the {new.noun}. Check the margin and the effect that matters.", duration="long")


def set_analysis(form: Form, dataset: Dataset, place: int, analysis: str) -> None:
    """Keep the keys that the new analysis uses, remember the rest, and guess those that it needs."""
    old, listing = form.get(("endpoints", place)), ANALYSES[analysis]
    known = form.draft.scratch["keys", place] = form.draft.scratch.get(("keys", place), {}) | old
    for key in set(ANALYSES[old["analysis"]].keys) - set(old) - {"reference"}:
        known.pop(key, None)
    allowed = [key for key in listing.keys if key != "reference" or not shape_of(form).has_arms]
    new: dict[str, Any] = {"analysis": analysis} | {key: old[key] for key in ("column", "success") if key in old}
    new |= {key: known[key] for key in allowed if key in known}
    column = new.get("column")
    if column and options.has(dataset, column):
        guesses = {"event": guess_event(dataset, column)}
        if listing.outcome in ("survival", "joint"):
            guesses |= {"time": guess_time(dataset)}
        if listing.outcome == "joint":
            guesses |= next(iter(guess_study(dataset)["endpoints"]), {})
        new = {key: guesses[key] for key in listing.needs.split() if guesses.get(key)} | new
        if listing.outcome == "repeated" and not {"other_visits", "visit"} & set(new):
            new = (visits.proposal(form, dataset, column) or {}) | new
        elif analysis == "ancova" and (baseline := baseline_column(dataset, column)):
            new["covariates"] = new.get("covariates") or [baseline]
    form.set(("endpoints", place), new)
    visits.follow_with_filters(form, old, new)


def set_column(form: Form, dataset: Dataset, place: int, column: str) -> None:
    endpoint = form.get(("endpoints", place))
    before = baseline_column(dataset, endpoint["column"]) if options.has(dataset, endpoint.get("column")) else None
    for keys in (endpoint, form.draft.scratch.get(("keys", place), {})):
        keys.pop("other_visits", None)
        if before in keys.get("covariates", ()):  # the old outcome's baseline gives way to the new one's
            swapped = (baseline_column(dataset, column) if name == before else name for name in keys["covariates"])
            keys["covariates"] = list(dict.fromkeys(filter(None, swapped)))
        if keys.get("event") not in options.labels(dataset, column):
            keys.pop("event", None)
        for key in ("covariates", "categorical"):
            if column in keys.get(key, ()):
                keys[key] = [name for name in keys[key] if name != column]
    endpoint["column"] = column
    fitting, current = fitting_analyses(form, dataset, column), endpoint["analysis"]
    # Zeros and ones would pass for measurements, but are better taken as events.
    is_better = bool(ANALYSES[fitting[0]].needs and not ANALYSES[current].needs)
    has_visits = fitting.index("mmrm") < fitting.index("t-test") if "mmrm" in fitting else False
    if current in ("t-test", "mmrm") and has_visits != (current == "mmrm"):
        current = "mmrm" if has_visits else "t-test"
    set_analysis(form, dataset, place, current if current in fitting and not is_better else fitting[0])


def refit_endpoints(form: Form, dataset: Dataset) -> None:
    """After a change of shape."""
    for place, endpoint in enumerate(form.get("endpoints", [])):
        fitting = fitting_analyses(form, dataset, endpoint.get("column"))
        with keeping_success_on_scale(form, dataset, place):
            set_analysis(form, dataset, place, endpoint["analysis"] if endpoint["analysis"] in fitting else fitting[0])


def add_endpoint(form: Form, dataset: Dataset) -> None:
    endpoints = form.get("endpoints")
    used = {form.get("arms.column"), *form.get("crossover", {}).values(), subject_column(dataset)}
    for endpoint in endpoints:
        used |= {*endpoint.get("other_visits", ()), *endpoint.get("covariates", ())}
        used |= {value for value in endpoint.values() if isinstance(value, str)}
    free = [name for name in dataset.columns if name not in used and outcome_kinds(dataset, name)]
    last = (
        dataset.columns.index(dataset.find(endpoints[-1]["column"]))
        if options.has(dataset, endpoints[-1].get("column"))
        else 0
    )
    column = next((name for name in free if dataset.columns.index(name) > last), free[-1] if free else None)
    endpoints.append(
        {key: value.copy() if isinstance(value, list | dict) else value for key, value in endpoints[-1].items()}
    )
    form.draft.scratch["endpoint"] = place = len(endpoints) - 1
    if column:
        with keeping_success_on_scale(form, dataset, place):
            set_column(form, dataset, place, column)


def remove_endpoint(form: Form, place: int) -> None:
    endpoints = form.get("endpoints")
    del endpoints[place]
    form.set("scatter_endpoint", None)
    for key in [key for key in form.draft.scratch if isinstance(key, tuple)]:
        del form.draft.scratch[key]
    if len(endpoints) == 1 and "success" in endpoints[0]:
        form.set("success", endpoints[0].pop("success"))
