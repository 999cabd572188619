"""Scenarios side by side: their curves and their headline figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bepcore import words
from bepcore.charts.views import CHANCE_RANGE
from bepcore.exhibits import Axis, Cell, Column, Plot, Series, Table, simulated, target_guide
from bepcore.explain.plan.phrases import Offer, at_least, table_of
from bepcore.explain.plan.sizes import size_text
from bepcore.figures import BAND_WIDTH
from bepcore.report.summary import TERMS
from bepcore.saved.record import Record, SavedRow
from bepcore.saved.scenarios import Scenario

_PEOPLE = ("per arm", "patients", "subjects")


@dataclass(frozen=True)
class _Entry:
    scenario: Scenario
    record: Record
    row: SavedRow
    name: str
    colour: int

    @property
    def unit(self) -> str:
        """Entries share an axis only if they share this."""
        return "patients" if self.record.counts in _PEOPLE else self.record.counts


def _entries(scenarios: Sequence[Scenario], every_row: bool) -> list[_Entry]:
    entries: list[_Entry] = []
    for place, scenario in enumerate(scenarios):
        if (record := scenario.record) is None:
            continue
        rows = record.rows if every_row else (record.row(scenario.headline),)
        for row in rows:
            name = f"{scenario.name}: {row.label}" if len(rows) > 1 else scenario.name
            entries.append(_Entry(scenario, record, row, name, len(entries) if every_row else place))
    return entries


def _series(entry: _Entry, in_total: bool) -> Iterator[Series]:
    row = entry.row
    along = entry.record.size.total if in_total else int
    low = high = None
    if row.curve_mc_se is not None:
        low, high = (np.clip(row.curve + side * BAND_WIDTH * np.array(row.curve_mc_se), 0, 1) for side in (-1, 1))
    yield Series(entry.name, [along(n) for n in row.sizes], row.curve, "line", entry.colour, low, high)
    if row.assurance is not None:
        planned = [along(entry.scenario.study.n)]
        yield Series(entry.name, planned, [row.assurance], "markers", entry.colour, in_legend=False)


def _plot(unit: str, entries: Sequence[_Entry]) -> Plot:
    labels = {(entry.record.size.label, entry.record.counts == "per arm" and entry.record.ratio) for entry in entries}
    in_total = len(labels) > 1
    series = tuple(one for entry in entries for one in _series(entry, in_total))
    largest = max((float(np.max(one.x, initial=1)) for one in series), default=1)
    targets = sorted({entry.scenario.study.target for entry in entries})
    band = " Shading is the 95% Monte Carlo band." * any(entry.row.curve_mc_se for entry in entries)
    return Plot(
        f"Scenarios compared, by {unit}",
        f"Read up from a trial size to each scenario's chance of success. The dots are the planned sizes.{band}",
        Axis("Patients in total" if in_total else entries[0].record.size.label, range=(0, 1.02 * largest)),
        Axis("Chance of success", "percent", CHANCE_RANGE),
        series,
        tuple(target_guide(target) for target in targets),
    )


def comparison_plots(scenarios: Sequence[Scenario], every_row: bool = False) -> list[Plot]:
    """One plot for each thing that n counts: patients, events or replicates."""
    entries = _entries(scenarios, every_row)
    units = dict.fromkeys(entry.unit for entry in entries)
    return [_plot(unit, [entry for entry in entries if entry.unit == unit]) for unit in units]


def comparison_table(scenarios: Sequence[Scenario], every_row: bool = False) -> Table:
    def cells(entry: _Entry) -> list[Cell]:
        study, record, row = entry.scenario.study, entry.record, entry.row
        allocation = f" ({words.number(record.ratio, 6)}:1)" if record.counts == "per arm" and record.ratio != 1 else ""
        return [
            entry.scenario.name,
            row.label,
            record.size.label + allocation,
            study.n,
            record.size.total(study.n),
            "Not computed" if row.assurance is None else simulated(row.assurance, row.mc_se),
            row.mc_se,
            simulated(row.classical_power, row.classical_power_mc_se),
            simulated(row.ceiling, row.ceiling_mc_se),
            study.target
            if record.criterion == "assurance"
            else f"{words.stated_percent(study.target)} {record.criterion}",
            row.required_n or "Not reached",
            row.required_n and record.size.total(row.required_n),
        ]

    shares = ("Assurance", "Monte Carlo error", "Classical power", "Ceiling")
    columns = (
        *map(Column, ("Scenario", "Prior or method", "n counts")),
        Column("Planned n", "count"),
        Column("Planned in total", "count", "Over both arms. Compare designs by this."),
        *(Column(name, "percent", TERMS[name]) for name in shares),
        Column("Target", "percent"),
        Column("Required n", "count", TERMS["Required n"]),
        Column("Required in total", "count", "Over both arms. Compare designs by this."),
    )
    rows = list(map(cells, _entries(scenarios, every_row)))
    return Table("Scenarios", "Each at its own planned size, and against its own target.", columns, rows)


def plan_tables(scenarios: Sequence[Scenario], every_row: bool = False) -> list[Table]:
    """What must be seen, and the figures of those parts of a plan that some scenario has."""

    def critical(entry: _Entry) -> Cell:
        cut = entry.row.critical_effect
        return None if cut is None else at_least(entry.scenario.study.plan, cut)

    def figure(name: str, key: str, form: Literal["percent", "count"] = "percent") -> Offer[_Entry]:
        return Column(name, form, TERMS.get(name, "")), lambda entry: getattr(entry.row, key)

    def size(entry: _Entry) -> Cell:
        study = entry.scenario.study
        return size_text(study.plan, study.n, in_full=True)

    offered: list[Offer[_Entry]] = [
        (Column("Scenario"), lambda entry: entry.name),
        (Column("Size"), size),
        (Column("Must observe", "number", TERMS["Must observe"]), critical),
        figure("Expected n", "expected_n", "count"),
        figure("Months", "months", "count"),
        *(figure(name.capitalize(), name) for name in ("go", "consider", "stop")),
        figure("Next, given a go", "next_given_go"),
        figure("Whole programme", "next_overall"),
    ]
    caption = "Where a scenario has no decision rule, its success counts as a go."
    entries = _entries(scenarios, every_row)
    has_next = any(entry.row.next_overall is not None for entry in entries)
    return table_of("The trials as planned", caption * has_next, entries, offered)


def verdict(scenarios: Sequence[Scenario]) -> str:
    """The comparison in one sentence."""
    entries = [entry for entry in _entries(scenarios, False) if entry.row.assurance is not None]
    if not entries:
        return "No scenario has figures yet."
    ranked = sorted(entries, key=lambda entry: entry.row.assurance or 0)
    low, high = (
        f"{words.chance(entry.row.assurance, entry.row.mc_se)} ({entry.name})" for entry in (ranked[0], ranked[-1])
    )
    if len(entries) == 1:
        return f"With {ranked[0].record.size.phrase(ranked[0].scenario.study.n)}, the chance of success is {high}."
    if len(chances := {words.chance(entry.row.assurance, entry.row.mc_se) for entry in entries}) == 1:
        return f"The chance of success is {chances.pop()} in each scenario."
    return f"The chance of success ranges from {low} to {high}."


def size_verdict(scenarios: Sequence[Scenario]) -> str:
    """The required sizes in total, where they count the same thing and aim at the same target."""
    entries = [entry for entry in _entries(scenarios, False) if entry.row.required_n]
    goals = {(entry.unit, entry.scenario.study.target, entry.record.criterion) for entry in entries}
    if len(entries) < 2 or len(goals) > 1:
        return ""
    totals = sorted((entry.record.size.total(entry.row.required_n or 0), entry.name) for entry in entries)
    ((unit, target, criterion),), (least, most) = goals, (f"{n:,} ({name})" for n, name in (totals[0], totals[-1]))
    return f"{words.stated_percent(target)} {criterion} takes from {least} to {most} {unit} in total."


def _as_told(row: SavedRow) -> str:
    return f"{words.percent(row.assurance, 2)} and a required n of {words.number(row.required_n, 12)}"


def provenance(scenario: Scenario) -> str:
    """What a reader must know about where a scenario's figures come from; empty if they are plainly its own."""
    saved, found = scenario.saved, scenario.found
    if found is None:
        why = scenario.fault or f"It needs the data in {words.quoted(scenario.missing_files)}."
        if not (scenario.fault or scenario.missing_files):
            why = "Its computation has not finished."
        if saved is None:
            return f"There are no figures for it. {why}"
        return f"These figures are as bepcore {saved.version} saved them, and were not computed again. {why}"
    if saved is None:
        return ""
    before, now = saved.row(scenario.headline), found.row(scenario.headline)
    if len(saved.rows) == len(found.rows) and all(map(SavedRow.agrees_with, saved.rows, found.rows)):
        return ""
    if _as_told(before) == _as_told(now):
        return (
            f"Computed again, its headline is as bepcore {saved.version} saved it, to the digits shown, but other "
            "figures differ."
        )
    then, shown = _as_told(before), _as_told(now)
    return (
        f"Computed again, its figures differ from those that bepcore {saved.version} saved: {then} then, {shown} now."
    )


def cautions(scenarios: Sequence[Scenario]) -> list[str]:
    """Each scenario's provenance and warnings. One that several share is told once."""
    names: dict[str, list[str]] = {}
    for scenario in scenarios:
        for text in filter(None, [provenance(scenario), *(scenario.record.warnings if scenario.record else ())]):
            names.setdefault(text, []).append(scenario.name)
    return [f"{words.listing(own)}: {text}" for text, own in names.items()]
