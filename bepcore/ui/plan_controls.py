"""The controls of the plan, in the same words on every page."""

from collections.abc import Sequence

import streamlit as st

from bepcore.engines.sizes import round_up
from bepcore.scales import EffectScale
from bepcore.ui.form import Form

HYPOTHESES = ("superiority", "non-inferiority", "equivalence")
_DIRECTIONS = {"higher": "Higher", "lower": "Lower", "either": "Either"}


def size_control(form: Form, label: str, smallest: int = 2) -> None:
    """The planned n. The slider's range follows the study, and holds still while it is dragged."""
    n = max(form.get("n", smallest), smallest)
    reach = form.draft.scratch.get("size range", 0)
    if not reach / 30 < n < reach:
        reach = form.draft.scratch["size range"] = round_up(max(3 * n, 30))
    form.slider("n", label, smallest, reach, whole=True)


def ratio_control(form: Form) -> None:
    form.number("ratio", "Treated patients per control patient", default=1.0, help="2 means a 2:1 allocation.")


def target_controls(form: Form, power: bool = True) -> None:
    """The targets, the curve's sizes and the title: for a folded section."""
    with st.container(horizontal=True):
        form.number("target", "Target (%)", percent=True, default=0.8, help="The chance of success to reach.")
        if power:
            form.number("power_target", "Enough power (%)", percent=True, default=0.8, help="The γ in P(power ≥ γ).")
    form.number_list("sizes", "Sizes on the curve", help="Such as 50, 100, 200. Leave it empty to have them chosen.")
    form.text("title", "Title of the study")


def set_hypothesis(form: Form, hypothesis: str, scale: EffectScale, distance: float, path: str = "success") -> None:
    """Change the hypothesis, with the keys that go with it. `distance` is a first margin, on the analysis scale."""
    old = form.get(path, {})
    better = old.get("better") or form.draft.scratch.get("better", "higher")
    form.draft.scratch["better"] = better
    new = {"hypothesis": hypothesis, "alpha": old.get("alpha", 0.05), "sides": old.get("sides", 2)}
    below, above = (float(f"{scale.shown(side * distance):.3g}") for side in (-1, 1))
    if hypothesis == "equivalence":
        new["limits"] = [below, above]
    elif hypothesis == "non-inferiority":
        new["better"] = "higher" if better == "either" else better
        new["margin"] = below if scale.is_ratio and new["better"] == "higher" else above
    else:
        new["better"] = better
    form.set(path, new)


def success_controls(
    form: Form, scale: EffectScale, distance: float, path: str = "success", hypotheses: Sequence[str] = HYPOTHESES
) -> None:
    """What the trial must show. `distance` is a first margin, on the analysis scale."""
    percent = scale.form == "proportion"
    unit = " (%)" if percent else ""
    hypothesis = form.choice(
        f"{path}.hypothesis",
        "The trial must show",
        {name: name.capitalize() for name in hypotheses},
        default="superiority",
        write=lambda new: set_hypothesis(form, new, scale, distance, path),
    )

    def set_direction(better: str) -> None:
        margin = form.get(f"{path}.margin")
        if scale.is_ratio and margin and margin > 0 and (margin < 1) != (better == "higher"):
            form.set(f"{path}.margin", float(f"{1 / margin:.4g}"))
        form.set(f"{path}.better", better)

    if hypothesis == "equivalence":
        with st.container(horizontal=True):
            form.number(f"{path}.limits.0", f"Lower limit{unit}", percent=percent)
            form.number(f"{path}.limits.1", f"Upper limit{unit}", percent=percent)
        form.error_beside(f"{path}.limits", "Equivalence limits")
    else:
        directions = {k: name for k, name in _DIRECTIONS.items() if k != "either" or hypothesis == "superiority"}
        either = "With Either, a significant result in any direction counts as success."
        form.choice(f"{path}.better", "Which is better?", directions, style="buttons", write=set_direction, help=either)
    if hypothesis == "non-inferiority":
        meaning = f"The worst {scale.noun}" if scale.is_ratio else "The largest loss against control"
        form.number(f"{path}.margin", f"Margin{unit}", percent=percent, help=f"{meaning} that is still acceptable.")
    with st.container(horizontal=True):
        form.number(f"{path}.alpha", "Level α (%)", percent=True, help="Each tail is tested at α divided by the sides.")
        form.choice(f"{path}.sides", "Sides", {1: "One-sided", 2: "Two-sided"})
    if hypothesis != "equivalence":
        form.number(
            f"{path}.relevant",
            f"Smallest effect that matters{unit}",
            percent=percent,
            help=f"As a {scale.noun}. It splits success into relevant and not relevant. Empty means no effect.",
        )
