"""A Plot as a Plotly figure in plain JSON values, which is many times quicker than building graph objects."""

import math
from collections import Counter
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike

from bepcore.charts.placement import Corner, View, label_corners, region_label_place
from bepcore.charts.theme import FONT, GRID, TEXT, colour, literal, ratio_ticks
from bepcore.exhibits import Axis, Guide, Plot, Region, Series, Surface

Spec = dict[str, Any]
_DASHES = {"dashed": "dash", "dotted": "dot"}


def figure_spec(plot: Plot) -> Spec:
    traces = [_surface(plot, plot.surface)] if plot.surface else []
    if plot.surface and plot.surface.level is not None:
        traces.append(_level_line(plot.surface, plot.surface.level))
    for series in plot.series:
        traces += _traces(plot, series)
    # A trace that keeps its uid stays hidden when the figure is redrawn.
    seen: Counter[str] = Counter()
    for trace in traces:
        group = trace.get("legendgroup", "")
        seen[group] += 1
        trace["uid"] = f"t{crc32(group.encode())}x{seen[group]}"
    view = View(plot)
    shapes = [_region(plot, region, view) for region in plot.regions]
    shapes += [_guide(*placed) for placed in zip(plot.guides, label_corners(plot, view), strict=True)]
    if any(series.style == "stacked" for series in plot.series):  # the bands would cover the guides
        shapes = [shape | {"layer": "above"} for shape in shapes]
    layout: Spec = {
        "font": {"family": FONT, "size": 14, "color": TEXT},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 10, "r": 15, "t": 10, "b": 10},
        "xaxis": _axis(plot.x, view.extents["x"]),
        "yaxis": _axis(plot.y, view.extents["y"]),
        "shapes": shapes,
        "showlegend": any(trace.get("showlegend") for trace in traces),
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "barmode": "stack" if any(series.style == "stacked bars" for series in plot.series) else "overlay",
        "uirevision": "kept",
    }
    if all(series.style == "points" for series in plot.series):
        layout["legend"]["itemsizing"] = "constant"  # or a projector loses the legend's dots
    return {"data": traces, "layout": layout}


def _values(values: ArrayLike | None) -> list[Any]:
    array = np.asarray(values, dtype=float)
    if array.ndim == 2:
        return [_values(row) for row in array]
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in array.ravel().tolist()]


def _axis(axis: Axis, extent: tuple[float, float]) -> Spec:
    spec: Spec = {
        "title": {"text": literal(axis.label), "standoff": 8, "font": {"size": 14}},
        "gridcolor": GRID,
        "automargin": True,
    }
    spec |= {"zeroline": False, "exponentformat": "none", "separatethousands": True}
    if axis.range:
        spec["range"] = [math.log10(max(end, 1e-300)) if axis.form == "log" else end for end in axis.range]
    if axis.form == "percent":
        spec["tickformat"] = "~%" if extent[1] - extent[0] < 0.1 else ".0%"
    elif axis.form == "log":
        spec["type"] = "log"
        if ticks := ratio_ticks(*extent):
            spec["tickvals"] = ticks
        spec["minorloglabels"] = "complete"
    elif axis.form == "category":
        spec |= {"tickvals": list(range(len(axis.categories))), "ticktext": [literal(c) for c in axis.categories]}
        spec |= {"showgrid": False, "range": spec.get("range", [-0.6, len(axis.categories) - 0.4])}
    return spec


def _hover(plot: Plot) -> str:
    forms = {"percent": ".1%", "number": ",.5~r", "log": ".3~r"}
    axes = (("x", plot.x), ("y", plot.y))
    return "<br>".join(f"{literal(a.label)}: %{{{name}:{forms[a.form]}}}" for name, a in axes if a.form in forms)


def _traces(plot: Plot, series: Series) -> list[Spec]:
    shade, style = colour(series.colour), series.style
    x, y = _values(series.x), _values(series.y)
    group = literal(series.group or series.name)
    trace: Spec = {"type": "scatter", "x": x, "y": y, "name": literal(series.name), "legendgroup": group}
    trace |= {"showlegend": series.in_legend, "hovertemplate": _hover(plot)}
    if style in ("bars", "stacked bars"):
        trace |= {"type": "bar", "marker": {"color": colour(series.colour, 0.7)}}
    elif style == "points":
        trace |= {"mode": "markers", "marker": {"color": colour(series.colour, 0.65), "size": 6}}
    elif style == "markers":
        trace |= {"mode": "markers", "marker": {"color": shade, "size": 11}, "cliponaxis": True}
    elif style == "stacked":
        trace |= {"mode": "lines", "stackgroup": "stack", "fillcolor": colour(series.colour, 0.55)}
        trace["line"] = {"color": shade, "width": 1}
    elif style == "faint":
        trace |= {"mode": "lines", "line": {"color": colour(series.colour, 0.3), "width": 1}}
    else:
        line = {"color": shade, "width": 2 if style in _DASHES else 3, "dash": _DASHES.get(style, "solid")}
        trace |= {"mode": "lines"} if len(x) > 1 else {"mode": "markers", "marker": {"color": shade}}
        trace["line"] = line | {"shape": "hv" if style == "steps" else "linear"}
    if style == "area":
        trace |= {"fill": "tozeroy", "fillcolor": colour(series.colour, 0.15)}
    if series.low is None or series.high is None:
        return [trace]
    if style in ("markers", "points", "bars"):
        centre = np.asarray(getattr(series, series.interval_along), dtype=float)
        reach = {"array": _values(np.asarray(series.high) - centre), "arrayminus": _values(centre - series.low)}
        return [trace | {f"error_{series.interval_along}": reach | {"color": shade, "thickness": 2, "width": 5}}]
    band: Spec = {
        "type": "scatter",
        "x": x + x[::-1],
        "y": _values(series.high) + _values(series.low)[::-1],
        "mode": "none",
    }
    band |= {"fill": "toself", "fillcolor": colour(series.colour, 0.18), "hoverinfo": "skip", "showlegend": False}
    return [band | {"legendgroup": group, "name": f"{trace['name']} (band)"}, trace]


def _grid(surface: Surface) -> Spec:
    return {"type": "contour", "x": _values(surface.x), "y": _values(surface.y), "z": _values(surface.z)}


def _surface(plot: Plot, surface: Surface) -> Spec:
    label = literal(surface.label)
    return _grid(surface) | {
        "name": label,
        "colorscale": "Cividis",
        "opacity": 0.75,
        "zmin": 0,
        "zmax": 1,
        "contours": {"start": 0.1, "end": 0.9, "size": 0.1},
        "line": {"width": 0},
        "colorbar": {"tickformat": ".0%", "thickness": 12, "title": {"text": label, "side": "right"}},
        "hovertemplate": f"{_hover(plot)}<br>{label}: %{{z:.1%}}<extra></extra>",
    }


def _level_line(surface: Surface, level: float) -> Spec:
    return _grid(surface) | {
        "name": literal(f"Target {100 * level:g}%"),
        "contours": {"start": level, "end": level, "size": 1, "coloring": "none"},
        "line": {"color": colour("false_positive"), "width": 3},
        "showlegend": True,
        "hoverinfo": "skip",
    }


def _guide(guide: Guide, corner: Corner) -> Spec:
    along, across = guide.axis, "y" if guide.axis == "x" else "x"
    shape: Spec = {"type": "line", f"{along}0": guide.value, f"{along}1": guide.value, f"{along}ref": along}
    shape |= {f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper", "layer": "below"}
    shape["line"] = {"color": colour(guide.colour), "width": 1.5, "dash": "dot"}
    end = "end" if corner.is_at_end else "start"
    anchors = {"xanchor": "right" if along == "y" and corner.is_at_end else "left"}
    anchors["yanchor"] = "top" if corner.is_under else "bottom"
    return shape | {"label": {"text": literal(guide.label), "textposition": end, "textangle": 0, **anchors}}


def _region(plot: Plot, region: Region, view: View) -> Spec:
    first, last = view.extents["x"]
    low, high = (min(max(end, first), last) for end in (region.low, region.high))
    place = region_label_place(plot, view, region.label, low, high)
    text = "" if place == "hidden" else literal(region.label)
    label = {"text": text, "font": {"size": 12}, "textposition": "top center"}
    sideways = {} if place == "level" else {"textangle": -90, "xanchor": "right", "yanchor": "middle"}
    if place == "foot":
        sideways |= {"textposition": "bottom center", "xanchor": "left"}
    return {
        "type": "rect",
        "x0": low,
        "x1": high,
        "xref": "x",
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "fillcolor": colour(region.colour, 0.11),
        "line": {"width": 0},
        "layer": "below",
        "label": label | sideways,
    }
