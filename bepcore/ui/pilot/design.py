"""The pilot's design: its arms, or a crossover's subjects, periods and sequences."""

from typing import Any

import streamlit as st

from bepcore import limits
from bepcore.intake import names
from bepcore.intake.dataset import Dataset
from bepcore.intake.guess import arm_labels, guess_control, guess_study
from bepcore.intake.subjects import subject_column
from bepcore.ui.form import Form
from bepcore.ui.pilot import options
from bepcore.ui.pilot.editing import design_of, refit_endpoints

_DESIGNS = {"parallel": "Parallel", "single": "One arm", "crossover": "Crossover"}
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


def _arms_in(dataset: Dataset, column: str) -> dict[str, Any]:
    control = guess_control(dataset, column)
    others = [label for label in arm_labels(dataset, column) if label != control]
    return {"column": column, "control": control, "treatments": others[: limits.MAX_TREATMENTS]}


def planned_design_control(form: Form) -> None:
    form.choice("crossover.planned", "Planned design", _PLANNED, style="buttons", default="pilot", help=_PLANNED_HELP)


def model_prior_control(form: Form) -> None:
    form.choice("crossover.prior_df", "Prior of the model", _PRIORS, style="buttons", default=0, help=_PRIORS_HELP)


def design_controls(form: Form, dataset: Dataset) -> None:
    scratch = form.draft.scratch

    def choose_design(design: str) -> None:
        scratch["arms"] = form.get("arms") or scratch.get("arms") or guess_study(dataset)["arms"] or {}
        period, sequence = (names.first(dataset.columns, patterns) for patterns in (names.PERIOD, names.SEQUENCE))
        guessed = {"subject": subject_column(dataset), "period": period, "sequence": sequence}
        form.set("arms", None if design == "single" else scratch["arms"])
        scratch["crossover"] = (
            form.get("crossover") or scratch.get("crossover") or {k: v for k, v in guessed.items() if v}
        )
        form.set("crossover", scratch["crossover"] if design == "crossover" else None)
        if design != "parallel":
            form.set("ratio", None)
        refit_endpoints(form, dataset)

    def choose_control(control: str) -> None:
        old, treatments = form.get("arms.control"), form.get("arms.treatments", [])
        form.set(
            "arms.treatments", [old if label == control else label for label in treatments if old or label != control]
        )
        form.set("arms.control", control)

    design = design_of(form)
    form.choice("design", "Design", _DESIGNS, style="buttons", value=design, write=choose_design)
    columns = options.columns(dataset)
    if design == "crossover":
        form.choice("crossover.subject", "Subject", columns)
        with st.container(horizontal=True):
            form.choice("crossover.period", "Period", columns)
            form.choice("crossover.sequence", "Sequence", columns)
    if design == "single":
        return
    label = "Column of the treatments" if design == "crossover" else "Column of the arms"
    column = form.choice("arms.column", label, columns, write=lambda new: form.set("arms", _arms_in(dataset, new)))
    labels = options.labels(dataset, column)
    control = form.choice(
        "arms.control", "Reference" if design == "crossover" else "Control", labels, write=choose_control
    )
    others = {label: label for label in labels if label != control}
    hint = f"Each is compared with {'the reference' if design == 'crossover' else 'control'}, and they are ranked."
    form.several("arms.treatments", "Treatments", others, help=hint)
