"""Interim looks in words, tables and plots."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bepcore import words
from bepcore.exhibits import Axis, Cell, Colour, Column, Exhibit, Guide, Plot, Series, Table
from bepcore.explain.plan.phrases import (
    Offer,
    chance_cell,
    chance_text,
    error_note,
    months_text,
    or_better,
    table_of,
    table_of_rows,
    under,
    worse_than,
)
from bepcore.explain.plan.sizes import size_label, size_text, totals
from bepcore.figures import LookFigures
from bepcore.result import Result, Row
from bepcore.study.monitoring import Gate, Look, Monitoring
from bepcore.study.plan import Plan

SPENDING_NAMES = {"obrien-fleming": "O'Brien–Fleming", "pocock": "Pocock", "hwang-shih-decani": "Hwang–Shih–DeCani"}
EXPECTED_N = "The size at which the trial ends, on average over the belief. It leaves out those still in follow-up."

_COUNTS = ("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


class _Line(NamedTuple):
    place: int
    gate: Gate
    look: LookFigures

    @property
    def name(self) -> str:
        return "Final" if self.gate.at == 1 else f"{self.place + 1} ({words.stated_percent(self.gate.at)})"


def _lines(plan: Plan, row: Row) -> list[_Line]:
    return [_Line(place, *pair) for place, pair in enumerate(zip(plan.gates, row.looks, strict=True))]


def _spending(monitoring: Monitoring) -> str:
    name = SPENDING_NAMES[str(monitoring.spending)]
    if monitoring.gamma is None:
        return f"the Lan–DeMets spending function of {name} type"
    return f"the {name} spending function with γ = {words.number(monitoring.gamma, 6)}"


def _futility(plan: Plan, look: Look) -> str:
    if look.futility is not None:
        return f"the observed {plan.effect.noun} is {worse_than(plan, look.futility, 6)}"
    if look.futility_power is not None:
        return f"the predictive power under a flat prior is below {words.stated_percent(look.futility_power)}"
    return f"the z statistic in favour of treatment is below {words.number(look.futility_z, 4)}"


def _futility_bounds(plan: Plan, looks: Sequence[Look]) -> str:
    bounds = [(words.stated_percent(look.at), _futility(plan, look)) for look in looks if look.futility_key]
    return words.listing((f"if {bound}" + f" at {at}" * (len(looks) > 1) for at, bound in bounds), "or")


def _timing(monitoring: Monitoring) -> str:
    return f"{words.listing(words.stated_percent(look.at) for look in monitoring.looks)} of the information"


def _nominal(gate: Gate) -> Cell:
    return None if not gate.level else "<0.00001" if gate.level < 1e-5 else words.number(gate.level, 3)


def _z(z: float | None) -> Cell:
    return f"{round(z, 3) + 0.0:.3f}".replace("-", "−") if z is not None and math.isfinite(z) else None


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    if monitoring := plan.monitoring:
        yield "Interim looks", f"at {_timing(monitoring)}"
        yield "Early success", f"by {_spending(monitoring)}" if monitoring.spending else "not allowed"
        if bounds := _futility_bounds(plan, monitoring.looks):
            yield "Futility stop", f"{bounds}; not binding, but taken as obeyed"


def design(plan: Plan, row: Row) -> Iterator[str]:
    if not (monitoring := plan.monitoring):
        return
    count = len(monitoring.looks)
    planned = "One interim analysis is" if count == 1 else f"{_COUNTS[count - 2]} interim analyses are"
    in_total, noun = plan.size.total(plan.n) / plan.n, "patients" if plan.size.counts == "per arm" else plan.size.counts
    sizes = words.listing(f"{in_total * look.n:,.0f}" for look in row.looks[:-1])
    counted = f"{noun} in total" + " past the time of their outcome" * (noun != "events")
    months = words.listing(f"{look.months:.1f}" for look in row.looks[:-1] if look.months)
    when = f" ({sizes} {counted}{months and f', expected after {months} months'})"
    yield f"{planned} planned, at {_timing(monitoring)}{when * bool(sizes)}."
    if monitoring.spending:
        levels = words.listing(str(_nominal(gate) or 0) for gate in plan.gates)
        cuts = [plan.effect.text(look.critical_effect) for look in row.looks if look.critical_effect is not None]
        means = f", which correspond to an observed {plan.effect.noun} of about {words.listing(cuts)}"
        yield (
            f"The one-sided error of {words.stated_percent(plan.rule.level)} will be spent by {_spending(monitoring)}. "
            f"The nominal one-sided levels, the final analysis included, are {levels}"
            f"{means * (len(cuts) == len(plan.gates))}."
        )
    else:
        yield "The trial will not stop early for efficacy, so the final analysis keeps the full significance level."
    if bounds := _futility_bounds(plan, monitoring.looks):
        yield (
            f"The trial may stop for futility {bounds}. Futility does not bind the efficacy boundaries, and the "
            "probabilities given here assume that it is obeyed."
        )


def _early(row: Row, way: str) -> float | None:
    return sum(getattr(look, way) for look in row.looks[:-1]) if row.looks else None


def _expected_size(plan: Plan, n: int) -> str:
    if plan.size.counts == "events":  # how many patients there are by then depends on the calendar
        return plan.size.phrase(n)
    behind = ", ".join(totals(plan, n, in_full=True))
    return plan.size.phrase(n) + f" ({behind})" * bool(behind) + ", apart from any still in follow-up"


def outcomes(result: Result, row: Row) -> Iterator[str]:
    if not row.looks or row.expected_n is None:
        return
    plan, gates = result.plan, result.plan.gates[:-1]
    ways = [("success", "efficacy")] * any(gate.level for gate in gates)
    ways += [("futility", "futility")] * any(gate.has_futility for gate in gates)
    chances = words.listing(f"{words.percent(_early(row, way), 1)} for {name}" for way, name in ways)
    stopping = f"The probability of stopping early is {chances}, and the" if ways else "The"
    yield f"{stopping} expected size is {_expected_size(plan, round(row.expected_n))}."
    if row.fixed and row.fixed.assurance is not None:
        chance = chance_text(row, "fixed.assurance", row.fixed.assurance)
        yield f"With no interim analysis, the probability of success would be {chance}."


def tables(result: Result) -> list[Table]:
    if not any(row.looks for row in result.rows):
        return []

    def cost(row: Row) -> Cell:
        if row.assurance is None or row.fixed is None or row.fixed.assurance is None:
            return None
        return f"{round(100 * (row.assurance - row.fixed.assurance), 1) + 0.0:+.1f} points".replace("-", "−")

    has_required = any(row.fixed and row.fixed.required_n for row in result.rows)
    offered: list[Offer[Row]] = [
        (Column("Early success", "percent"), lambda row: _early(row, "success") or None),
        (Column("Futility stop", "percent"), lambda row: _early(row, "futility") or None),
        (Column("Expected n", "count", EXPECTED_N), lambda row: row.expected_n),
        (Column("Saved", "percent"), lambda row: row.expected_n and max(1 - row.expected_n / result.plan.n, 0)),
        (Column("Assurance with no looks", "percent"), lambda row: getattr(row.fixed, "assurance", None)),
        (Column("The looks change it by", "number"), cost),
        (Column("Required n", "count"), lambda row: (row.required_n or "Not reached") if has_required else None),
        (
            Column("With no looks", "count"),
            lambda row: (row.fixed.required_n or "Not reached") if row.fixed and has_required else None,
        ),
    ]
    plan = result.plan
    caption = f"Against a fixed design of {size_text(plan.fixed, plan.n)}. Sizes count {size_label(plan).lower()}."
    return table_of_rows(result, "What the looks cost and save", caption + error_note(result.rows, "looks"), offered)


def exhibits(result: Result, row: Row) -> list[Exhibit]:
    lines = _lines(result.plan, row)
    return [
        _boundaries_plot(result.plan, row.looks),
        _endings_plot(result, row, lines),
        *_boundaries_table(result, row, lines),
        *_futility_table(result, row, lines),
    ]


def _boundaries_plot(plan: Plan, looks: Sequence[LookFigures]) -> Plot:
    null = float(plan.effect.shown(plan.rule.tails[0][0]))
    good, bad = ("above", "below")[:: plan.rule.side]
    bounds: list[tuple[str, Colour, str]] = [
        (f"Success {good}", "go", "critical_effect"),
        (f"Futility {bad}", "stop", "futility_effect"),
    ]
    series, drawn = [], [plan.rule.tails[0][0]]
    for name, colour, key in bounds:
        if points := [(look.n, cut) for look in looks if (cut := getattr(look, key)) is not None]:
            x, y = zip(*points, strict=True)
            series += [Series(name, x, y, "dotted", colour, in_legend=False), Series(name, x, y, "markers", colour)]
            drawn += map(plan.effect.analysed, y)
    room = (max(drawn) - min(drawn)) / 6 or 1
    low, high = (float(plan.effect.shown(end)) for end in (min(drawn) - room, max(drawn) + room))
    return Plot(
        "Boundaries",
        "The trial stops at a look if its estimate is beyond a dot, and otherwise goes on.",
        Axis(size_label(plan), range=(0, 1.05 * plan.n)),
        plan.effect.axis("Observed", (low, high)),
        tuple(series),
        (Guide("y", null, "Margin" if plan.rule.tails[0][0] else "No effect"),),
    )


def _endings_plot(result: Result, row: Row, lines: Sequence[_Line]) -> Plot:
    wins, quits = [line.look.success for line in lines], [line.look.futility for line in lines]
    fails = [*(0.0 for _ in lines[1:]), max(1 - sum(wins) - sum(quits), 0)]
    places = range(len(lines))
    return Plot(
        f"How the trial ends{under(result, row)}",
        f"The chance of each way to end{under(result, row)}. The bars add up to 100%.",
        Axis("Look", "category", categories=tuple(line.name for line in lines)),
        Axis("Chance of ending there", "percent", (0, 1)),
        (
            Series("Success", places, wins, "stacked bars", "go"),
            Series("Futility", places, quits, "stacked bars", "stop", in_legend=any(quits)),
            Series("No success", places, fails, "stacked bars", "neutral"),
        ),
    )


def _boundaries_table(result: Result, row: Row, lines: Sequence[_Line]) -> list[Table]:
    plan = result.plan

    def chance(line: _Line, way: str, is_possible: object) -> Cell:
        return chance_cell(row, f"looks.{line.place}.{way}", getattr(line.look, way)) if is_possible else None

    def succeeds(line: _Line) -> Cell:
        return None if line.look.critical_effect is None else or_better(plan, line.look.critical_effect)

    offered: list[Offer[_Line]] = [
        (Column("Look"), lambda line: line.name),
        (Column(size_label(plan), "count"), lambda line: line.look.n),
        (
            Column("Month", "number", "At the prior's median, and its 10% and 90% points."),
            lambda at: months_text(at.look),
        ),
        (Column("Succeeds at", "number"), succeeds),
        (Column("z", "number"), lambda line: _z(line.look.z)),
        (Column("One-sided p", "number", "The nominal level at this look."), lambda line: _nominal(line.gate)),
        (Column("Stops if", "number"), lambda line: _stops_if(plan, line)),
        (Column("Success here", "percent"), lambda line: chance(line, "success", line.gate.level)),
        (Column("Futility here", "percent"), lambda line: chance(line, "futility", line.gate.has_futility)),
    ]
    caption = f"Bounds are on the observed {plan.effect.noun}.{error_note([row], 'looks')}"
    return table_of(f"The looks{under(result, row)}", caption, lines, offered)


def _stops_if(plan: Plan, line: _Line) -> Cell:
    return None if line.look.futility_effect is None else worse_than(plan, line.look.futility_effect)


def _futility_table(result: Result, row: Row, lines: Sequence[_Line]) -> list[Table]:
    def share(name: str, key: str, meaning: str) -> Offer[_Line]:
        return Column(name, "percent", meaning), lambda line: getattr(line.look, key)

    at_bound = "The chance of final success from exactly the bound,"
    offered: list[Offer[_Line]] = [
        (Column("Look"), lambda line: line.name),
        (Column("Stops if", "number"), lambda line: _stops_if(result.plan, line)),
        (Column("z", "number"), lambda line: _z(line.look.futility_z)),
        share("Conditional power, at the trend", "conditional_power", f"{at_bound} if the estimate so far is true."),
        share("At the expected effect", "conditional_power_hoped", f"{at_bound} if the true effect is {row.known}."),
        share("Predictive power", "predictive_power", f"{at_bound} averaged over what the data so far leave open."),
        share(
            "Stops a treatment that works",
            "futility_if_works",
            "The chance of stopping here for futility, given that the true effect is one that matters.",
        ),
    ]
    caption = (
        "The powers are those of a trial that lands exactly on the bound and goes on to the final analysis. "
        "Predictive power takes a flat prior."
    )
    futile = [line for line in lines if line.gate.has_futility]
    return table_of(f"What the futility bounds mean{under(result, row)}", caption, futile, offered)
