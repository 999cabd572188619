"""Adding and removing a linear model's groups, visits, rows and coefficients, with every table kept in step."""

from collections.abc import Sequence

import numpy as np

from bepcore.study.templates import Template
from bepcore.ui.form import Form


def _places(old: int, new: int, start: int = 0) -> list[int]:
    """Where each entry comes from. New ones repeat the last."""
    return [start + min(place, old - 1) for place in range(new)]


def _pick(form: Form, path: str, places: Sequence[int], repeat: bool = True) -> None:
    if values := form.get(path):
        form.set(path, [values[old] if repeat or old not in places[:at] else 0 for at, old in enumerate(places)])


def _pick_covariance(form: Form, path: str, places: Sequence[int]) -> None:
    """A new entry has the last one's variance, and no correlation."""
    if covariance := form.get(path):
        picked = np.array(covariance, dtype=float)[np.ix_(places, places)]
        is_old = np.array([old not in places[:at] for at, old in enumerate(places)])
        form.set(path, (picked * (np.outer(is_old, is_old) | np.eye(len(places), dtype=bool))).tolist())


def _keep_observations(form: Form, places: Sequence[int]) -> None:
    form.set("model.rows", [list(form.get("model.rows")[old]) for old in places])
    _pick(form, "model.allocation", places)
    _pick_covariance(form, "model.covariance", places)


def _keep_coefficients(form: Form, places: Sequence[int]) -> None:
    for row in range(len(form.get("model.rows"))):
        _pick(form, f"model.rows.{row}", places, repeat=False)
    _pick(form, "model.contrast", places, repeat=False)
    _pick(form, "analysis_prior.flat", places)
    for prior in ("design_prior", "analysis_prior"):
        _pick(form, f"{prior}.mean", places)
        _pick_covariance(form, f"{prior}.covariance", places)


def set_coefficients(form: Form, count: int) -> None:
    _keep_coefficients(form, _places(len(form.get("model.contrast")), count))


def set_count(form: Form, template: Template, count: int) -> None:
    """Change the number of groups, of visits in each arm, or of rows."""
    old = len(form.get("model.rows"))
    is_repeated = template == "repeated measures"
    places = _places(old // 2, count) + _places(old // 2, count, old // 2) if is_repeated else _places(old, count)
    _keep_observations(form, places)
    if template == "slope":
        for row in range(old, count):
            form.set(f"model.rows.{row}.1", form.get(f"model.rows.{row - 1}.1") + 1)
    elif template != "custom":
        contrast = form.get("model.contrast")
        _keep_coefficients(form, places)
        form.set("model.rows", np.eye(len(places)).tolist())
        if any(weight for place, weight in enumerate(contrast) if place not in places):
            # What is left of the contrast would mean something else, so it starts afresh: last against first.
            change = [-1, *[0] * (count - 2), 1]
            form.set("model.contrast", [-weight for weight in change] + change if is_repeated else change)
