"""What each shape of pilot adds to the page. Visits over time have the controls of parallel arms."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from bepcore.intake import names
from bepcore.intake.dataset import Dataset
from bepcore.intake.subjects import subject_column
from bepcore.scales import SizeScale
from bepcore.study.analyses import ANALYSES
from bepcore.study.pilot import COUNTS, Shape
from bepcore.study.plan import Part
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import ratio_control

_PLANNED = {"pilot": "As the pilot", "2x2": "2×2"}
_PLANNED_HELP = (
    "A 2×2 has two periods, for one test formulation and the reference. It tells less per subject than a replicate "
    "design."
)
_PRIORS = {0: "ν₀ = 0 (Jeffreys)", "p+1": "ν₀ = p + 1"}
_PRIORS_HELP = (
    "The inverse-Wishart prior on the covariance of a subject's p values. It chooses the model's curve; the table of "
    "methods shows both."
)
_INTERVALS = {0.05: "90%", 0.025: "95%"}  # by the level of each tail


class Parallel:
    name: Shape = "parallel"
    title, arms, control = "Parallel", "Column of the arms", "Control"
    compared_with = "control"
    has_arms = True
    allocation: Callable[[Form], None] | None = staticmethod(ratio_control)
    without: tuple[Part, ...] = ()  # the parts of a plan that it cannot have

    def size(self, form: Form) -> SizeScale:
        return SizeScale(COUNTS[self.name], form.get("ratio", 1))

    def first_keys(self, form: Form, dataset: Dataset) -> dict[str, Any]:
        """What choosing it sets, beside the arms."""
        return {"crossover": None}

    def analyses(self, fitting: list[str]) -> list[str]:
        return fitting

    def size_controls(self, form: Form) -> None: ...

    def column_controls(self, form: Form, columns: dict[str, str]) -> None: ...

    def rule_controls(self, form: Form, path: str) -> None: ...

    def method_controls(self, form: Form) -> None: ...


class SingleArm(Parallel):
    name, title, has_arms = "single_arm", "One arm", False
    allocation = None

    def first_keys(self, form: Form, dataset: Dataset) -> dict[str, Any]:
        return {"crossover": None, "ratio": None, "arms": None}

    def analyses(self, fitting: list[str]) -> list[str]:
        return [name for name in fitting if "reference" in ANALYSES[name].keys]


class Crossover(Parallel):
    name, title, arms, control = "crossover", "Crossover", "Column of the treatments", "Reference"
    compared_with = "the reference"
    allocation, without = None, ("monitoring",)

    def first_keys(self, form: Form, dataset: Dataset) -> dict[str, Any]:
        period, sequence = (names.first(dataset.columns, patterns) for patterns in (names.PERIOD, names.SEQUENCE))
        guessed = {"subject": subject_column(dataset), "period": period, "sequence": sequence}
        return {
            "ratio": None,
            "crossover": form.draft.scratch.get("crossover") or {k: v for k, v in guessed.items() if v},
        }

    def analyses(self, fitting: list[str]) -> list[str]:
        return ["crossover"]

    def size_controls(self, form: Form) -> None:
        form.choice(
            "crossover.planned", "Planned design", _PLANNED, style="buttons", default="pilot", help=_PLANNED_HELP
        )

    def column_controls(self, form: Form, columns: dict[str, str]) -> None:
        form.choice("crossover.subject", "Subject", columns)
        with st.container(horizontal=True):
            form.choice("crossover.period", "Period", columns)
            form.choice("crossover.sequence", "Sequence", columns)

    def rule_controls(self, form: Form, path: str) -> None:
        """Bioequivalence is spoken of by its interval, so that is offered as well as α and the sides."""
        if form.get(f"{path}.hypothesis") != "equivalence":
            return
        level = round(form.get(f"{path}.alpha", 0.05) / form.get(f"{path}.sides", 1), 12)
        form.choice(
            f"interval of {path}",
            "Interval that must lie within the limits",
            _INTERVALS,
            style="buttons",
            value=level if level in _INTERVALS else None,
            write=lambda new: form.set(path, form.get(path) | {"alpha": new, "sides": 1}),
            help="Regulators ask for the 90% interval. Liu's example uses 95%.",
        )

    def method_controls(self, form: Form) -> None:
        if "model" in form.get("methods", ()):
            form.choice(
                "crossover.prior_df", "Prior of the model", _PRIORS, style="buttons", default=0, help=_PRIORS_HELP
            )


SHAPES = {shape.name: shape for shape in (Parallel(), SingleArm(), Crossover())}


def shape_of(form: Form) -> Parallel:
    return SHAPES[
        "crossover" if form.get("crossover") is not None else "single_arm" if form.get("arms") is None else "parallel"
    ]
