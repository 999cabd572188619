"""Sliders for a normal prior's centre and strength."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from bepcore import words
from bepcore.engines.prior.beliefs import tail_of, worth
from bepcore.engines.sizes import round_up
from bepcore.errors import BepcoreError
from bepcore.explain.prior.wording import interval_text, sd_text, worth_text
from bepcore.ui import display
from bepcore.ui.prior.editing import Editing, hoped_for, rounded, shown
from bepcore.ui.prior.rates import rate_slider
from bepcore.ui.prior.typed_belief import USUAL_RATIOS, belief_keys
from bepcore.ui.typed_numbers import read_range, tidy

_STRENGTHS = {"sd": "SD", "range": "Range", "prior_n": "Patients", "tail": "Tail"}


def _strength_key(editing: Editing) -> str:
    """The way in which the strength is stated; while its box is empty, the way it last was."""
    scratch, slot = editing.form.draft.scratch, f"strength {editing.path}"
    stated = next((key for key in _STRENGTHS if key in editing.values), scratch.get(slot, "sd"))
    scratch[slot] = "range" if stated == "sd" and scratch.get(slot) == "range" else stated
    return scratch[slot]


def _centre(editing: Editing) -> float | None:
    values = editing.values
    if values.get("preset") == "skeptical":
        return rounded(float(editing.scale.shown(editing.stated.mean)), 12) if editing.stated else None
    return values.get("alternative" if "preset" in values else "mean")


def _alternative(editing: Editing) -> float:
    """For a prior centred on the null's boundary: the hoped-for effect, beyond which its tail lies."""
    if "alternative" in editing.values:
        return editing.values["alternative"]
    setting = editing.setting
    if setting.rule.is_equivalence and editing.stated:  # on this prior's side of the middle, to keep its limit nearer
        middle = sum(edge for edge, _ in setting.rule.tails) / 2
        return shown(setting, middle + (editing.stated.mean - middle) / 4)
    return hoped_for(editing.form, setting)


def _tail(editing: Editing) -> tuple[float, float] | None:
    if not editing.stated or editing.stated.is_point:
        return None
    return tail_of(editing.stated, editing.setting, editing.scale.analysed(_alternative(editing)))


def _move_centre(editing: Editing, centre: float | None) -> None:
    """A tail cannot fix the strength of a prior that moves onto or off the boundary, so that one keeps its SD."""
    values, stated, scale = editing.values, editing.stated, editing.scale
    is_effect = centre is not None and (centre > 0 or not scale.is_ratio)
    lands_on_boundary = is_effect and editing.setting.rule.depth(scale.analysed(centre or 0)) == 0
    if stated and "tail" in values and (lands_on_boundary or values.get("preset") == "skeptical"):
        editing.restate(mean=centre, sd=rounded(stated.sd, 4))
    elif "preset" in values:
        editing.restate(mean=centre, tail=values.get("tail"))
    else:
        editing.form.set(editing.key("mean"), centre)


def _restate_strength(editing: Editing, key: str) -> None:
    """The same prior, with its strength stated in another way."""
    stated, tail, centre = editing.stated, _tail(editing), _centre(editing)
    if stated is None:
        raise BepcoreError("Put this prior right first.")
    keys: dict[str, Any] = {"mean": centre}
    editing.form.draft.scratch[f"strength {editing.path}"] = key
    if key in ("sd", "range"):
        keys["sd"] = rounded(stated.sd, 4)
    elif tail is None:
        raise BepcoreError("With an SD of 0 the prior is a certainty. Give it an SD above 0 first.")
    elif key == "prior_n":
        keys["prior_n"] = rounded(worth(stated.sd, editing.setting) or 0, 4)
    elif not 1e-12 < tail[0] < 0.4999:
        raise BepcoreError("This prior's tail is too near 0% or 50% to state its strength.")
    elif editing.setting.rule.depth(stated.mean) == 0:
        keys = {"preset": "skeptical", "alternative": _alternative(editing), "tail": rounded(tail[0], 4)}
    else:
        keys["tail"] = rounded(tail[0], 4)
    editing.restate(**keys)


def _base_rate(editing: Editing) -> float | None:
    """Where the study states a control rate, a prior's centre is shown as the treatment rate."""
    return editing.form.get("endpoint.control_rate")


def _centre_control(editing: Editing) -> None:
    form, centre, base = editing.form, _centre(editing), _base_rate(editing)
    path = editing.key("alternative" if editing.values.get("preset") == "enthusiastic" else "mean")

    def write_rate(rate: float | None) -> None:
        if rate is None or not 0 <= rate <= 1:
            raise BepcoreError("Give a rate from 0% to 100%.")
        _move_centre(editing, tidy(rate - (base or 0)))
        form.set("endpoint.treatment_rate", None)

    if base:
        rate = None if centre is None else tidy(base + centre)
        rate_slider(form, path, "Centre: treatment rate (%)", rate, write=write_rate)
        return
    low, high = (shown(editing.setting, side * editing.reach) for side in (-1, 1))
    label, usual = f"Centre: {editing.scale.noun}{editing.unit}", USUAL_RATIOS if editing.scale.is_ratio else None
    write = partial(_move_centre, editing)
    form.slider(path, label, low, high, percent=editing.percent, value=centre, write=write, usual=usual)


def _range_control(editing: Editing) -> None:
    base, stated = _base_rate(editing) or 0, editing.stated

    def write(text: str | None) -> None:
        typed = read_range(text or "", editing.percent)
        editing.restate(**belief_keys(typed.less(base), editing.scale))
        if base:
            editing.form.set("endpoint.treatment_rate", None)

    now = ""
    if stated:
        marks = editing.scale.shown(stated.mean + np.array([0, -1, 1]) * ndtri(0.975) * stated.sd) + base
        now = "about {}, between {} and {}".format(*(editing.scale.text(round(mark, 9)) for mark in marks))
    meaning = 'The ends hold 95% of the belief, unless you add another level, as in "80% sure".'
    editing.form.text(editing.key("range"), "Believed to be", value=now, write=write, help=meaning)


def normal_controls(editing: Editing) -> None:
    form, setting, reach = editing.form, editing.setting, editing.reach
    is_skeptic, tail = editing.values.get("preset") == "skeptical", _tail(editing)
    _centre_control(editing)
    key = _strength_key(editing)
    form.choice(
        editing.key("strength"),
        "Doubt given as",
        _STRENGTHS,
        style="buttons",
        value=key,
        write=lambda new: _restate_strength(editing, new),
        help="An SD; a 95% range; the size of a trial that is as precise; or the chance left in the prior's tail.",
    )
    if key == "sd":
        form.slider(editing.key(key), f"SD of the prior{editing.spread_unit}", 0, reach, percent=editing.percent)
    elif key == "range":
        _range_control(editing)
    elif key == "prior_n":
        most = round_up(max(form.get("n", 100), 10))
        counts = "patients per arm" if setting.size.counts == "per arm" else setting.size.counts
        form.slider(editing.key(key), f"As sure as a trial of ({counts})", most / 200, most, step=most / 200)
    else:
        edge = f"beyond {setting.text(tail[1])}" if tail else "in the tail"
        form.slider(editing.key(key), f"Chance {edge} (%)", 0.005, 0.45, step=0.005, percent=True)
    if is_skeptic:
        form.number(
            editing.key("alternative"),
            f"Hoped-for effect{editing.unit}",
            percent=editing.percent,
            help="The skeptic is centred on the null's boundary, and leaves only the tail beyond this effect.",
        )
    if editing.stated and tail:
        others = {
            "range": f"95% sure of {interval_text(editing.stated, setting)}",
            "sd": f"SD {sd_text(editing.stated.sd, setting)}",
            "prior_n": f"worth {worth_text(editing.stated.sd, setting)}",
            "tail": f"{words.percent(tail[0])} beyond {setting.text(tail[1])}",
        }
        display.caption(words.capitalised("; ".join([text for name, text in others.items() if name != key][:2])) + ".")
