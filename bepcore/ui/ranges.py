"""Slider ranges that follow the study's scale."""

import math

from bepcore.engines.sizes import round_up
from bepcore.ui.form import Form


def steady_reach(form: Form, name: str, value: float, usual: float) -> float:
    """A round limit that holds `value`, and stays put while a slider moves within it."""
    reach = form.draft.scratch.get(f"reach of {name}", 0)
    wanted = max(2 * abs(value), usual) or 1.0
    if abs(value) >= reach or wanted < reach / 30:
        unit = 10.0 ** (math.floor(math.log10(wanted)) - 1)
        reach = form.draft.scratch[f"reach of {name}"] = round_up(wanted / unit) * unit
    return reach
