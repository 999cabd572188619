"""The three views that every kind of study shares."""

from typing import Literal

import numpy as np

from bepcore import words
from bepcore.exhibits import Axis, Colour, Guide, Plot, Series, target_guide
from bepcore.explain.plan.phrases import or_better
from bepcore.explain.plan.sizes import size_label
from bepcore.figures import BAND_WIDTH, POWER_GRID
from bepcore.result import Result, Row

_MOST_CURVES = 6
_DENSITY_STEP = 10  # points of POWER_GRID to a bin
CHANCE_RANGE = (0.0, 1.09)  # room for the label of a ceiling at 100%
PARTS: tuple[tuple[Literal["false_positive", "not_relevant", "relevant"], str], ...] = (
    ("false_positive", "Success, false positive"),
    ("not_relevant", "Success, not relevant"),
    ("relevant", "Success, relevant"),
)


def curve_series(row: Row, name: str, colour: Colour) -> Series:
    """A row's assurance against n, with its Monte Carlo band."""
    curve = row.curve
    style: Literal["dashed", "line"] = "dashed" if row.is_classical else "line"
    if curve.mc_se is None:
        return Series(name, curve.n, curve.assurance, style, colour)
    low, high = (np.clip(curve.assurance + side * BAND_WIDTH * curve.mc_se, 0, 1) for side in (-1, 1))
    return Series(name, curve.n, curve.assurance, style, colour, low, high)


def _uncrowded(rows: tuple[Row, ...], lead: Row) -> tuple[Row, ...]:
    """Of many treatments by many methods: the lead's treatment by every method, and the others by the lead's."""
    is_grid = len(rows) > _MOST_CURVES and len({row.name for row in rows}) < len(rows)
    return tuple(row for row in rows if not is_grid or row.name == lead.name or row.method == lead.method)


def assurance_plot(result: Result, lead: Row) -> Plot:
    study, rows = result.study, _uncrowded(result.rows, lead)
    series = [curve_series(row, row.label, row.colour) for row in rows]
    if lead.curve.classical is not None and not any(row.is_classical for row in result.rows):
        # Every reading of one treatment has the same.
        own = {row.name if row.reading else row.label for row in result.rows}
        name = "Classical power" + (f" ({lead.name if lead.reading else lead.label})" if len(own) > 1 else "")
        series.append(Series(name, lead.curve.n, lead.curve.classical, "dashed", lead.colour, group="classical"))
    series += result.overlays
    series += [
        Series(row.label, [study.n], [row.assurance], "markers", row.colour, in_legend=False)
        for row in sorted(rows, key=lambda row: row is lead)  # the lead's dot lies on top
        if row.assurance is not None
    ]
    guides = [target_guide(study.target)]
    if lead.ceiling is not None:
        guides.append(
            Guide(
                "y", lead.ceiling, f"Ceiling {words.chance(lead.ceiling, lead.mc_errors.get('ceiling'))}", lead.colour
            )
        )
    guides.append(Guide("x", study.n, f" Planned: {study.n:,}"))
    dashed = " Dashed: the effect taken as known." if any(one.style == "dashed" for one in series) else ""
    band = " Shading is the 95% Monte Carlo band." if lead.curve.mc_se is not None else ""
    band += f" Only {lead.name} is drawn by every method." if len(rows) < len(result.rows) else ""
    return Plot(
        "Assurance against sample size",
        f"Read up from a trial size to its chance of success.{dashed}{band}",
        Axis(size_label(result.plan), range=(0, 1.01 * max(study.n, *(float(row.curve.n[-1]) for row in result.rows)))),
        Axis("Chance of success", "percent", CHANCE_RANGE),
        tuple(series),
        tuple(guides),
    )


def power_plot(result: Result, density: bool = False) -> Plot | None:
    """The power distribution, as a CDF or a density. None where no row has one."""
    laws = [(row, row.power.cdf) for row in result.rows if row.power.cdf is not None]
    if not laws:
        return None
    enough = result.study.power_target
    x = Axis(f"True power with {result.plan.size.phrase(result.study.n)}", "percent", (0, 1))
    guides = (Guide("x", enough, f" Enough: {words.stated_percent(enough)}"),)
    if not density:
        return Plot(
            "Power distribution",
            "Read up from a power to the chance that the trial has no more than that. A lower curve is better.",
            x,
            Axis("Chance of this power or less", "percent", CHANCE_RANGE),
            tuple(
                Series(r.label, POWER_GRID, cdf, "dashed" if r.is_classical else "line", r.colour) for r, cdf in laws
            ),
            guides,
        )
    # A histogram cannot leak past 0 and 1. The axis follows the inner bins, and the legend gives the two end piles.
    edges = POWER_GRID[::_DENSITY_STEP]
    series, tallest = [], 0.0
    for row, cdf in laws:
        if row.is_classical and len(laws) > 1:
            continue
        shares = np.diff(cdf[_DENSITY_STEP::_DENSITY_STEP], prepend=0.0)
        heights = shares / edges[1]
        tallest = max(tallest, heights[1:-1].max())
        name = f"{row.label}: {words.percent(shares[0])} | {words.percent(shares[-1])}"
        series.append(Series(name, edges, np.append(heights, heights[-1]), "steps", row.colour, group=row.label))
    return Plot(
        "Power distribution (density)",
        "Where the true power is likely to lie. The piles at the ends may run off the chart: "
        "the legend gives the chance of a power below 5% | above 95%.",
        x,
        Axis("Density", range=(0, max(1.5 * tallest, 0.5))),
        tuple(series),
        guides,
    )


def decomposition_plot(result: Result, row: Row) -> Plot | None:
    """True against observed effect under one belief. The legend's shares are the row's, not counts of the dots."""
    if not (row.scatter and row.parts and row.assurance is not None):
        return None
    scale, dots = result.plan.effect, row.scatter
    kinds: list[tuple[int, Colour, str, float]] = [(-1, "neutral", "No success", 1 - row.assurance)]
    kinds += [(code, part, name, getattr(row.parts, part)) for code, (part, name) in enumerate(PARTS)][::-1]
    series = tuple(
        Series(
            f"{name}: " + words.chance(share, row.mc_errors.get(f"parts.{colour}", row.mc_se), 1),
            scale.shown(dots.true[dots.part == code]) if np.any(dots.part == code) else [np.nan],
            scale.shown(dots.observed[dots.part == code]) if np.any(dots.part == code) else [np.nan],
            "points",
            colour,
            group=name,
        )
        for code, colour, name, share in kinds
    )
    guides = [Guide("x", float(scale.shown(low))) for low, _, _ in result.plan.rule.regions()[1:]]
    if row.critical_effect is not None:
        needs = f"{'Final success' if row.looks else 'Success'}: {or_better(result.plan, row.critical_effect)}"
        guides.append(Guide("y", row.critical_effect, needs))
    stopped = " Each has its last look's estimate." * bool(row.looks)
    return Plot(
        f"Decomposition ({row.label})" if len(result.rows) > 1 else "Decomposition",
        "Each dot is one possible trial. Grey ones fail; the others succeed, coloured by what is really true."
        + stopped,
        scale.axis("True"),
        scale.axis("Observed"),
        series,
        tuple(guides),
    )
