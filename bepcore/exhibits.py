"""Plots and tables as plain data. The dashboard, the report and the workbook all draw from these.

Every string here is plain text; whatever displays it does the escaping. Values are as shown: a ratio, not its log.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from bepcore import words

PALETTE_SIZE = 12  # a place beyond it begins again
# A place in the palette, a part of assurance, a decision, or grey.
Colour = int | Literal["neutral", "false_positive", "not_relevant", "relevant", "go", "consider", "stop"]
Style = Literal[
    "line", "dashed", "dotted", "faint", "steps", "area", "stacked", "points", "markers", "bars", "stacked bars"
]
Cell = str | float | None


@dataclass(frozen=True)
class Axis:
    label: str
    form: Literal["number", "percent", "log", "category"] = "number"
    range: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()  # names of the positions 0, 1, 2, … of a category axis


def chance_axis(label: str = "Chance of success") -> Axis:
    return Axis(label, "percent", (0, 1.05))


@dataclass(frozen=True, eq=False)
class Series:
    """`low` and `high` are a band around a line, or error bars on markers. NaN breaks a line.

    Series that share a `group` are hidden together from the legend.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "line"
    colour: Colour = 0
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    interval_along: Literal["x", "y"] = "y"
    in_legend: bool = True
    group: str = ""


@dataclass(frozen=True)
class Guide:
    """A labelled reference line at `value` on one axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    colour: Colour = "neutral"


def target_guide(target: float) -> Guide:
    return Guide("y", target, f"Target {words.stated_percent(target)}")


@dataclass(frozen=True)
class Region:
    """A shaded stretch of the x axis."""

    low: float
    high: float
    label: str
    colour: Colour


@dataclass(frozen=True, eq=False)
class Surface:
    """A probability `z[row of y, column of x]`, drawn as filled contours with the one at `level` stressed."""

    label: str
    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    level: float | None = None


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    caption: str  # one line on how to read it
    x: Axis
    y: Axis
    series: tuple[Series, ...] = ()
    guides: tuple[Guide, ...] = ()
    regions: tuple[Region, ...] = ()
    surface: Surface | None = None


class Simulated(float):
    """A share with its Monte Carlo error, so that 0 and 1 are written as bounds."""

    error: float | None = None


def simulated(share: float | None, error: float | None) -> Cell:
    if share is None:
        return None
    cell = Simulated(share)
    cell.error = error
    return cell


@dataclass(frozen=True)
class Column:
    name: str
    form: Literal["text", "number", "count", "percent", "p"] = "text"
    help: str = ""

    def text(self, cell: Cell) -> str:
        if cell is None:
            return words.NOT_AVAILABLE
        if isinstance(cell, str):
            return cell
        if self.form == "percent":
            return words.chance(cell, cell.error if isinstance(cell, Simulated) else None, 1)
        if self.form == "p":
            return words.p_value(cell)
        return f"{cell:,.0f}" if self.form == "count" else words.number(cell, 4)


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    columns: tuple[Column, ...]
    rows: Sequence[Sequence[Cell]]

    def texts(self) -> list[list[str]]:
        return [[column.text(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows]


Exhibit = Plot | Table


@dataclass(frozen=True, eq=False)
class Extra:
    """Further exhibits of one kind of study, computed only when someone looks. They never hold patient rows."""

    title: str
    build: Callable[[], Sequence[Exhibit]]
