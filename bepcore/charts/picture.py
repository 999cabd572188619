"""A Plot as a PNG for a document, drawn by Matplotlib, which needs no browser."""

import io
import threading
import warnings
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from bepcore import words
from bepcore.arrays import Floats
from bepcore.charts.placement import View, label_corners, region_label_place
from bepcore.charts.theme import colour_code, ratio_ticks
from bepcore.exhibits import Axis, Plot, Series

WIDTH_INCHES = 6.5
_DOTS_PER_INCH = 170
_LINE_STYLES = {"dashed": "--", "dotted": ":"}
_DRAWING = threading.Lock()  # Matplotlib shares its fonts between threads


def _literal(text: str, width: int = 90) -> str:
    """Users' text must not be read as a formula."""
    return fill(text, width).replace("$", r"\$")


def _series(axes: Any, series: Series, floor: Floats | float) -> Any:
    """Returns what stands for it in the legend. A stacked one lies on `floor`."""
    x, y = (np.asarray(values, dtype=float).ravel() for values in (series.x, series.y))
    shade, style, has_interval = colour_code(series.colour), series.style, series.low is not None
    if style == "stacked":
        return axes.fill_between(x, floor, floor + y, color=shade, alpha=0.55, linewidth=0.5)
    if style in ("bars", "stacked bars", "points", "markers") or len(x) == 1:
        if has_interval:
            centre = x if series.interval_along == "x" else y
            reach = np.abs([centre - np.asarray(series.low), np.asarray(series.high) - centre])
            axes.errorbar(x, y, **{f"{series.interval_along}err": reach}, fmt="none", color=shade, capsize=2)
        if "bars" in style:
            width = 0.8 * np.diff(np.unique(x)).min(initial=np.ptp(x) or 1)
            return axes.bar(x, y, width, bottom=floor, color=shade, alpha=0.7)
        size, opacity = (2.5, 0.65) if style == "points" else (6, 1)
        return axes.plot(x, y, "o", color=shade, markersize=size, alpha=opacity, markeredgewidth=0, zorder=3)[0]
    if has_interval:
        axes.fill_between(x, series.low, series.high, color=shade, alpha=0.18, linewidth=0)
    if style == "area":
        axes.fill_between(x, y, color=shade, alpha=0.15, linewidth=0)
    look = (
        {"linewidth": 0.6, "alpha": 0.3} if style == "faint" else {"linewidth": 1.2 if style in _LINE_STYLES else 1.8}
    )
    steps = "steps-post" if style == "steps" else "default"
    return axes.plot(x, y, color=shade, linestyle=_LINE_STYLES.get(style, "-"), drawstyle=steps, **look)[0]


def _axis(axes: Any, along: str, axis: Axis, extent: tuple[float, float]) -> None:
    drawn = getattr(axes, f"{along}axis")
    drawn.set_label_text(_literal(axis.label, 90 if along == "x" else 45), fontsize=9)
    if axis.form == "category":
        drawn.set_ticks(range(len(axis.categories)), [_literal(name, 28) for name in axis.categories])
    else:
        if axis.form == "log":
            axes.set(**{f"{along}scale": "log"})
            ticks = ratio_ticks(*extent)
            if ticks or extent[1] < 10 * extent[0]:
                offered = ticks or MaxNLocator(6).tick_values(*extent)
                drawn.set_ticks([at for at in offered if extent[0] <= at <= extent[1]])
            drawn.set_minor_locator(NullLocator())
        factor, sign = (100, "%") if axis.form == "percent" else (1, "")
        drawn.set_major_formatter(FuncFormatter(lambda at, _: words.number(round(factor * at, 12), 6) + sign))
        drawn.grid(color="#dddddd", linewidth=0.5)
    ends = axis.range or ((-0.6, len(axis.categories) - 0.4) if axis.categories else None)
    if ends and ends[0] != ends[1]:
        axes.set(**{f"{along}lim": ends})


def _marks(axes: Any, plot: Plot, view: View) -> None:
    """Guides and regions, placed as on the page."""
    first, last = axes.get_xlim()
    for region in plot.regions:
        low, high = np.clip([region.low, region.high], first, last)
        axes.axvspan(low, high, color=colour_code(region.colour), alpha=0.11, linewidth=0)
        place = region_label_place(plot, view, region.label, low, high)
        if place != "hidden":
            middle = np.sqrt(low * high) if plot.x.form == "log" else (low + high) / 2
            turned = {"rotation": 0 if place == "level" else 90, "transform": axes.get_xaxis_transform()}
            height, edge = (0.02, "bottom") if place == "foot" else (0.98, "top")
            axes.text(middle, height, _literal(region.label), ha="center", va=edge, fontsize=7.5, **turned)
    axes.set_xlim(first, last)
    for guide, corner in zip(plot.guides, label_corners(plot, view), strict=True):
        is_level, end = guide.axis == "y", float(corner.is_at_end)
        (axes.axhline if is_level else axes.axvline)(guide.value, color=colour_code(guide.colour), ls=":", lw=1)
        axes.annotate(
            _literal(guide.label.strip()),
            (end, guide.value) if is_level else (guide.value, end),
            (-3 if is_level and end else 3, -2 if corner.is_under else 2),
            axes.get_yaxis_transform() if is_level else axes.get_xaxis_transform(),
            "offset points",
            ha="right" if is_level and end else "left",
            va="top" if corner.is_under else "bottom",
            fontsize=8,
        )


def _draw(plot: Plot) -> Figure:
    listed = [series for series in plot.series if series.in_legend]
    columns = 3 if max((len(series.name) for series in listed), default=0) < 26 else 2
    height = max(3.1, 0.22 * len(plot.y.categories)) + 0.19 * np.ceil(len(listed) / columns)
    figure = Figure((WIDTH_INCHES, min(height, 8.5)), layout="constrained")
    axes, view, handles = figure.add_subplot(), View(plot), []
    if surface := plot.surface:
        x, y, z = (np.asarray(values, dtype=float) for values in (surface.x, surface.y, surface.z))
        shading = axes.contourf(x, y, z, np.linspace(0, 1, 11), cmap="cividis", alpha=0.75)
        bar = figure.colorbar(shading, format=FuncFormatter(lambda at, _: words.percent(at)))
        bar.set_label(_literal(surface.label, 45), fontsize=9)
        if surface.level is not None and np.nanmin(z) < surface.level < np.nanmax(z):
            axes.contour(x, y, z, [surface.level], colors=colour_code("false_positive"))
    floor: Any = 0.0
    for series in plot.series:
        is_stacked = series.style.startswith("stacked")
        handle = _series(axes, series, floor if is_stacked else 0.0)
        floor = floor + np.nan_to_num(np.asarray(series.y, dtype=float)) if is_stacked else floor
        handles += [handle] * series.in_legend
    for along in "xy":
        _axis(axes, along, getattr(plot, along), view.extents[along])
    _marks(axes, plot, view)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    if handles:
        names = [_literal(series.name, 100 // columns) for series in listed]
        figure.legend(handles, names, loc="outside upper left", ncols=columns, frameon=False, fontsize=8)
    return figure


def picture(plot: Plot) -> bytes:
    target = io.BytesIO()
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the warning would quote users' text in the log
        _draw(plot).savefig(target, format="png", dpi=_DOTS_PER_INCH)
    return target.getvalue()
