"""Further views of power: the chance of having enough, power against the effect, and classical n."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bepcore import words
from bepcore.engines.prior.setup import Setup
from bepcore.engines.sizes import required_size
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Extra, Guide, Plot, Series, Table, chance_axis, target_guide
from bepcore.explain.prior.prior_views import effect_axis, effect_span, regions
from bepcore.figures import POWER_GRID
from bepcore.result import Row
from bepcore.study.success import Rule


def power_extras(setup: Setup, rows: Sequence[Row]) -> list[Extra]:
    against = "the true effect" if setup.study.success.hypothesis == "superiority" else "the margin"
    return [
        Extra("Chance of enough power, against the power asked for", partial(_above_by_power, setup, rows)),
        Extra("Chance of enough power, against sample size", partial(_above_by_size, setup, rows)),
        Extra("Power and type I error against the true effect", partial(_power_by_effect, setup)),
        Extra(f"Classical sample size against {against}", partial(_classical_size, setup)),
    ]


def _above_by_power(setup: Setup, rows: Sequence[Row]) -> list[Exhibit]:
    study = setup.study
    plot = Plot(
        "P(power > γ) against γ",
        "Read up from a power γ to the chance that the trial really has more than that. Higher is better.",
        Axis(f"Power γ with {setup.setting.size.phrase(study.n)}", "percent", (0, 1)),
        chance_axis("Chance of more power than γ"),
        tuple(Series(r.label, POWER_GRID, 1 - r.power.cdf, colour=r.colour) for r in rows if r.power.cdf is not None),
        (Guide("x", study.power_target, f" Enough: {words.stated_percent(study.power_target)}"),),
    )
    return [plot]


def _above_by_size(setup: Setup, rows: Sequence[Row]) -> list[Exhibit]:
    enough = words.stated_percent(setup.study.power_target)
    forecasts = [setup.forecast(view.belief, view.scaled) for view in setup.views]
    curves = [
        (row, f.prob_above(row.curve.n, setup.study.power_target)) for row, f in zip(rows, forecasts, strict=True)
    ]
    plot = Plot(
        f"P(power ≥ {enough}) against sample size",
        f"Read up from a trial size to the chance that its true power is at least {enough}.",
        Axis(setup.setting.size.label),
        chance_axis(f"Chance of at least {enough} power"),
        tuple(Series(row.label, row.curve.n, above, colour=row.colour) for row, above in curves),
        (target_guide(setup.study.target), Guide("x", setup.study.n, f" Planned: {setup.study.n:,}")),
    )
    return [plot]


def _power_by_effect(setup: Setup) -> list[Exhibit]:
    """Each analysis at a known effect. Without an analysis prior, it shows what each prior would do as one."""
    setting, n = setup.setting, setup.study.n
    boundaries = np.array([boundary for boundary, _ in setting.rule.tails])
    se = setting.planned_se
    low, high = effect_span(setting, (view.belief for view in setup.views), se)
    span = (max(low, boundaries.min() - 6 * se), min(high, boundaries.max() + 6 * se))
    effects = np.linspace(*span, 121)
    analysts = [view for view in setup.analysts or setup.views if view.belief.sds.any()]
    analyses = [(f"Bayesian: {view.name}", setup.family(view.belief), view.colour) for view in analysts]
    test = setup.family(None)
    series = [
        Series(name, setting.scale.shown(effects), family.power(n, effects), colour=colour)
        for name, family, colour in analyses
    ]
    errors: list[list[Cell]] = [[name, float(family.power(n, boundaries).max())] for name, family, _ in analyses]
    if n >= test.smallest:
        series.append(Series("Frequentist", setting.scale.shown(effects), test.power(n, effects), "dashed", "neutral"))
        errors.insert(0, ["Frequentist", float(test.power(n, boundaries).max())])
    caveats = (" What is known of the trial so far is left out." if setup.study.interim else "") + (
        " The variance is taken at its stated value." if setup.study.endpoint.noise_df else ""
    )
    unused = "" if setup.analysts else " The Bayesian lines show what each prior would do if it analysed the trial."
    plot = Plot(
        "Power against the true effect",
        f"The chance of success if the effect were known. At the null's edge it is the type I error.{unused}{caveats}",
        effect_axis(setting, span),
        Axis(f"Power with {setting.size.phrase(n)}", "percent", (0, 1.15)),
        tuple(series),
        regions=regions(setting, span),
    )
    caption = f"The chance of success when the true {setting.scale.noun} lies on the null's boundary.{caveats}"
    caption += " Futility bounds are obeyed here, which lowers it." * any(
        gate.has_futility for gate in setting.plan.gates
    )
    return [plot, Table("Type I error", caption, (Column("Analysis"), Column("Type I error", "percent")), errors)]


def _classical_size(setup: Setup) -> list[Exhibit]:
    study, setting, rule = setup.study, setup.setting, setup.setting.rule
    scale = setting.scale

    def size(rule: Rule, effect: float) -> float:
        family = setup.family(None, rule)
        if rule.depth(effect) <= 0:
            return np.nan
        return required_size(lambda n: family.power(n, effect), study.power_target, family.smallest) or np.nan

    if study.success.hypothesis == "superiority":
        best = max((view.belief.mean for view in setup.views), key=lambda mean: float(rule.depth(mean)))
        reach = max(float(rule.depth(best)), 2 * setting.planned_se)
        effects = reach * (np.copysign(1, best) if rule.either else rule.tails[0][1]) * np.geomspace(0.3, 2, 30)
        sizes = [size(rule, effect) for effect in effects]
        series = [Series("Classical n", scale.shown(effects), sizes, colour="neutral", in_legend=False)]
        series += [
            Series(view.name, [scale.shown(view.belief.mean)], [size(rule, view.belief.mean)], "markers", view.colour)
            for view in setup.views
        ]
        x, guides, caption = scale.axis("True"), [], "Superiority has no margin, so the true effect moves instead."
    else:
        stretches = np.geomspace(0.3, 2.5, 30)
        rules = [replace(rule, tails=tuple((k * edge, side) for edge, side in rule.tails)) for k in stretches]
        edge = rule.tails[-1][0] if scale.is_ratio else abs(rule.tails[-1][0])
        colours = {view.belief.mean: view.colour for view in reversed(setup.views)}
        margins = scale.shown(edge * stretches)
        series = [
            Series(f"True {scale.noun} {setting.text(mean)}", margins, [size(r, mean) for r in rules], colour=colour)
            for mean, colour in sorted(colours.items(), key=lambda item: item[1])
        ]
        label = "Upper limit (the lower one moves with it)" if rule.is_equivalence else "Non-inferiority margin"
        x, guides = replace(scale.axis(), label=label), [Guide("x", float(scale.shown(edge)), " Stated")]
        caption = "The size grows without bound as the margin nears the true effect, taken at each prior's centre."
    drawn = np.concatenate([np.asarray(line.y, dtype=float) for line in series])
    top = 3 * max(study.n, float(np.median(drawn[np.isfinite(drawn)])) if np.isfinite(drawn).any() else 0)
    plot = Plot(
        "Classical sample size",
        f"The size that gives the frequentist test {words.stated_percent(study.power_target)} power"
        f"{', with no look and no delay' * setup.is_staged}. {caption}",
        x,
        Axis(setting.size.label, range=(0, top)),
        tuple(series),
        (Guide("y", study.n, f"Planned: {study.n:,}"), *guides),
    )
    return [plot]
