"""The controls of one prior, whatever its form."""

import streamlit as st

from bepcore.engines.prior.beliefs import MEASURES, USUAL_CONFIDENCE, fits
from bepcore.errors import BepcoreError
from bepcore.explain.prior.wording import implication
from bepcore.ui import display
from bepcore.ui.prior.editing import SHARED, Editing, rounded
from bepcore.ui.prior.normal_prior import normal_controls
from bepcore.ui.prior.roster import edit
from bepcore.ui.prior.tables import TABLES, open_table
from bepcore.ui.prior.typed_belief import USUAL_RATIOS

_ADJUSTMENTS = {
    "retention": ("Share of the effect to believe", 1.0, "A discount, since a result picked for being good flatters."),
    "no_effect_weight": ("Chance of no effect at all", 0.0, "A lump of probability on exactly no effect."),
    "vague_weight": ("Weight on a vague prior", 0.0, "It lets data that conflict with the prior overrule it."),
}


def prior_controls(editing: Editing) -> None:
    form, kind = editing.form, editing.kind
    is_typical = editing.values.get("preset") == "typical"
    if is_typical:
        _adjustment(editing, "no_effect_weight")
    elif kind == "estimate":
        _published(editing)
    elif kind in TABLES:
        st.button(f"Edit the {TABLES[kind].title.lower()}", on_click=open_table, args=(form,), width="stretch")
    else:
        normal_controls(editing)
    if kind == "history":
        form.slider(
            editing.key("tau_scale"),
            f"How much trials differ{editing.spread_unit}",
            0,
            editing.setting.unit_sd / 2,
            percent=editing.percent,
            help="The scale of the half-normal prior on the between-trial SD. 0 says that all share one effect.",
        )
    is_adjusted = editing.values.keys() & _ADJUSTMENTS.keys()
    if editing.belief and (is_adjusted or is_typical or kind not in ("mean", "preset")):
        display.caption("From trials in general. " * is_typical + implication(editing.belief, editing.setting))
    with form.folded("Name, source and discount") as is_open:
        if is_open:
            _name_and_source(editing)
            for key in ("vague_weight",) if is_typical else _ADJUSTMENTS:
                _adjustment(editing, key)


def _name_and_source(editing: Editing) -> None:
    form = editing.form

    def rename(name: str | None) -> None:
        form.set(editing.key("name"), name)
        edit(form, editing.path)

    if editing.path != SHARED:
        form.text(editing.key("name"), "Name", write=rename)
    form.text(editing.key("source"), "Source", help="Where this prior came from. It is printed in the report.")


def _adjustment(editing: Editing, key: str) -> None:
    label, default, meaning = _ADJUSTMENTS[key]
    editing.form.slider(editing.key(key), f"{label} (%)", 0, 1, step=0.01, percent=True, default=default, help=meaning)


def _published(editing: Editing) -> None:
    form, values, scratch = editing.form, editing.values, editing.form.draft.scratch
    scale = MEASURES[values["measure"]] if values.get("measure") in MEASURES else editing.scale
    percent = scale.form == "proportion"
    unit = " (%)" if percent else ""
    slot = f"precision {editing.path}"
    scratch[slot] = precision = next((key for key in ("interval", "se") if key in values), scratch.get(slot, "se"))

    def set_measure(measure: str) -> None:
        if measure:
            editing.restate(measure=measure, estimate=1.0, interval=[0.5, 2.0])
        else:
            editing.restate(estimate=0.0, interval=[-rounded(editing.reach / 2, 2), rounded(editing.reach / 2, 2)])

    def set_precision(key: str) -> None:
        if not (editing.prior and editing.stated):
            raise BepcoreError("Put this prior right first.")
        fit = fits(editing.prior, editing.setting)[0]
        keys = {"se": rounded(fit.sd, 4)} if key == "se" else {"interval": [rounded(end, 4) for end in fit.fitted_ends]}
        editing.restate(**{name: values[name] for name in ("estimate", "measure") if name in values}, **keys)

    if editing.setting.control_rate or "measure" in values:
        measures = {"": editing.scale.label, **{key: measure.label for key, measure in MEASURES.items()}}
        form.choice(editing.key("measure"), "Printed as", measures, default="", write=set_measure)
    form.number(
        editing.key("estimate"),
        f"Reported {scale.noun}{unit}",
        percent=percent,
        usual=USUAL_RATIOS if scale.is_ratio else None,
    )
    ways = {"interval": "Interval", "se": "Standard error"}
    form.choice(editing.key("precision"), "Given with its", ways, style="buttons", value=precision, write=set_precision)
    if precision == "se":
        form.number(editing.key("se"), f"Standard error{' (log scale)' if scale.is_ratio else unit}", percent=percent)
        return
    with st.container(horizontal=True, wrap=False):
        form.number(editing.key("interval.0"), f"From{unit}", percent=percent)
        form.number(editing.key("interval.1"), f"To{unit}", percent=percent)
        form.number(editing.key("confidence"), "Level (%)", percent=True, default=USUAL_CONFIDENCE)
    form.error_beside(editing.key("interval"), "Interval")
