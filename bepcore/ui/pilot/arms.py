"""The pilot's shape and its arms."""

from typing import Any

from bepcore import limits
from bepcore.intake.dataset import Dataset
from bepcore.intake.guess import arm_labels, guess_control, guess_study
from bepcore.study.pilot import Shape
from bepcore.ui.form import Form
from bepcore.ui.pilot import options
from bepcore.ui.pilot.editing import refit_endpoints
from bepcore.ui.pilot.shapes import SHAPES, shape_of


def _arms_in(dataset: Dataset, column: str) -> dict[str, Any]:
    control = guess_control(dataset, column)
    others = [label for label in arm_labels(dataset, column) if label != control]
    return {"column": column, "control": control, "treatments": others[: limits.MAX_TREATMENTS]}


def arms_controls(form: Form, dataset: Dataset) -> None:
    scratch = form.draft.scratch

    def choose_shape(name: Shape) -> None:
        scratch["arms"] = form.get("arms") or scratch.get("arms") or guess_study(dataset)["arms"] or {}
        scratch["crossover"] = form.get("crossover") or scratch.get("crossover")
        for key, value in {"arms": scratch["arms"], **SHAPES[name].first_keys(form, dataset)}.items():
            form.set(key, value)
        refit_endpoints(form, dataset)

    def choose_control(control: str) -> None:
        old, treatments = form.get("arms.control"), form.get("arms.treatments", [])
        form.set(
            "arms.treatments", [old if label == control else label for label in treatments if old or label != control]
        )
        form.set("arms.control", control)

    shape, titles, columns = shape_of(form), {name: one.title for name, one in SHAPES.items()}, options.columns(dataset)
    form.choice("shape", "Design", titles, style="buttons", value=shape.name, write=choose_shape)
    shape.column_controls(form, columns)
    if not shape.has_arms:
        return
    column = form.choice("arms.column", shape.arms, columns, write=lambda new: form.set("arms", _arms_in(dataset, new)))
    labels = options.labels(dataset, column)
    control = form.choice("arms.control", shape.control, labels, write=choose_control)
    others = {label: label for label in labels if label != control}
    form.several(
        "arms.treatments",
        "Treatments",
        others,
        help=f"Each is compared with {shape.compared_with}, and they are ranked.",
    )
