"""The pilot itself, in its outcome's usual picture. These show patients, so they are for the page and no report."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bepcore import words
from bepcore.analyses.two_by_two import exact_interval
from bepcore.arrays import Bools, Floats, Ints
from bepcore.exhibits import Axis, Cell, Colour, Column, Exhibit, Guide, Plot, Series, Table, chance_axis
from bepcore.intake import outcomes
from bepcore.intake.rows import Rows
from bepcore.study.pilot import Endpoint

_MOST_DOTS = 400  # of an arm; more are thinned evenly through their order
_MOST_STEPS = 400
_ARM_COLOURS = (7, 8, 9, 10, 11, 5, 6)  # not those of the methods


def arm_colour(place: int, arms: int) -> Colour:
    return "neutral" if place == 0 and arms > 1 else _ARM_COLOURS[(place - 1) % len(_ARM_COLOURS)]


@dataclass(frozen=True, eq=False)
class Arms:
    """The rows that a study uses, by arm."""

    rows: Rows
    arm: Ints
    names: Sequence[str]

    def each(self, usable: Bools) -> Iterator[tuple[int, str, Colour, Bools]]:
        """Each arm's place, name, colour and usable rows."""
        for place, name in enumerate(self.names):
            yield place, name, arm_colour(place, len(self.names)), usable & (self.arm == place)

    @property
    def axis(self) -> Axis:
        return Axis("", "category", (-0.6, len(self.names) - 0.4), tuple(self.names))

    def table(
        self, endpoint: Endpoint, usable: Bools, columns: Sequence[Column], cells: Sequence[Sequence[Cell]]
    ) -> Table:
        lines = [
            [name, int(np.sum(self.arm == place)), int(np.sum((self.arm == place) & ~own)), *cells[place]]
            for place, name, _, own in self.each(usable)
        ]
        event = f'"{endpoint.event}" in "{endpoint.column}" counts as an event.' if endpoint.event else ""
        head = Column("Arm"), Column("Patients", "count"), Column("Without an outcome", "count")
        return Table(f"What was read: {endpoint.column}", event, (*head, *columns), lines)


def _points(arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
    values, label = outcomes.numbers(arms.rows, endpoint.column, "column"), endpoint.column
    if endpoint.exposure:
        values = values / outcomes.durations(arms.rows, endpoint.exposure, "exposure", may_be_zero=False)
        label += f" per unit of {endpoint.exposure}"
    is_log = endpoint.transform == "log" and not np.any(values <= 0)
    series, cells = [], list[list[Cell]]()
    for place, name, colour, own in arms.each(~np.isnan(values)):
        known = np.sort(values[own])
        if not len(known):
            cells.append([None] * 3)
            continue
        dots = known[np.linspace(0, len(known) - 1, min(len(known), _MOST_DOTS)).astype(int)]
        # Steps of the golden ratio set neighbours far apart.
        across = place + 0.5 * ((np.arange(len(dots)) * 0.618) % 1 - 0.5)
        centre = np.exp(np.log(known).mean()) if is_log else known.mean()
        series.append(Series(name, across, dots, "points", colour, in_legend=False))
        series.append(Series(name, [place - 0.35, place + 0.35], [centre] * 2, "line", colour, in_legend=False))
        cells.append([known.mean(), known.std(ddof=1) if len(known) > 1 else None, np.median(known)])
    guides = () if endpoint.reference is None else (Guide("y", endpoint.reference, "Reference"),)
    caption = f"Each dot is a patient of the pilot; the line is the {'geometric ' * is_log}mean."
    plot = Plot("The pilot", caption, arms.axis, Axis(label, "log" if is_log else "number"), tuple(series), guides)
    columns = [Column(name, "number") for name in ("Mean", "SD", "Median")]
    return [plot, arms.table(endpoint, ~np.isnan(values), columns, cells)]


def _proportions(arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
    event = outcomes.events(arms.rows, endpoint)[0]
    series, cells = [], list[list[Cell]]()
    for place, name, colour, own in arms.each(~np.isnan(event)):
        x, n = event[own].sum(), own.sum()
        cells.append([x, x / n if n else None])
        if n:
            low, high = map(float, exact_interval(x, n))
            series.append(Series(name, [place], [x / n], "markers", colour, [low], [high], in_legend=False))
    guides = () if endpoint.reference is None else (Guide("y", endpoint.reference, "Reference"),)
    y = chance_axis(f'Patients with "{endpoint.event}"')
    caption = f'The share of each arm with "{endpoint.event}" in "{endpoint.column}", with its exact 95% interval.'
    columns = [Column("Events", "count"), Column("Share", "percent")]
    return [
        Plot("The pilot", caption, arms.axis, y, tuple(series), guides),
        arms.table(endpoint, ~np.isnan(event), columns, cells),
    ]


def kaplan_meier(time: Floats, event: Floats) -> tuple[Floats, Floats]:
    """Times from 0 to the last follow-up, and the share without an event from each on."""
    times, index = np.unique(time, return_inverse=True)
    at_risk = np.cumsum(np.bincount(index)[::-1])[::-1]
    return np.append(0, times), np.append(1, np.cumprod(1 - np.bincount(index, event) / at_risk))


def _survival(arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
    assert endpoint.time is not None
    time = outcomes.durations(arms.rows, endpoint.time, "time", may_be_zero=True)
    event = outcomes.events(arms.rows, endpoint)[0]
    usable = ~np.isnan(time + event)
    series, cells = [], list[list[Cell]]()
    for _, name, colour, own in arms.each(usable):
        times, spared = kaplan_meier(time[own], event[own])
        shown = np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).astype(int))
        series.append(Series(name, times[shown], spared[shown], "steps", colour))
        median = words.number(times[np.argmax(spared <= 0.5)]) if spared[-1] <= 0.5 else "Not reached"
        cells.append([event[own].sum(), own.sum() - event[own].sum(), median])
    caption = (
        f'Kaplan–Meier curves. "{endpoint.event}" in "{endpoint.column}" is an event; any other value is censored.'
    )
    plot = Plot("The pilot", caption, Axis(endpoint.time), chance_axis("Without an event"), tuple(series))
    columns = [Column("Events", "count"), Column("Censored", "count"), Column("Median time", "number")]
    return [plot, arms.table(endpoint, usable, columns, cells)]


PICTURES: dict[str, Callable[[Arms, Endpoint], list[Exhibit]]] = {
    "continuous": _points,
    "count": _points,
    "binary": _proportions,
    "survival": _survival,
}
