"""The control for a number, with or without a slider. The draft owns the value, and the browser only proposes one."""

import math
from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

from bepcore.ui.draft import Draft
from bepcore.ui.live.desk import Control, desk
from bepcore.ui.scripts import mount
from bepcore.ui.typed_numbers import Notation, Question, tidy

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


def control_name(draft: Draft, path: str) -> str:
    """An edit that was meant for an earlier draft must not reach this one."""
    return f"{draft.get('kind')}/{path}/number/{draft.serial}"


def show_number(path: str, control: Control, step: float | None, help: str | None, disabled: bool) -> None:
    own = desk()
    name = control_name(control.draft, path)
    if (before := own.controls.get(name)) and before.value == control.value:
        control = replace(control, refusal=before.refusal)
    own.controls[name] = control
    own.drawn.add(name)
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
    mount("number", name.rpartition("/")[0], data, _HTML)


def invisible_control(draft: Draft, path: str, write: Callable[[Any], None]) -> None:
    """Something for a `button` to act on."""
    desk().controls[control_name(draft, path)] = Control(draft, path, Notation(), None, write)


def button(label: str, control: str, value: float) -> str:
    """HTML that stands within a sentence, and gives a control this value."""
    return f' <button class="bep-inline" data-control="{escape(control)}" data-value="{value}">{escape(label)}</button>'
