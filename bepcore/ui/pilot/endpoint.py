"""An endpoint's controls: its column, its analysis, and whichever keys that analysis uses."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from bepcore import limits
from bepcore.intake.dataset import Dataset
from bepcore.study.analyses import ANALYSES
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.pilot import editing, options, visits
from bepcore.ui.pilot.shapes import shape_of
from bepcore.ui.plan_controls import success_controls

_NONE = "\0none"
_COLUMN_KEYS = {
    "time": ("Time to the event or to censoring", ""),
    "subject": ("Column that identifies patients", "Each patient has a row for each visit."),
    "marker": ("Marker", "The value that is measured at each visit."),
    "visit_time": ("Time of the visit", "In the same unit as the time to the event."),
    "exposure": ("Exposure", "Each patient's time under observation. Counts are compared per unit of it."),
}
_CHOICES = {
    "subjects": ("Subjects are", {"fixed": "Fixed (ANOVA)", "random": "Random (REML)"}),
    "baseline": (
        "Baseline hazard",
        {"spline": "Penalised spline", "piecewise": "Piecewise constant", "weibull": "Weibull"},
    ),
}
_TRANSFORMS = {_NONE: "None", "log": "Log", "sqrt": "Square root"}


def chosen_endpoint(form: Form) -> int:
    """The endpoint that the controls edit and the pilot's picture shows."""
    endpoints, scratch = form.get("endpoints") or form.draft.values.setdefault("endpoints", []), form.draft.scratch
    if not endpoints:
        endpoints.append({"analysis": "t-test"})
    error = form.draft.error
    if error and error.key[:1] == ("endpoints",) and len(error.key) > 1 and scratch.get("blamed") != str(error):
        scratch["endpoint"] = error.key[1]
    scratch["blamed"] = str(error)
    place = min(scratch.get("endpoint", 0), len(endpoints) - 1)
    if len(endpoints) > 1:
        write = partial(scratch.__setitem__, "endpoint")
        form.choice("edited endpoint", "Endpoint to edit", endpoint_labels(form), value=place, write=write)
    return place


def endpoint_labels(form: Form) -> dict[int, str]:
    return {place: f"{place + 1}. {one.get('column', '')}" for place, one in enumerate(form.get("endpoints", []))}


def endpoint_controls(form: Form, dataset: Dataset, place: int) -> None:
    path, endpoint = f"endpoints.{place}", form.get(("endpoints", place))
    listing = ANALYSES[endpoint["analysis"]]
    columns = options.columns(dataset, [form.get("arms.column"), *form.get("crossover", {}).values()])

    def rescaling(change: Callable[..., None], *arguments: Any) -> Callable[[Any], None]:
        def write(value: Any) -> None:
            with editing.keeping_success_on_scale(form, dataset, place):
                change(*arguments, None if value == _NONE else value)

        return write

    column = form.choice(
        f"{path}.column", "Outcome", columns, write=rescaling(editing.set_column, form, dataset, place)
    )
    fitting = dict.fromkeys([*editing.fitting_analyses(form, dataset, column), endpoint["analysis"]])
    form.choice(
        f"{path}.analysis",
        "Analysis",
        {name: ANALYSES[name].title for name in fitting},
        write=rescaling(editing.set_analysis, form, dataset, place),
        help="The analysis that the protocol names. Only those that fit the outcome's values are offered.",
    )
    is_repeated = listing.outcome == "repeated"
    if is_repeated:
        visits.visit_controls(form, dataset, path, columns)
    for key in (key for key in listing.keys if not (is_repeated and key in visits.KEYS)):
        at = f"{path}.{key}"
        if key == "event":
            _event(form, dataset, at, column, is_timed="time" in listing.keys)
        elif key in _COLUMN_KEYS:
            is_optional = key not in listing.needs.split()
            among = {_NONE: "None"} | columns if is_optional else columns
            default = _NONE if is_optional else None
            form.choice(
                at,
                _COLUMN_KEYS[key][0],
                among,
                default=default,
                write=rescaling(form.set, at),
                help=_COLUMN_KEYS[key][1],
            )
        elif key in _CHOICES:
            form.choice(at, *_CHOICES[key], default=next(iter(_CHOICES[key][1])))
        elif key == "transform":
            label = "Transform of the marker" if "marker" in listing.keys else "Transform"
            form.choice(at, label, _TRANSFORMS, style="buttons", default=_NONE, write=rescaling(form.set, at))
        elif key == "covariates":
            _covariates(form, dataset, path, {name: text for name, text in columns.items() if name != column})
        elif key == "reference" and not shape_of(form).has_arms:
            is_rate = listing.outcome == "binary"
            label = "Reference rate (%)" if is_rate else "Reference value"
            form.number(at, label, percent=is_rate, help="What the arm is tested against, before any transform.")
        elif key == "follow_up":
            form.number(
                at,
                "Longer follow-up, for the model",
                help="In the unit of the survival times. The model also answers for all patients followed this long.",
            )
    with st.container(horizontal=True):
        if len(form.get("endpoints")) < limits.MAX_ENDPOINTS:
            hint = "The trial then succeeds only if every endpoint does."
            st.button("Add a co-primary endpoint", on_click=editing.add_endpoint, args=(form, dataset), help=hint)
        if len(form.get("endpoints")) > 1:
            st.button("Remove this endpoint", on_click=editing.remove_endpoint, args=(form, place))


def _event(form: Form, dataset: Dataset, path: str, column: str | None, is_timed: bool) -> None:
    rest = "censored" if is_timed else "no event"
    among = {label: f"{label} is an event; the rest are {rest}" for label in options.labels(dataset, column)}
    form.choice(path, "What counts as an event", among, help="Mind censoring flags: in ADaM's CNSR, 0 is the event.")


def _covariates(form: Form, dataset: Dataset, path: str, columns: dict[str, str]) -> None:
    def choose(covariates: list[str]) -> None:
        form.set(f"{path}.covariates", covariates or None)
        form.set(
            f"{path}.categorical", [name for name in form.get(f"{path}.categorical", []) if name in covariates] or None
        )

    analysis = form.get(f"{path}.analysis")
    label = {"log-rank": "Stratified by", "joint-model": "Covariates of the marker"}.get(analysis, "Covariates")
    covariates = form.several(f"{path}.covariates", label, columns, write=choose)
    if analysis in ("ancova", "mmrm") and not (covariates or form.get(f"{path}.baseline_visit")):
        display.notice("It is adjusting for nothing. If the pilot has the outcome's baseline, choose it here.")
    numeric = {name: name for name in covariates if options.has(dataset, name) and dataset.is_numeric_covariate(name)}
    if numeric and analysis != "log-rank":
        form.several(
            f"{path}.categorical",
            "Of these, numbers that are only codes",
            numeric,
            write=lambda names: form.set(f"{path}.categorical", names or None),
            help="Such as a centre's number. They are taken as categories.",
        )


def rule_controls(form: Form, dataset: Dataset | None, place: int) -> None:
    """What the trial must show for this endpoint."""
    if len(form.get("endpoints")) > 1:
        own = f"endpoints.{place}.success"

        def set_own(has_own: bool) -> None:
            rule = dict(form.get(editing.success_path(form, place)))
            form.set("success", form.get("success", rule))
            form.set(own, rule if has_own else None)

        form.toggle(
            f"own rule {place}", "This endpoint has a rule of its own", value=form.get(own) is not None, write=set_own
        )
    scale = editing.scale_of(form, place)
    path = editing.success_path(form, place)
    success_controls(form, scale, editing.first_margin(form, dataset, place), path)
    shape_of(form).rule_controls(form, path)
