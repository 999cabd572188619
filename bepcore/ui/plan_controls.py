"""The controls of the plan, in the same words on every page."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from bepcore import limits, words
from bepcore.engines.sizes import round_up
from bepcore.kinds import KINDS
from bepcore.scales import EffectScale
from bepcore.study.plan import Part
from bepcore.ui import display, guesses
from bepcore.ui.form import Form
from bepcore.ui.looks_controls import looks_controls

HYPOTHESES = ("superiority", "non-inferiority", "equivalence")
_DIRECTIONS = {"higher": "Higher", "lower": "Lower", "either": "Either"}


def size_control(form: Form, label: str, smallest: int = 2, path: str = "n") -> None:
    """A planned size. The slider's range follows the study, and holds still while it is dragged."""
    n, kept = max(form.get(path, smallest), smallest), "size range" if path == "n" else f"range of {path}"
    reach = form.draft.scratch.get(kept, 0)
    if not reach / 20 < n < reach:
        reach = form.draft.scratch[kept] = round_up(max(2 * n, 30))
    form.slider(path, label, smallest, reach, whole=True)


def ratio_control(form: Form) -> None:
    form.number("ratio", "Treated patients per control patient", default=1.0, help="2 means a 2:1 allocation.")


def target_control(form: Form) -> None:
    reach = "The chance of success that the required size must reach."
    with st.container(key="target"):
        form.slider("target", "Target (%)", 0.5, 0.99, step=0.01, percent=True, default=0.8, help=reach)


def curve_controls(form: Form) -> None:
    """For the last folded section."""
    enough = "The tables give the chance that the true power is at least this."
    form.number("power_target", "Enough power (%)", percent=True, default=0.8, help=enough)
    form.number_list("sizes", "Sizes on the curve", help="Such as 50, 100, 200. Leave it empty to have them chosen.")
    form.text("title", "Title of the study")


def set_direction(form: Form, scale: EffectScale, better: str, path: str = "success") -> None:
    """A ratio's margin changes sides with it."""
    margin = form.get(f"{path}.margin")
    if scale.is_ratio and margin and margin > 0 and (margin < 1) != (better == "higher"):
        form.set(f"{path}.margin", float(f"{1 / margin:.4g}"))
    form.set(f"{path}.better", better)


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
    if hypothesis != "superiority":
        guesses.mark(form.draft, "direction")


def success_controls(form: Form, scale: EffectScale, distance: float, path: str = "success") -> None:
    """What the trial must show. `distance` is a first margin, on the analysis scale."""
    percent = scale.form == "proportion"
    unit = " (%)" if percent else ""
    hypothesis = form.choice(
        f"{path}.hypothesis",
        "The trial must show",
        {name: name.capitalize() for name in HYPOTHESES},
        default="superiority",
        write=lambda new: set_hypothesis(form, new, scale, distance, path),
    )

    if hypothesis == "equivalence":
        with st.container(horizontal=True):
            form.number(f"{path}.limits.0", f"Lower limit{unit}", percent=percent)
            form.number(f"{path}.limits.1", f"Upper limit{unit}", percent=percent)
        form.error_beside(f"{path}.limits", "Equivalence limits")
    else:
        directions = {k: name for k, name in _DIRECTIONS.items() if k != "either" or hypothesis == "superiority"}
        either = "With Either, a significant result in any direction counts as success."
        write = partial(set_direction, form, scale, path=path)
        form.choice(f"{path}.better", "Which is better?", directions, style="buttons", write=write, help=either)
    if hypothesis == "non-inferiority":
        meaning = f"The worst {scale.noun}" if scale.is_ratio else "The largest loss against control"
        form.number(f"{path}.margin", f"Margin{unit}", percent=percent, help=f"{meaning} that is still acceptable.")
    with st.container(horizontal=True):
        form.number(f"{path}.alpha", "Level α (%)", percent=True, help="Each tail is tested at α divided by the sides.")
        form.choice(f"{path}.sides", "Sides", {1: "One-sided", 2: "Two-sided"})
    if hypothesis != "equivalence":
        form.number(
            f"{path}.relevant",
            f"Smallest true effect that matters{unit}",
            percent=percent,
            help=f"As a {scale.noun}. It splits success into relevant and not relevant. Empty means no effect.",
        )
    if form.get(f"{path}.observed") is not None or (
        _has_direction(form, path) and "success.observed" in honoured(form)
    ):
        form.number(
            f"{path}.observed",
            f"The estimate must also reach{unit}",
            percent=percent,
            help=f"A hurdle for the {scale.noun} that the trial observes, on top of significance. Unlike the true "
            "effect above, it changes who succeeds. Empty means that significance is enough.",
        )


def honoured(form: Form) -> tuple[Part, ...]:
    """The parts of a plan that this page's kind of study applies."""
    kind = KINDS[form.kind]
    return getattr(kind.module("study"), kind.study).honours


def _has_direction(form: Form, path: str = "success") -> bool:
    return form.get(f"{path}.better") in ("higher", "lower")


def dropout_control(form: Form) -> None:
    meaning = "Those randomised who give no outcome, completely at random. The size then counts those randomised."
    form.slider("dropout", "Dropout (%)", 0.0, 0.5, step=0.01, percent=True, help=meaning)


def _offers(form: Form, part: Part, without: Sequence[Part] = ()) -> bool:
    """A part that is switched on is always offered, so that it can be switched off."""
    return form.get(part) is not None or (part in honoured(form) and part not in without)


def trial_step(
    form: Form,
    size_label: str,
    *,
    smallest: int = 2,
    allocation: Callable[[Form], None] | None = None,
    scale: EffectScale | None = None,
    without: Sequence[Part] = (),
) -> None:
    """Its size, a folded line for dropout and allocation, and one for looks at an effect on `scale`."""
    display.step("The trial")
    form.draft.scratch["size label"] = size_label
    noun, _, rest = size_label.partition(" ")
    is_before_dropout = form.get("dropout") and noun != "Events"
    size_control(form, f"{noun} randomised {rest}" if is_before_dropout else size_label, smallest)
    parts = {"dropout": dropout_control if _offers(form, "dropout", without) else None, "allocation": allocation}
    if drawn := {name: draw for name, draw in parts.items() if draw}:
        label = words.capitalised(words.listing(drawn))
        form.section(label, lambda: [draw(form) for draw in drawn.values()], "dropout", "ratio")
    if scale and _offers(form, "monitoring", without):
        form.section("Interim looks", partial(looks_controls, form, scale), "monitoring")


def success_step(form: Form, draw: Callable[[], None]) -> None:
    display.step("Success and target")
    form.section("What counts as success", draw, "success", "alpha")
    target_control(form)


def programme_sections(form: Form, scale: EffectScale, distance: float) -> None:
    """What is decided, and what follows. `distance` is a good effect, on the analysis scale."""
    if _offers(form, "decision"):
        form.section("Go, consider or stop", partial(_decision_controls, form, scale, distance), "decision")
    if _offers(form, "next"):
        form.section("The next trial", partial(_next_controls, form, scale, distance), "next")


def switch(form: Form, path: str, label: str, first: Callable[[], Any], meaning: str = "") -> bool:
    """Turns a table of the study on and off. What it held comes back with it."""

    def turn(on: bool) -> None:
        if not on:
            form.draft.scratch["switched off", path] = form.get(path)
        form.set(path, (form.draft.scratch.get(("switched off", path)) or first()) if on else None)

    return form.toggle(f"{path}.on", label, value=form.get(path) is not None, write=turn, help=meaning)


def _decision_controls(form: Form, scale: EffectScale, distance: float) -> None:
    percent = scale.form == "proportion"
    unit, side = " (%)" if percent else "", -1 if form.get("success.better") == "lower" else 1
    start = -distance if form.get("success.hypothesis") == "non-inferiority" else 0.0

    def effect(share: float) -> float:
        shown = float(scale.shown(start * side + side * share * distance))
        return float(f"{min(max(shown, -0.99), 0.99) if percent else shown:.2g}")

    def first() -> dict[str, float]:
        guesses.mark(form.draft, "decision")
        return {"minimum": effect(0.5), "target": effect(1)}

    is_on = switch(form, "decision", "Decide by a rule", first)
    if is_on:
        low, high = sorted((effect(0), effect(2.5)))
        least = f"The least true {scale.noun} worth having."
        form.slider("decision.minimum", f"Minimum {scale.noun}{unit}", low, high, percent=percent, help=least)
        hoped = f"The true {scale.noun} that is hoped for. Leave it empty, and whatever does not go stops."
        form.slider("decision.target", f"Target {scale.noun}{unit}", low, high, percent=percent, help=hoped)
        go = "Go if the trial's own chance that the effect beats the minimum is at least this."
        stop = "Stop if the trial's own chance that the effect reaches the target is below this."
        with st.container(horizontal=True):
            form.number("decision.go", "Go if this sure (%)", percent=True, default=0.8, help=go)
            form.number("decision.stop", "Stop if less sure (%)", percent=True, default=0.1, help=stop)
        most = 'Finds the size from which the chance of "consider" is no more than this. It may be left empty.'
        form.number("decision.max_consider", 'Choose n to keep "consider" within (%)', percent=True, help=most)
    form.error_beside("decision", "Go, consider or stop")


def _next_controls(form: Form, scale: EffectScale, distance: float) -> None:
    starts = "It starts on a go, or without a decision rule on success, and has the same true effect."
    if switch(form, "next", "Plan what follows", lambda: {"n": min(3 * form.get("n", 100), limits.MAX_N)}, starts):
        size_control(form, f"Each next trial: {form.draft.scratch['size label'].lower()}", path="next.n")
        counts = {count: words.counted(count, "trial") for count in range(1, limits.MAX_NEXT_TRIALS + 1)}
        form.choice("next.count", "Trials that must all succeed", counts, default=1)
        usual = {"better": "higher", "alpha": 0.05, "sides": 2}
        if switch(form, "next.success", "With another test", lambda: dict(form.get("success", usual))):
            success_controls(form, scale, distance, "next.success")
    form.error_beside("next", "The next trial")
