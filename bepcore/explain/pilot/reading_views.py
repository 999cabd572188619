"""Each prior, the pilot's evidence and what they make together, drawn and tabled."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.estimate.evidence import Posterior
from bepcore.engines.pilot.estimate.reading import Reader, pooled
from bepcore.engines.prior.beliefs import adjusted, stated_mixture
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.setup import View
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Extra, Plot, Series, Table, chance_axis, target_guide
from bepcore.explain.prior.evidence_views import expert_exhibits, history_exhibits
from bepcore.explain.prior.prior_views import effect_axis, regions
from bepcore.result import Row

_POINTS = 121
_TALLEST = 4  # times the pilot's own peak; a narrower curve runs off the chart
_MIDDLE = np.array([0.025, 0.5, 0.975])

# A prior, and what the pilot makes of it.
Reading = tuple[View, Posterior, Row]


def views(
    computed: Computed, priors: Mapping[int, Mapping[int, View]], rows: Mapping[tuple[int, int], Row]
) -> tuple[list[Exhibit], list[Extra], list[Extra]]:
    """What stands beside the answer, the tab of doubt, and what is a click away, such as other treatments' charts."""
    doubts: list[Callable[[], list[Exhibit]]] = []
    exhibits, extras, setup = list[Exhibit](), list[Extra](), computed.setup
    for place, frame in enumerate(setup.frames):
        found = ((view, computed.read.get((place, at)), at) for at, view in priors[place].items())
        readings = [(view, one.posterior, rows[place, at]) for view, one, at in found if one and one.posterior]
        if not (frame and readings):
            continue
        reader, of = computed.readers[place], f" ({setup.comparisons[place].name})" * (len(setup.frames) > 1)
        draw = partial(beliefs_plot, f"Prior, pilot and result{of}", frame, reader, readings)
        doubts.append(partial(_doubt, of, computed, frame, reader, readings))
        if exhibits:
            extras.append(Extra(f"Prior, pilot and result{of}", partial(lambda plot: [plot()], draw)))
        else:
            exhibits.append(draw())
            extras += _sources(frame, priors[place])
        exhibits.append(_table(of, frame, reader, readings))
    tabs = [Extra("Doubt", lambda: [exhibit for build in doubts for exhibit in build()])] if doubts else []
    return exhibits, tabs, extras


def _sources(frame: Frame, priors: Mapping[int, View]) -> Iterator[Extra]:
    for view in priors.values():
        if view.prior.history:
            yield Extra(f"Forest plot: {view.name}", partial(history_exhibits, frame, view))
        if view.prior.experts:
            yield Extra(f"Each expert's view: {view.name}", partial(expert_exhibits, frame, view))


def _span(frame: Frame, reader: Reader, readings: list[Reading]) -> tuple[float, float]:
    marks = [0.0, *(boundary for boundary, _ in frame.rule.tails), *(view.belief.mean for view, _, _ in readings)]
    room, ends = 1.5 * reader.evidence.sd, reader.evidence.effect_at(np.array([-3.2, 3.2]))
    furthest = {"proportion": 1, "ratio": 80, "difference": np.inf}[frame.scale.form]
    return max(min(ends[0], min(marks) - room), -furthest), min(max(ends[1], max(marks) + room), furthest)


def beliefs_plot(title: str, frame: Frame, reader: Reader, readings: list[Reading]) -> Plot:
    span = _span(frame, reader, readings)
    even = np.linspace(*span, _POINTS)
    pilot = np.exp(reader.evidence.log_density(even))
    curves, spikes = [Series("The pilot alone", frame.scale.shown(even), pilot, "area", "neutral")], []
    for view, posterior, row in readings:
        belief, colour = view.belief, row.colour
        narrow = (belief.sds > 0) & (belief.sds < (span[1] - span[0]) / 40) & (belief.weights > 0.05)
        close = belief.means[narrow, None] + belief.sds[narrow, None] * np.linspace(-4, 4, 25)
        grid = np.unique(np.clip(np.append(even, close), *span))
        x, after = frame.scale.shown(grid), np.interp(grid, posterior.effects, posterior.density)
        curves.append(Series(f"{view.name}, before", x, belief.density(grid), "dashed", colour, in_legend=False))
        curves.append(Series(view.name, x, after, "line", colour))
        if len(posterior.lumps):
            at, chance = frame.scale.shown(posterior.lumps), posterior.lump_chances
            spikes.append(Series(view.name, at, chance, "markers", colour, 0 * chance, chance, in_legend=False))
    tallest = min(max(np.max(curve.y) for curve in curves), _TALLEST * pilot.max()) or 1.0
    series = [replace(curve, y=np.asarray(curve.y) / tallest) for curve in curves]
    lumps = " A spike is the chance of exactly that value, after the pilot." * bool(spikes)
    return Plot(
        title,
        f"Dashed: what each prior believed before. Grey: the pilot at face value. Solid: the two together.{lumps}",
        effect_axis(frame, span),
        Axis("Relative belief", range=(0, 1.15)),
        (*series, *spikes),
        regions=regions(frame, span),
    )


def _table(of: str, frame: Frame, reader: Reader, readings: list[Reading]) -> Table:
    def after(marks: Floats) -> list[Cell]:
        low, middle, high = map(frame.text, marks)
        return [middle, f"{low} to {high}"]

    alone = reader.evidence.effect_at(np.array([-1.96, 0, 1.96]))
    lines: list[list[Cell]] = [["Face value", *after(alone), reader.populations]]
    lines += [
        [row.label, *after(found.quantiles(_MIDDLE)), row.details.get("effective_trials")] for _, found, row in readings
    ]
    columns = (
        Column("Reading"),
        Column("Median", "number"),
        Column("95% interval", "number"),
        Column("Effective trials", "count", "The equally weighted trials that its Monte Carlo errors are worth."),
    )
    return Table(
        f"What each reading believes{of}", f"About the true {frame.scale.noun}, after the pilot.", columns, lines
    )


def _doubt(of: str, computed: Computed, frame: Frame, reader: Reader, readings: list[Reading]) -> list[Exhibit]:
    study, series, lines = computed.setup.study, [], list[list[Cell]]()
    lump_and_vague = [reader.weighed(Mixture.normal(0, sd)) for sd in (0, frame.unit_sd)]
    for view, _, row in readings:
        prior, vague = view.prior, view.prior.vague_weight or 0.0
        bare = adjusted(stated_mixture(prior, frame), prior.replace(no_effect_weight=None, vague_weight=None), frame)
        doubts = np.linspace(0, 1 - vague, 101)
        weights = np.column_stack([np.maximum(1 - vague - doubts, 0), doubts, np.full(len(doubts), vague)])
        chances = pooled([reader.weighed(bare), *lump_and_vague], weights)
        stated = prior.no_effect_weight or 0.0
        series.append(Series(row.label, doubts, chances, colour=row.colour))
        series.append(
            Series(row.label, [stated], [np.interp(stated, doubts, chances)], "markers", row.colour, in_legend=False)
        )
        borne = doubts[chances >= study.target]
        lines.append([row.label, stated, float(borne.max()) if len(borne) else "None: it is short already"])
    plot = Plot(
        f"Assurance against the chance of no effect{of}",
        "Read up from how likely it was, before the pilot, that the treatment does nothing at all. A dot is what the "
        "prior states.",
        Axis("Chance of no effect, before the pilot", "percent", (0, 1)),
        chance_axis(f"Assurance with {frame.size.phrase(study.n)}"),
        tuple(series),
        (target_guide(study.target),),
    )
    columns = Column("Reading"), Column("Stated", "percent"), Column("The most that it can bear", "percent")
    goal = f"The chance of no effect up to which assurance stays at {words.stated_percent(study.target)} or more."
    return [plot, Table(f"How much doubt the plan can bear{of}", goal, columns, lines)]
