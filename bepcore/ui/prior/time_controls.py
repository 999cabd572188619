"""The controls of a trial's course in time: the calendar of an event-driven trial, and the visits of a measured one."""

import math
from itertools import pairwise

import streamlit as st

from bepcore import limits
from bepcore.engines.prior.setting import Setting
from bepcore.engines.sizes import round_up
from bepcore.ui import display, guesses
from bepcore.ui.form import Form
from bepcore.ui.plan_controls import switch

_PERIODS, _RETAINED = "recruitment.periods", "endpoint.visits.retained"
_WITH_CALENDAR, _WITHOUT_CALENDAR = (
    ("endpoint.control_median", "endpoint.delay"),
    ("endpoint.event_probability", "dropout"),
)


def calendar_controls(form: Form, setting: Setting) -> None:
    meaning = "Recruitment and the control arm's median give the date of each analysis."
    is_on = form.get("recruitment") is not None
    form.toggle("recruitment.on", "Work out the dates", value=is_on, write=lambda on: _turn(form, on), help=meaning)
    if is_on or form.get("endpoint.control_median"):
        form.number("endpoint.control_median", "Median on control (months)", help="Survival is taken as exponential.")
    if is_on:
        _recruitment_controls(form)
        lost = "The chance that a patient is lost to follow-up within 12 months."
        form.number("recruitment.yearly_dropout", "Lost each year (%)", percent=True, default=0.0, help=lost)
    if is_on or form.get("endpoint.delay") is not None:
        _delay_controls(form)
    form.error_beside("recruitment", "Calendar")


def _turn(form: Form, on: bool) -> None:
    """The calendar takes the place of the chance of an event. Whichever is put away is kept for the visit."""
    kept = form.draft.scratch.setdefault("calendar", {})
    patients = math.ceil(form.get("n", 100) / form.get("endpoint.event_probability", 2 / 3) / 10) * 10
    first = {"recruitment": {"patients": min(patients, limits.MAX_N), "months": 24}, "endpoint.control_median": 12}
    calendar = ("recruitment", *_WITH_CALENDAR)
    if on and not kept.get("recruitment"):
        guesses.mark(form.draft, "recruitment", *["median"] * (form.get("endpoint.control_median") is None))
    for path in _WITHOUT_CALENDAR if on else calendar:
        kept[path] = form.get(path)
        form.set(path, None)
    for path in calendar if on else _WITHOUT_CALENDAR:
        form.set(path, form.get(path) or kept.get(path) or first.get(path))


def _recruitment_controls(form: Form) -> None:
    periods = form.get(_PERIODS, [])
    counts = {1: "Steady"} | {count: f"In {count} periods" for count in range(2, max(len(periods), 6) + 1)}
    form.choice("recruitment.form", "Recruitment", counts, value=len(periods) or 1, write=lambda new: _split(form, new))
    if not periods:
        n = form.get("n", 100)
        form.slider("recruitment.patients", "Patients in total", n, round_up(3 * n), whole=True)
        form.slider("recruitment.months", "Recruited over (months)", 1.0, 60.0, step=1.0)
    for place in range(len(periods)):
        with st.container(horizontal=True):
            form.number(f"{_PERIODS}.{place}.months", f"Period {place + 1}: months")
            form.number(f"{_PERIODS}.{place}.patients", f"Period {place + 1}: patients", whole=True)


def _split(form: Form, count: int) -> None:
    """The same patients and months, in periods whose rate rises evenly."""
    periods = form.get(_PERIODS) or [form.get("recruitment")]
    months, patients = (sum(period.get(key) or 0 for period in periods) or 12 for key in ("months", "patients"))
    stated: dict[str, object] = {"patients": patients, "months": round(months, 2)}
    if count > 1:
        so_far = [math.ceil(patients * place * (place + 1) / (count * (count + 1))) for place in range(count + 1)]
        ramp = [{"months": round(months / count, 2), "patients": b - a} for a, b in pairwise(so_far)]
        stated = {"periods": ramp}
    for key in ("patients", "months", "periods"):
        form.set(f"recruitment.{key}", stated.get(key))


def _delay_controls(form: Form) -> None:
    stated = form.get("endpoint.delay")
    shortest, longest = stated if isinstance(stated, list) else (stated, None)

    def write(shortest: float | None, longest: float | None) -> None:
        form.set("endpoint.delay", (shortest or None) if longest in (None, shortest) else [shortest or 0, longest])

    form.slider(
        "endpoint.delay.shortest",
        "Effect starts after (months)",
        0.0,
        12.0,
        step=0.5,
        value=shortest or 0.0,
        write=lambda new: write(new, None if longest is None else max(longest, new or 0)),
        help="From each patient's randomisation. The priors are then on the hazard ratio after this delay.",
    )
    doubt = "If the delay is uncertain: every length up to this is as likely. It may be left empty."
    form.number(
        "endpoint.delay.longest",
        "Or as late as (months)",
        value=longest,
        write=lambda new: write(shortest, new),
        help=doubt,
    )
    form.error_beside("endpoint.delay", "Delay")


def visits_controls(form: Form, setting: Setting) -> None:
    meaning = "A mixed model for repeated measures uses the earlier visits of those who leave before the last."

    def first() -> dict[str, object]:
        guesses.mark(form.draft, "visits")
        return {"retained": [0.95, 0.9, 0.85], "correlation": 0.5}

    if switch(form, "endpoint.visits", "Analyse several visits (MMRM)", first, meaning):
        retained = form.get(_RETAINED, [])

        def set_count(count: int) -> None:
            form.set(_RETAINED, (retained + (retained[-1:] or [1.0]) * count)[:count])

        counts = {count: str(count) for count in range(1, limits.MAX_PRIOR_VISITS + 1)}
        form.choice("endpoint.visits.count", "Visits after baseline", counts, value=len(retained), write=set_count)
        for start in range(0, len(retained), 2):
            with st.container(horizontal=True):
                for place in range(start, min(start + 2, len(retained))):
                    form.number(f"{_RETAINED}.{place}", f"Seen at visit {place + 1} (%)", percent=True)
        form.slider("endpoint.visits.correlation", "Correlation between visits", 0.0, 0.95, step=0.01)
        structures = {"exchangeable": "The same for any two", "ar1": "Fading with distance (AR(1))"}
        form.choice("endpoint.visits.structure", "That correlation is", structures, default="exchangeable")
        display.caption("The effect and the SD are the last visit's. Those who leave are taken as missing at random.")
    form.error_beside("endpoint.visits", "Visits")
