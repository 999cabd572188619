"""A time-to-event trial's calendar in words, tables and plots."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.prior.calendar import Calendar
from bepcore.engines.prior.setup import Setup
from bepcore.exhibits import Axis, Column, Exhibit, Extra, Guide, Plot, Series, Table
from bepcore.explain.plan.phrases import months_text
from bepcore.result import Row
from bepcore.study.prior import PriorStudy


def hazards(study: PriorStudy) -> str:
    shortest, longest = (words.number(end, 6) for end in study.endpoint.delay or (0, 0))
    if longest == "0":
        return "proportional hazards"
    length = f"{longest} months" if shortest == longest else f"{shortest} to {longest} months, all equally likely,"
    return f"no effect for the first {length} after randomisation, and proportional hazards from then on"


def _entry(study: PriorStudy) -> str:
    assert study.recruitment
    plan = study.recruitment
    whole = f"{plan.total:,} patients randomised over {words.number(plan.duration, 6)} months"
    steps = ", then ".join(f"{patients:,} in {words.number(months, 6)}" for months, patients in plan.spans)
    return f"{whole} at a steady rate" if len(plan.spans) == 1 else f"{whole} ({steps})"


def assumptions(study: PriorStudy) -> Iterator[tuple[str, str]]:
    yield "Hazards", hazards(study).removesuffix(" hazards")
    if median := study.endpoint.control_median:
        yield "Median on control", f"{words.number(median, 6)} months, exponential"
    if study.recruitment:
        yield "Recruitment", _entry(study)
        yield "Lost to follow-up", f"{words.stated_percent(study.recruitment.yearly_dropout)} a year"


def protocol(study: PriorStudy, row: Row) -> Iterator[str]:
    if not (study.recruitment and row.timing):
        return
    lost = study.recruitment.yearly_dropout
    loss = f"{words.stated_percent(lost)} of patients lost each year" if lost else "no loss to follow-up"
    median = words.number(study.endpoint.control_median, 6)
    given = f"With {_entry(study)}, exponential event times with a median of {median} months on control, and {loss}"
    if row.timing.months is None:
        yield f"{given}, the planned events are not expected to be reached."
        return
    soon, late = row.timing.months_range
    doubt = (
        f" ({soon:.1f} to {late:.1f} between the prior's 10% and 90% points)" if soon and late and soon != late else ""
    )
    final = f"the final analysis is expected {row.timing.months:.1f} months after the first patient"
    yield f"{given}, {final}{doubt}."


def views(setup: Setup, rows: Sequence[Row]) -> tuple[Extra, ...]:
    return (Extra("Calendar", partial(_exhibits, setup, setup.calendar, rows)),) if setup.calendar else ()


def _exhibits(setup: Setup, calendar: Calendar, rows: Sequence[Row]) -> list[Exhibit]:
    medians = np.array([view.belief.quantiles([0.5])[0] for view in setup.views])
    ends = [row.timing.months for row in rows if row.timing and row.timing.months]
    horizon = 1.25 * max(calendar.edges[-1], *ends or [calendar.edges[-1] + 3 / calendar.hazard])
    return [
        _over_time(setup, calendar, rows, medians, horizon),
        _trade(setup, calendar, medians, horizon),
        _dates(setup, rows),
    ]


def _over_time(setup: Setup, calendar: Calendar, rows: Sequence[Row], medians: Floats, horizon: float) -> Plot:
    months, plan = np.union1d(np.linspace(0, horizon, 61), calendar.edges), setup.setting.plan
    series = [Series("Patients", months, calendar.patients(months), "dashed", "neutral")]
    for row, events in zip(rows, calendar.events(months, medians[:, None])[0], strict=True):
        name = "Events" + f" ({row.label})" * (len(rows) > 1)
        dates = [np.nan if one is None or one.months is None else one.months for one in row.looks or [row.timing]]
        series.append(Series(name, months, events, colour=row.colour))
        series.append(
            Series(name, dates, [plan.n * gate.at for gate in plan.gates], "markers", row.colour, in_legend=False)
        )
    return Plot(
        "Patients and events over time",
        "Events are those expected at each prior's median. A dot is an analysis.",
        Axis("Months from the first patient", range=(0, horizon)),
        Axis("Number in total", range=(0, 1.08 * (plan.recruited or 0))),
        tuple(series),
        (Guide("y", plan.n, words.counted(plan.n, "event")),),
    )


def _trade(setup: Setup, calendar: Calendar, medians: Floats, horizon: float) -> Plot:
    plan = setup.setting.plan
    assert plan.recruited
    patients = np.union1d(np.geomspace(1.03 * plan.n, 2 * plan.recruited, 20).round(), [plan.recruited])
    # More patients in the same months are more events in proportion.
    quicker = calendar.months(plan.n * plan.recruited / patients[:, None], medians)
    longer = calendar.until(patients[:, None]).months(plan.n + 0 * quicker, medians)
    series = [
        Series(view.name, patients, months, colour=view.colour)
        for view, months in zip(setup.views, longer.T, strict=True)
    ]
    name = f"In {words.number(calendar.edges[-1])} months"
    series.append(Series(name, patients, quicker[:, 0], "dashed", setup.views[0].colour))
    return Plot(
        "More patients, or a longer trial",
        f"The month of {words.counted(plan.n, 'event')}, if recruitment goes on at its last rate or stops sooner. "
        f"Dashed: if its rate changes instead ({setup.views[0].name}).",
        Axis("Patients randomised in total", range=(plan.n, 2 * plan.recruited)),
        Axis("Months to the final analysis", range=(0, 1.7 * horizon)),
        tuple(series),
        (Guide("x", plan.recruited, f" Planned: {plan.recruited:,}"),),
    )


def _dates(setup: Setup, rows: Sequence[Row]) -> Table:
    plan = setup.setting.plan
    names = [*(f"Look {place}" for place in range(1, len(plan.gates))), "Final"]
    columns = (
        Column(f"{name}: {plan.n * gate.at:,.0f} events", "number")
        for name, gate in zip(names, plan.gates, strict=True)
    )
    return Table(
        "Months to each analysis",
        "From the first patient, at the prior's median. In brackets: at its 10% and 90% points. "
        "Chance adds to this range.",
        (Column("Prior"), *columns),
        [[row.label, *(months_text(one) for one in row.looks or filter(None, [row.timing]))] for row in rows],
    )
