"""A crossover pilot's pictures: each subject across the treatments, and each sequence across the periods."""

from collections.abc import Callable

import numpy as np

from bepcore.arrays import Floats
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Plot, Series, Table
from bepcore.explain.pilot.pictures import Arms
from bepcore.intake.periods import Grid, read_periods
from bepcore.study.pilot import Endpoint, PilotStudy

_MOST_LINES = 150
_BACK: dict[str | None, Callable[[Floats], Floats]] = {None: np.asarray, "log": np.exp, "sqrt": np.square}


def pictures(study: PilotStudy, arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
    assert study.arms and study.crossover
    periods = read_periods(arms.rows, arms.arm, study.arms, study.crossover)
    grid, values = periods.grid, periods.values(endpoint)
    y = Axis(endpoint.column, "log" if endpoint.transform == "log" else "number")
    return [_subjects(grid, values, endpoint, y), _sequences(grid, values, endpoint, y), _table(grid, values, endpoint)]


def _mean(values: Floats, axis: int) -> Floats:
    return np.ma.masked_invalid(values).mean(axis=axis).filled(np.nan)


def _centre(endpoint: Endpoint) -> str:
    return "geometric mean" if endpoint.transform == "log" else "mean"


def _subjects(grid: Grid, values: Floats, endpoint: Endpoint, y: Axis) -> Plot:
    back, places = _BACK[endpoint.transform], np.arange(len(grid.treatments))
    under = np.column_stack([_mean(np.where(grid.treatment == place, values, np.nan), 1) for place in places])
    shown = under[np.linspace(0, len(under) - 1, min(len(under), _MOST_LINES)).astype(int)]
    # One series holds every subject, with a gap after each.
    lines = np.column_stack([shown, np.full(len(shown), np.nan)]).ravel()
    series = (
        Series("Subjects", np.tile(np.append(places, np.nan), len(shown)), back(lines), "faint", "neutral"),
        Series(_centre(endpoint).capitalize(), places, back(_mean(under, 0)), "line", 7),
    )
    caption = "Each thin line is a subject. The more nearly parallel they run, the less a subject varies."
    x = Axis("", "category", (-0.2, len(places) - 0.8), grid.treatments)
    return Plot("Each subject", caption, x, y, series)


def _sequences(grid: Grid, values: Floats, endpoint: Endpoint, y: Axis) -> Plot:
    back, places = _BACK[endpoint.transform], np.arange(len(grid.periods))
    series = tuple(
        Series(name, places, back(_mean(values[grid.sequence == place], 0)), "line", 6 + place)
        for place, name in enumerate(grid.sequences)
    )
    caption = f"Each line is a sequence's {_centre(endpoint)}. A trend that all of them share is a period effect."
    return Plot(
        "Each sequence", caption, Axis("Period", "category", (-0.2, len(places) - 0.8), grid.periods), y, series
    )


def _table(grid: Grid, values: Floats, endpoint: Endpoint) -> Table:
    lines: list[list[Cell]] = []
    for place, name in enumerate(grid.sequences):
        own = grid.sequence == place
        orders = np.unique(grid.treatment[own], axis=0)
        order = "; ".join(", ".join(grid.treatments[code] for code in one if code >= 0) for one in orders)
        gaps = np.isnan(values[own]) & (grid.treatment[own] >= 0)
        lines.append([name, order, int(own.sum()), int(gaps.any(axis=1).sum())])
    columns = Column("Sequence"), Column("Order"), Column("Subjects", "count"), Column("With a missing period", "count")
    return Table(f"What was read: {endpoint.column}", "", columns, lines)
