"""The priors themselves, drawn and tabled beside the answer."""

from collections.abc import Iterable, Sequence

import numpy as np

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.prior.beliefs import harm_chance
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.setup import Setup
from bepcore.exhibits import Axis, Cell, Colour, Column, Plot, Region, Series, Table
from bepcore.explain.prior.wording import interval_text, worth_text
from bepcore.result import Row

_REGIONS: tuple[tuple[str, Colour], ...] = (
    ("Null", "false_positive"),
    ("Not relevant", "not_relevant"),
    ("Relevant", "relevant"),
)


def effect_span(setting: Frame, beliefs: Iterable[Mixture], se: float) -> tuple[float, float]:
    """The stretch of effects worth drawing: the rule's cuts and the priors, but not all of a vague one."""
    marks = [0.0, *(low for low, _, _ in setting.rule.regions()[1:])]
    spreads = [(belief.mean, belief.sd) for belief in beliefs]
    marks += [mean for mean, _ in spreads]
    room = max(3 * min((sd for _, sd in spreads if sd > 0), default=0), max(marks) - min(marks), 2 * se)
    ends = [mean + side * min(3.2 * sd, 1.3 * room) for mean, sd in spreads for side in (-1, 1)]
    low, high = min(*ends, min(marks) - room / 4), max(*ends, max(marks) + room / 4)
    furthest = {"proportion": 1, "ratio": 80, "difference": np.inf}[setting.scale.form]
    return max(low, -furthest), min(high, furthest)


def effect_axis(setting: Frame, span: tuple[float, float], adjective: str = "True") -> Axis:
    low, high = setting.scale.shown(np.array(span)).tolist()
    return setting.scale.axis(adjective, (low, high))


def regions(setting: Frame, span: tuple[float, float]) -> tuple[Region, ...]:
    def edge(effect: float) -> float:
        return float(setting.scale.shown(min(max(effect, span[0]), span[1])))

    return tuple(Region(edge(low), edge(high), *_REGIONS[part]) for low, high, part in setting.rule.regions())


def _grid(belief: Mixture, span: tuple[float, float]) -> Floats:
    """Even over the span, and closer together under any component that is too narrow for that."""
    narrow = (belief.sds > 0) & (belief.sds < (span[1] - span[0]) / 30) & (belief.weights > 1e-3)
    close = belief.means[narrow, None] + belief.sds[narrow, None] * np.linspace(-4, 4, 33)
    return np.unique(np.clip(np.append(np.linspace(*span, 101), close), *span))


def density_plot(
    title: str, caption: str, curves: Sequence[tuple[str, Mixture, Colour, bool]], setting: Frame, se: float
) -> Plot:
    """`curves` hold a name, a belief, a colour and whether to dash it. A lump is a spike as tall as its chance."""
    span = effect_span(setting, (belief for _, belief, _, _ in curves), se)
    grids = [_grid(belief, span) for _, belief, _, _ in curves]
    heights = [belief.density(grid) for (_, belief, _, _), grid in zip(curves, grids, strict=True)]
    tallest = max(height.max() for height in heights) or 1.0
    series, has_lumps = [], False
    for (name, belief, colour, dashed), grid, height in zip(curves, grids, heights, strict=True):
        if is_smooth := bool(belief.sds.any()):
            x = setting.scale.shown(grid)
            series.append(Series(name, x, height / tallest, "dashed" if dashed else "line", colour))
        if (lumps := belief.sds == 0).any():
            at, chance = setting.scale.shown(belief.means[lumps]), belief.weights[lumps]
            series.append(Series(name, at, chance, "markers", colour, 0 * chance, chance, in_legend=not is_smooth))
            has_lumps = True
    return Plot(
        title,
        caption + (" A spike is the chance of exactly that value." if has_lumps else ""),
        effect_axis(setting, span),
        Axis("Relative belief", range=(0, 1.15)),
        tuple(series),
        regions=regions(setting, span),
    )


def priors_plot(setup: Setup) -> Plot:
    curves = [(view.name, view.belief, view.colour, view is setup.shared) for view in setup.all_views]
    when = " before the look" if setup.study.interim else " of the effect after the delay" * bool(setup.delayed)
    se = setup.setting.planned_se
    return density_plot("The priors", f"What each prior believes{when}.", curves, setup.setting, se)


def priors_table(setup: Setup) -> Table:
    setting = setup.setting
    columns = (
        Column("Prior"),
        Column("Centre", "number", "The prior's mean."),
        Column("95% interval", "number"),
        Column("SD of the log" if setting.scale.is_ratio else "SD", "number"),
        Column("Worth", "number", "The size of a balanced trial whose standard error equals this SD."),
        Column("Chance of harm", "percent", "The chance that treatment is worse than control, by any amount."),
        Column("Source"),
    )
    rows: list[list[Cell]] = [
        [
            view.name,
            setting.text(view.belief.mean),
            interval_text(view.belief, setting),
            words.number(view.belief.sd) if setting.scale.is_ratio else setting.scale.text(view.belief.sd),
            worth_text(view.belief.sd, setting),
            harm_chance(view.belief, setting),
            view.prior.source,
        ]
        for view in setup.all_views
    ]
    used = [place for place in range(len(columns)) if any(row[place] is not None for row in rows)]
    return Table(
        "What each prior says",
        f"About the true {setting.scale.noun}, before the trial.",
        tuple(columns[place] for place in used),
        [[row[place] for place in used] for row in rows],
    )


def patients_tables(setup: Setup, rows: Sequence[Row]) -> list[Table]:
    """Events as patients, for a time-to-event study that gives the chance of an event."""
    chance = setup.study.endpoint.event_probability
    if chance is None:
        return []
    sizes = [("Planned", setup.study.n), *((f"Required ({row.label})", row.required_n) for row in rows)]
    return [
        Table(
            "Events and patients",
            f"Patients in total, if {words.stated_percent(chance)} of them have an event by the analysis"
            + (f", after {words.stated_percent(lost)} drop out." if (lost := setup.study.dropout) else "."),
            (Column("Size"), Column("Events", "count"), Column("Patients", "count")),
            [[name, events or "Not reached", setup.setting.plan.patients(events)] for name, events in sizes],
        )
    ]
