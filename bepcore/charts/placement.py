"""What is in view on a plot, and where a label can stand clear of the lines."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bepcore.arrays import Floats
from bepcore.exhibits import Guide, Plot

# A label's size, as a share of a plot that takes half of a laptop's screen.
_LETTER_WIDTH, _LABEL_HEIGHT = 0.018, 0.08
_LETTER_HEIGHT = 0.023  # of a label on its side
_LINES = ("line", "dashed", "dotted", "steps", "area")

RegionLabelPlace = Literal["level", "head", "foot", "hidden"]


class Corner(NamedTuple):
    """The end of its line at which a label stands, and whether it hangs down from there."""

    is_at_end: bool
    is_under: bool


class _Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    def meets(self, other: "_Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.bottom < other.top and other.bottom < self.top
        )


def _extent(plot: Plot, along: str) -> tuple[float, float]:
    """The stretch of an axis that is in view."""
    if limits := getattr(plot, along).range:
        return limits
    sources = [*plot.series, *([plot.surface] if plot.surface else [])]
    values = np.concatenate([[], *(np.ravel(getattr(source, along)) for source in sources)]).astype(float)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)


class View:
    """A plot on the unit square."""

    def __init__(self, plot: Plot) -> None:
        self._plot, self.extents = plot, {along: _extent(plot, along) for along in "xy"}

    def share(self, along: str, values: ArrayLike) -> Floats:
        """How far along an axis these values are drawn."""
        values, ends = np.asarray(values, dtype=float), np.array(self.extents[along])
        if getattr(self._plot, along).form == "log":
            values, ends = np.log(np.maximum(values, 1e-300)), np.log(np.maximum(ends, 1e-300))
        return np.asarray((values - ends[0]) / (np.ptp(ends) or 1))


def label_corners(plot: Plot, view: View) -> list[Corner]:
    """Labels take turns at the two ends. That of a level moves if something is in its way."""
    corners = [Corner(place % 2 == 1, place % 2 == 1 and one.axis == "x") for place, one in enumerate(plot.guides)]
    levels = [place for place, guide in enumerate(plot.guides) if guide.axis == "y" and guide.label]
    if not levels:
        return corners
    lines, rules = _lines(plot, view), [_rule(guide, view) for guide in plot.guides]
    taken = [_label_box(*one) for one in zip(plot.guides, rules, corners, strict=True) if one[0].axis == "x"]
    for place in levels:
        usual_end = corners[place].is_at_end
        choices = [Corner(end, under) for end in (usual_end, not usual_end) for under in (False, True)]
        boxes = {corner: _label_box(plot.guides[place], rules[place], corner) for corner in choices}
        corners[place] = min(boxes, key=lambda corner: _clutter(boxes[corner], taken, lines, rules))
        taken.append(boxes[corners[place]])
    return corners


def region_label_place(plot: Plot, view: View, label: str, low: float, high: float) -> RegionLabelPlace:
    """In a narrow region a label turns on its side, at the end where it meets fewer lines."""
    start, end = view.share("x", [low, high]).tolist()
    if end - start > 0.2:
        return "level"
    if end - start <= 0.03:
        return "hidden"
    at, length, lines = (start + end) / 2, _LETTER_HEIGHT * len(label), _lines(plot, view)
    left, right = at - _LETTER_WIDTH, at + _LETTER_WIDTH
    foot, head = _Box(left, right, 0.01, length), _Box(left, right, 1 - length, 1)
    return "foot" if _clutter(foot, [], lines, []) < _clutter(head, [], lines, []) else "head"


def _lines(plot: Plot, view: View) -> list[tuple[Floats, Floats]]:
    drawn = [series for series in plot.series if series.style in _LINES and np.size(series.x)]
    return [(view.share("x", series.x), view.share("y", series.y)) for series in drawn]


def _rule(guide: Guide, view: View) -> _Box:
    at = float(view.share(guide.axis, guide.value))
    return _Box(at, at, 0, 1) if guide.axis == "x" else _Box(0, 1, at, at)


def _label_box(guide: Guide, rule: _Box, corner: Corner) -> _Box:
    width = _LETTER_WIDTH * len(guide.label)
    left = 1 - width if guide.axis == "y" and corner.is_at_end else rule.left
    edge = rule.top if corner.is_at_end else rule.bottom
    bottom, top = (edge - _LABEL_HEIGHT, edge) if corner.is_under else (edge, edge + _LABEL_HEIGHT)
    return _Box(left, left + width, bottom, top)


def _clutter(box: _Box, labels: list[_Box], lines: list[tuple[Floats, Floats]], rules: list[_Box]) -> tuple[int, ...]:
    """What spoils a label here, worst first: leaving the plot, other labels, and lines."""
    across = np.linspace(box.left, box.right, 7)
    heights = [np.interp(across, x, y, left=np.nan, right=np.nan) for x, y in lines]
    crossing = sum(bool((line > box.bottom).any() and (line < box.top).any()) for line in heights)
    crossing += sum(box.meets(rule) for rule in rules)
    return box.bottom < 0 or box.top > 1, sum(box.meets(label) for label in labels), crossing
