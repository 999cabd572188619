"""The controls of one arm's rate: a fixed value, a beta, or a mixture of betas."""

import streamlit as st

from bepcore import words
from bepcore.errors import BepcoreError
from bepcore.study.proportions import is_mixture
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.typed_numbers import tidy

_FIRST_WORTH = 50
_WORTH = "The prior is as precise as the rate among this many patients: a + b."
_PARTS = ("weight", "a", "b")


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
    a, b = form.get(path)
    mixed = [{"weight": 0.8, "a": a, "b": b}, {"weight": 0.2, "a": 1, "b": 1}]
    st.button("Make it a mixture", f"{path} mixed", on_click=form.set, args=(path, mixed), type="tertiary")


def _mixture(form: Form, path: str, name: str) -> None:
    from bepcore.ui.grid import grid  # it brings pandas, which the first screen does without

    def write(rows: list[list[float | None]]) -> None:
        # Rows that are still being typed are no part of the study, so that the answer stays on the page meanwhile.
        parts = [dict(zip(_PARTS, row, strict=True)) for row in rows if None not in row]
        form.set(path, parts or [1, 1])
        form.draft.scratch["typed", path] = (parts, rows)

    parts = form.get(path)
    written, rows = form.draft.scratch.get(("typed", path), (None, []))
    rows = rows if written == parts else [[part.get(key) for key in _PARTS] for part in parts]
    display.caption(f"{name}: a row for each beta. Weights are relative.")
    grid(form, path, {"Weight": "number", "a": "number", "b": "number"}, rows, write, label=name, growable=True)
    if unfinished := [str(place) for place, row in enumerate(rows, 1) if None in row]:
        display.notice(f"Not used until filled in: row {words.listing(unfinished)}.", "warning")
    heaviest = max(parts, key=lambda part: part["weight"])
    one = [heaviest["a"], heaviest["b"]]
    st.button("Keep only its heaviest beta", f"{path} one", on_click=form.set, args=(path, one), type="tertiary")


def _worth_box(form: Form, path: str, label: str) -> None:
    rate, worth = _rate_and_worth(form, path)
    form.number(path, label, value=worth, write=lambda new: form.set(path, _shapes(rate, new)), help=_WORTH)


def truth(form: Form, arm: str, as_shapes: bool) -> None:
    name, path = arm.capitalize(), f"{arm}.design"
    if is_mixture(form.get(path)):
        _mixture(form, path, f"{name} rate")
        return
    is_uncertain = form.get(path) is not None
    before = form.draft.scratch.get(("worth", arm), _FIRST_WORTH)
    rate, worth = _rate_and_worth(form, path) if is_uncertain else (form.get(f"{arm}.rate"), before)
    form.draft.scratch["worth", arm] = worth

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


def analysis_prior(form: Form, arm: str, as_shapes: bool) -> None:
    name, path = f"{arm.capitalize()} prior", f"{arm}.analysis"
    if as_shapes or is_mixture(form.get(path)):
        (_mixture if is_mixture(form.get(path)) else _shape_boxes)(form, path, name)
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
