"""A binary endpoint's two rates. The treatment rate is the centre of the prior that is being edited."""

from typing import Any

from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.typed_numbers import tidy


def rate_slider(form: Form, path: str, label: str, rate: float | None, **options: Any) -> None:
    """Its range is chosen once for a study, so that it holds still."""
    top = form.draft.scratch.setdefault("top rate", 0.1 if form.get("endpoint.control_rate", 1) < 0.05 else 1.0)
    form.slider(path, label, top / 100, 0.99 * top, step=top / 100, percent=True, value=rate, **options)


def _centre_key(prior: dict[str, Any]) -> str | None:
    """Of a prior that is centred on a rate of its own, and not on the null or a reported difference."""
    return "alternative" if prior.get("preset") == "enthusiastic" else "mean" if "mean" in prior else None


def control_rate_control(form: Form) -> None:
    def write(rate: float | None) -> None:
        """The treatment rate that is on show stays as it was typed."""
        old, prior = form.get("endpoint.control_rate"), form.draft.scratch.get("editing", "priors.0")
        key = _centre_key(form.get(prior, {}))
        if rate is None or not 0 < rate < 1:
            raise BepcoreError("Give a rate between 0% and 100%, and not at either end.")
        if old and key:
            form.set(f"{prior}.{key}", tidy(form.get(f"{prior}.{key}", 0) + old - rate))
        form.set("endpoint.control_rate", rate)
        form.set("endpoint.treatment_rate", None)

    rate_slider(form, "endpoint.control_rate", "Control rate (%)", form.get("endpoint.control_rate"), write=write)
    if stated := form.get("endpoint.treatment_rate"):
        display.caption(
            f"This study takes the variance at {100 * stated:g}% on treatment, whatever the priors say. "
            "Once you change either rate, it follows them."
        )
