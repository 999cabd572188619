"""What is in view on a plot, and where a guide's label can stand clear of the lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bepcore.arrays import Floats
from bepcore.exhibits import Guide, Plot

# A label's size, as a share of a plot that takes half of a laptop's screen.
_LETTER_WIDTH, _LABEL_HEIGHT = 0.018, 0.08
_LINES = ("line", "dashed", "dotted", "steps", "area")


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


def extent(plot: Plot, along: str) -> tuple[float, float]:
    """The stretch of an axis that is in view."""
    if limits := getattr(plot, along).range:
        return limits
    sources = [*plot.series, *([plot.surface] if plot.surface else [])]
    values = np.concatenate([[], *(np.ravel(getattr(source, along)) for source in sources)]).astype(float)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)


def label_corners(plot: Plot) -> list[Corner]:
    """Labels take turns at the two ends. That of a level moves if something is in its way."""
    corners = [Corner(place % 2 == 1, place % 2 == 1 and one.axis == "x") for place, one in enumerate(plot.guides)]
    levels = [place for place, guide in enumerate(plot.guides) if guide.axis == "y" and guide.label]
    if not levels:
        return corners
    view = _View(plot)
    taken = [view.box(*pair) for pair in zip(plot.guides, corners, strict=True) if pair[0].axis == "x"]
    for place in levels:
        guide, usual_end = plot.guides[place], corners[place].is_at_end
        choices = [Corner(end, under) for end in (usual_end, not usual_end) for under in (False, True)]
        corners[place] = min(choices, key=lambda corner: view.clutter(view.box(guide, corner), taken))
        taken.append(view.box(guide, corners[place]))
    return corners


class _View:
    """A plot on the unit square."""

    def __init__(self, plot: Plot) -> None:
        self._plot, self._extents = plot, {along: extent(plot, along) for along in "xy"}
        drawn = [series for series in plot.series if series.style in _LINES and np.size(series.x)]
        self._lines = [(self._share("x", series.x), self._share("y", series.y)) for series in drawn]
        self._guides = [self._rule(guide) for guide in plot.guides]

    def _share(self, along: str, values: ArrayLike) -> Floats:
        values, ends = np.asarray(values, dtype=float), np.array(self._extents[along])
        if getattr(self._plot, along).form == "log":
            values, ends = np.log(np.maximum(values, 1e-300)), np.log(np.maximum(ends, 1e-300))
        return np.asarray((values - ends[0]) / (np.ptp(ends) or 1))

    def _rule(self, guide: Guide) -> _Box:
        at = float(self._share(guide.axis, guide.value))
        return _Box(at, at, 0, 1) if guide.axis == "x" else _Box(0, 1, at, at)

    def box(self, guide: Guide, corner: Corner) -> _Box:
        rule, width = self._rule(guide), _LETTER_WIDTH * len(guide.label)
        left = 1 - width if guide.axis == "y" and corner.is_at_end else rule.left
        edge = rule.top if corner.is_at_end else rule.bottom
        bottom, top = (edge - _LABEL_HEIGHT, edge) if corner.is_under else (edge, edge + _LABEL_HEIGHT)
        return _Box(left, left + width, bottom, top)

    def clutter(self, box: _Box, labels: list[_Box]) -> tuple[bool, int, int]:
        """What spoils a label here, worst first: leaving the plot, other labels, and lines."""
        across = np.linspace(box.left, box.right, 7)
        heights = [np.interp(across, x, y, left=np.nan, right=np.nan) for x, y in self._lines]
        crossing = sum(bool((line > box.bottom).any() and (line < box.top).any()) for line in heights)
        crossing += sum(box.meets(rule) for rule in self._guides)
        return box.bottom < 0 or box.top > 1, sum(box.meets(label) for label in labels), crossing
