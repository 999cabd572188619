"""The control for a number, with or without a slider. The draft owns the value, and the browser only proposes one."""

import math
from dataclasses import replace
from typing import Any

from bepcore.ui.live.desk import Control, desk
from bepcore.ui.scripts import mount
from bepcore.ui.typed_numbers import Question, tidy

_LABEL = '<span class="name"><label></label><span class="help" tabindex="0" role="note" hidden>?</span></span>'
_BOX = '<input type="text" autocomplete="off" spellcheck="false">'
_HTML = f'<div class="bep-number">{_LABEL}{_BOX}<input type="range" hidden></div>'


def _track(control: Control, low: float, high: float, step: float | None) -> dict[str, float]:
    """The slider in the units on show. It widens to hold a value that was typed beyond it."""
    factor = 100 if control.notation.percent else 1
    at = low if control.value is None else control.value
    low, high, at = (tidy(factor * one) for one in (min(low, at), max(high, at), at))
    high = high if high > low else low + max(abs(low), 1)
    step = tidy(factor * step if step else 10.0 ** math.floor(math.log10((high - low) / 40)))
    step = 1 if control.notation.whole else step
    low, high = tidy(step * math.floor(tidy(low / step))), tidy(step * math.ceil(tidy(high / step)))
    return {"min": low, "max": high, "step": step, "value": at}


def _refusal(control: Control) -> dict[str, Any] | None:
    if not control.refusal:
        return None
    (typed, error), notation = control.refusal, control.notation
    kept = "" if control.value is None else f" Until then, the answer is for {notation.worded(control.value)}."
    choices = error.choices if isinstance(error, Question) else ()
    offered = [{"label": label, "value": float(notation.written(value))} for label, value in choices]
    return {"typed": typed, "message": error.message + kept, "choices": offered}


def show_number(key: str, control: Control, step: float | None, help: str | None, disabled: bool) -> None:
    own = desk()
    name = f"{key}/{control.draft.serial}"  # an edit meant for an earlier draft must not reach this one
    if (before := own.controls.get(name)) and before.value == control.value:
        control = replace(control, refusal=before.refusal)
    own.controls[name] = control
    data = {
        "control": name,
        "label": control.label,
        "help": help,
        "text": control.notation.written(control.value),
        "track": control.slider and _track(control, *control.slider, step),
        "refusal": _refusal(control),
        "disabled": disabled,
        "applied": own.applied,
    }
    mount("number", key, data, _HTML)
