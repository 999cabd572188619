"""The design and analysis priors of a linear model, for the pages that have one."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.ranges import steady_reach
from bepcore.ui.two_priors.tables import Cells, correlation_table, list_cells, sd_cells, sds, table
from bepcore.ui.typed_numbers import tidy

_FIRST_VARIANCE = {"shape": 10, "scale": 10}


def _moved(means: Sequence[float], contrast: Sequence[float], value: float) -> list[float]:
    """The means with the contrast brought to `value` by the last coefficient in it: the treatment's, as a rule."""
    place, moved = int(np.flatnonzero(contrast)[-1]), list(means)
    moved[place] = tidy(means[place] + (value - float(np.dot(contrast, means))) / contrast[place])
    return moved


def belief_sliders(form: Form, noun: str, contrast: Sequence[float], usual: float, with_sd: bool = True) -> None:
    """The design prior's mean and SD of one contrast. `usual` is a size that such an effect might have."""
    if not any(contrast):
        return
    means, covariance = form.get("design_prior.mean"), np.array(form.get("design_prior.covariance"), dtype=float)
    mean, sd = float(np.dot(contrast, means)), max(float(contrast @ covariance @ contrast), 0) ** 0.5
    reach = steady_reach(form, noun, mean, usual)
    form.slider(
        f"expected {noun}",
        f"Expected {noun}",
        -reach,
        reach,
        value=float(f"{mean:.6g}"),
        write=lambda new: form.set("design_prior.mean", _moved(means, contrast, new or 0)),
        help="The design prior's mean. The Priors tab shows every coefficient.",
    )

    def set_sd(new: float | None) -> None:
        if new is None or new < 0:
            raise BepcoreError("Give an SD of 0 or more.")
        place = int(np.flatnonzero(contrast)[-1])
        changed = covariance * (new / sd) ** 2 if sd else covariance.copy()
        changed[place, place] += 0 if sd else (new / contrast[place]) ** 2
        form.set("design_prior.covariance", [[tidy(cell) for cell in row] for row in changed])

    if with_sd:
        hint = "How unsure the design prior is. It scales all of that prior's SDs; 0 gives classical power."
        reach = steady_reach(form, f"SD of {noun}", sd, usual / 2)
        form.slider(f"SD of {noun}", "Doubt about it (SD)", 0, reach, value=float(f"{sd:.4g}"), write=set_sd, help=hint)


def analysis_choice(form: Form, contrasts: Sequence[Sequence[float]], usual_sds: Sequence[float]) -> None:
    """An informative prior starts as the design prior, moved so that `contrasts` are 0."""

    def choose(kind: str) -> None:
        old = form.get("analysis_prior", {})
        new = {"variance": old["variance"]} if old.get("variance") else {}
        if kind == "flat":
            form.draft.scratch["analysis prior"] = {key: value for key, value in old.items() if key != "variance"}
        elif len(form.draft.scratch.get("analysis prior", {}).get("mean", ())) == len(usual_sds):
            new |= form.draft.scratch["analysis prior"]
        else:
            means = form.get("design_prior.mean")
            for contrast in filter(any, contrasts):
                means = _moved(means, contrast, 0)
            spread = [
                2 * sd or usual for sd, usual in zip(sds(form.get("design_prior.covariance")), usual_sds, strict=True)
            ]
            new |= {"mean": list(means), "covariance": np.diag([tidy(sd * sd) for sd in spread]).tolist()}
        form.set("analysis_prior", new or None)

    form.choice(
        "analysis kind",
        "Analysis prior",
        {"flat": "Flat", "informative": "Informative"},
        style="buttons",
        value="informative" if form.get("analysis_prior.mean") else "flat",
        write=choose,
        help="What the final analysis assumes. Flat lets the data speak alone. Edit the other in the Priors tab.",
    )


def variance_controls(form: Form) -> None:
    def inverse_gamma(stage: str, label: str, hint: str) -> None:
        path = f"{stage}_prior.variance"

        def switch(on: bool) -> None:
            form.set(path, dict(_FIRST_VARIANCE) if on else None)
            form.set("analysis_prior", form.get("analysis_prior") or None)

        if form.toggle(f"{stage} variance", label, value=form.get(path) is not None, write=switch, help=hint):
            with st.container(horizontal=True):
                form.number(f"{path}.shape", f"Shape, {stage}", help="Half the degrees of freedom behind the SDs.")
                form.number(f"{path}.scale", f"Scale, {stage}", help="Equal to the shape, it centres the factor on 1.")

    inverse_gamma("design", "The true variance is uncertain", "An inverse-gamma factor multiplies every covariance.")
    reference = "A shape and scale of 0 give the t-test. That is also used if only the true variance is uncertain."
    inverse_gamma("analysis", "The analysis has a variance prior", reference)


def _analysis_sds(form: Form, flat: list[bool]) -> Cells:
    cells = sd_cells(form, "analysis_prior.covariance")

    def store(i: int, sd: float | None) -> None:
        if sd is not None:
            cells.store(i, sd)
        flat[i] = sd is None
        form.set("analysis_prior.flat", list(flat) if any(flat) else None)

    return Cells([None if is_flat else sd for sd, is_flat in zip(cells.values, flat, strict=True)], store, True)


def prior_tables(form: Form, names: Sequence[str]) -> None:
    layout = st.columns(2) if len(names) < 4 else (st.container(), st.container())
    with layout[0]:
        display.heading("Design prior: what you expect")
        columns = {"Mean": list_cells(form, "design_prior.mean"), "SD": sd_cells(form, "design_prior.covariance")}
        table(form, "design_prior.mean", "Design prior", names, columns)
        correlation_table(form, "design_prior.covariance", "Correlations in the design prior", names)
    with layout[1]:
        display.heading("Analysis prior: what the analysis assumes")
        if not form.get("analysis_prior.mean"):
            display.caption("Flat: the data speak alone. Choose Informative, on the left, to give it a table.")
            return
        flat = list(form.get("analysis_prior.flat") or [False] * len(names))
        columns = {"Mean": list_cells(form, "analysis_prior.mean"), "SD (empty is flat)": _analysis_sds(form, flat)}
        table(form, "analysis_prior.mean", "Analysis prior", names, columns)
        left_out = [place for place, is_flat in enumerate(flat) if is_flat]
        correlation_table(form, "analysis_prior.covariance", "Correlations in the analysis prior", names, left_out)
