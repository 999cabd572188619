"""Where a prior came from, and how much the answer leans on it."""

from functools import partial

import numpy as np

from bepcore import words
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.prior.beliefs import adjusted, expert_weights, fits, harm_chance, pooled_history, stated_mixture
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.setup import Setup, View
from bepcore.exhibits import (
    Axis,
    Cell,
    Colour,
    Column,
    Exhibit,
    Extra,
    Guide,
    Plot,
    Series,
    Surface,
    Table,
    chance_axis,
    target_guide,
)
from bepcore.explain.prior.prior_views import density_plot, effect_axis, effect_span, regions
from bepcore.explain.prior.wording import interval_text, sd_text


def evidence_extras(setup: Setup) -> list[Extra]:
    extras = [Extra("Before and after the interim look", partial(_look, setup))] if setup.study.interim else []
    for view in setup.all_views:
        name = "the analysis prior" if view is setup.shared else view.name
        if view.prior.history:
            extras.append(Extra(f"Forest plot: {name}", partial(history_exhibits, setup.setting, view)))
        if view.prior.history and view is not setup.shared:
            extras.append(Extra(f"Assurance against heterogeneity: {name}", partial(_heterogeneity, setup, view)))
        if view.prior.experts:
            extras.append(Extra(f"Each expert's view: {name}", partial(expert_exhibits, setup.setting, view)))
    return extras


def sensitivity_extras(setup: Setup) -> list[Extra]:
    return [
        Extra("Assurance under a discount", partial(_retention, setup)),
        Extra("What would change our mind", partial(_heat_map, setup)),
    ]


def _assurance(setup: Setup, belief: Mixture, scaled: bool = False) -> float:
    """At the planned n. NaN, which is not drawn, for a belief that the study cannot use."""
    return float(setup.forecast(belief, scaled).assurance(setup.study.n)[0]) if setup.can_forecast(belief) else np.nan


def _assurance_axis(setup: Setup) -> Axis:
    return chance_axis(f"Assurance with {setup.setting.size.phrase(setup.study.n)}")


def history_exhibits(setting: Frame, view: View) -> list[Exhibit]:
    """The forest plot and its figures."""
    trials = fits(view.prior, setting)
    pooled = pooled_history(trials, view.prior.tau_scale or 0.0)
    names = [*(trial.name for trial in trials), "Average effect", "A new trial"]
    beliefs = [*(Mixture.normal(trial.mean, trial.sd) for trial in trials), pooled.average, pooled.prediction]
    marks = np.array([belief.quantiles([0.025, 0.5, 0.975]) for belief in beliefs])
    (low, middle, high), places = setting.scale.shown(marks.T), np.arange(len(names))[::-1]

    def lines(name: str, part: slice, colour: Colour) -> Series:
        return Series(name, middle[part], places[part], "markers", colour, low[part], high[part], "x", in_legend=False)

    series = (lines("Earlier trials", slice(-2), "neutral"), lines("Together", slice(-2, None), view.colour))
    ends = min(marks.min(), 0), max(marks.max(), 0)
    span = (ends[0] - (ends[1] - ends[0]) / 15, ends[1] + (ends[1] - ends[0]) / 15)
    tau = f"The between-trial SD has a posterior median of {sd_text(pooled.tau_median, setting)}."
    plot = Plot(
        f"Forest plot ({view.name})",
        "Estimates with 95% intervals. The prior is the last line: wider than the average, since trials differ.",
        effect_axis(setting, span, ""),
        Axis("", "category", (-0.6, 1.3 * len(names) - 0.6), tuple(names[::-1])),
        series,
        regions=regions(setting, span),
    )
    table = Table(
        f"The trials and their synthesis ({view.name})",
        f"{tau} Figures are before any discount, lump or vague part.",
        (Column("Trial"), Column(setting.scale.label, "number"), Column("95% interval", "number")),
        [
            [name, setting.text(median), interval_text(belief, setting)]
            for name, median, belief in zip(names, marks[:, 1], beliefs, strict=True)
        ],
    )
    return [plot, table]


def _heterogeneity(setup: Setup, view: View) -> list[Exhibit]:
    setting, trials, stated = setup.setting, fits(view.prior, setup.setting), view.prior.tau_scale or 0.0
    scales = np.linspace(0, 1, 25) ** 1.5 * max(3 * stated, setting.unit_sd / 8)
    beliefs = (adjusted(pooled_history(trials, scale).prediction, view.prior, setting) for scale in scales)
    label = "Scale of the prior on the between-trial SD" + (" (log scale)" if setting.scale.is_ratio else "")
    plot = Plot(
        f"Assurance against heterogeneity ({view.name})",
        "At 0, every trial has the same effect. Further right, trials differ more, so the earlier ones say less.",
        Axis(label, "percent" if setting.scale.form == "proportion" else "number"),
        _assurance_axis(setup),
        (
            Series(view.name, scales, [_assurance(setup, belief) for belief in beliefs], colour=view.colour),
            Series(view.name, [stated], [_assurance(setup, view.belief)], "markers", view.colour, in_legend=False),
        ),
        (target_guide(setup.study.target), Guide("x", stated, " Assumed")),
    )
    return [plot]


def expert_exhibits(setting: Frame, view: View) -> list[Exhibit]:
    """Each expert's fitted normal and the pool, with what they imply."""
    experts = fits(view.prior, setting)
    pool = stated_mixture(view.prior, setting)
    normals = [Mixture.normal(fit.mean, fit.sd) for fit in experts]
    curves = [(fit.name, normals[k], view.colour + k + 1, True) for k, fit in enumerate(experts)]
    plot = density_plot(
        f"Each expert's view ({view.name})",
        "Dashed: the normal fitted to each expert. Solid: their weighted average, which is the prior.",
        [*curves, ("Pooled", pool, view.colour, False)],
        setting,
        setting.planned_se,
    )

    def span(ends: tuple[float, float] | None, confidence: float) -> str:
        return f"{' to '.join(map(setting.scale.text, ends or ()))} ({words.stated_percent(confidence)})"

    rows: list[list[Cell]] = [
        [
            fit.name,
            weight,
            setting.text(fit.mean),
            span(fit.ends, fit.confidence),
            span(fit.fitted_ends, fit.confidence),
            harm_chance(normal, setting),
        ]
        for fit, normal, weight in zip(experts, normals, expert_weights(view.prior).tolist(), strict=True)
    ]
    median, interval = setting.text(float(pool.quantiles(0.5))), f"{interval_text(pool, setting)} (95%)"
    rows.append(["Pooled", 1.0, median, None, interval, harm_chance(pool, setting)])
    columns = (
        Column("Expert"),
        Column("Weight", "percent"),
        *(Column(name, "number") for name in ("Median", "Stated", "Fitted")),
        Column("Chance of harm", "percent"),
    )
    return [plot, Table(f"What the experts imply ({view.name})", "Read these back to each expert.", columns, rows)]


def _retention(setup: Setup) -> list[Exhibit]:
    setting, shares, series = setup.setting, np.linspace(0, 1, 21), []
    for view in setup.views:
        stated = stated_mixture(view.prior, setting)
        beliefs = (adjusted(stated, view.prior.replace(retention=share), setting) for share in shares.tolist())
        now = 1.0 if view.prior.retention is None else view.prior.retention
        series += [
            Series(view.name, shares, [_assurance(setup, b, view.scaled) for b in beliefs], colour=view.colour),
            Series(
                view.name, [now], [_assurance(setup, view.belief, view.scaled)], "markers", view.colour, in_legend=False
            ),
        ]
    plot = Plot(
        "Assurance under a discount",
        "A result that was picked for being good is optimistic. At 100% it is believed in full; at 0% the prior is "
        "centred on no effect. Dots mark the present values.",
        Axis("Share of the effect that is believed", "percent", (0, 1.02)),
        _assurance_axis(setup),
        tuple(series),
        (target_guide(setup.study.target),),
    )
    return [plot]


def _heat_map(setup: Setup) -> list[Exhibit]:
    setting, se = setup.setting, setup.setting.planned_se
    beliefs = [view.belief for view in setup.views]
    low, high = effect_span(setting, (Mixture.normal(belief.mean, 0) for belief in beliefs), 4 * se)
    for boundary, side in setting.rule.tails if not setting.rule.is_equivalence else ():
        low, high = min(low, boundary + side * 5 * se), max(high, boundary + side * 5 * se)
    centres = np.linspace(low, high, 31)
    widest = max(2.5 * se, 1.15 * max(belief.sd for belief in beliefs))
    spreads = widest * np.linspace(0.02, 1, 21) ** 2
    assurance = [[_assurance(setup, Mixture.normal(centre, spread)) for centre in centres] for spread in spreads]
    is_plain = all(len(v.belief.weights) == 1 and not (v.scaled and setting.endpoint.noise_df) for v in setup.views)
    plot = Plot(
        "What would change our mind",
        f"Assurance with {setting.size.phrase(setup.study.n)} under any normal prior. Cross the line and the target "
        "is won or lost." + ("" if is_plain else " A prior that is not normal is marked at its mean and SD."),
        effect_axis(setting, (low, high), "Centre of the prior:"),
        Axis(
            "SD of the prior" + (" (log scale)" if setting.scale.is_ratio else ""),
            "percent" if setting.scale.form == "proportion" else "number",
        ),
        tuple(
            Series(view.name, [setting.scale.shown(view.belief.mean)], [view.belief.sd], "markers", view.colour)
            for view in setup.views
        ),
        surface=Surface("Assurance", setting.scale.shown(centres), spreads, assurance, setup.study.target),
    )
    return [plot]


def _look(setup: Setup) -> list[Exhibit]:
    study, setting, n = setup.study, setup.setting, setup.study.n
    assert study.interim
    has_estimate = study.interim.estimate is not None
    rows: list[list[Cell]] = []
    series = []
    for view in setup.views:
        before, after = (setup.forecast(view.belief, view.scaled, after_look) for after_look in (False, True))
        rows.append([view.name, *(float(f(n)[0]) for f in (before.assurance, after.assurance, after.classical))])
        if has_estimate:
            rows[-1].append(float(after.family.power(n, setup.estimate)))
        sizes = np.unique(np.round(np.linspace(after.family.smallest, 2 * n, 50)))
        series += [
            Series(f"{view.name}, after", sizes, after.assurance(sizes), colour=view.colour),
            Series(f"{view.name}, before", sizes, before.assurance(sizes), "dashed", view.colour),
        ]
    conditional = "The chance of success, given the look, if the true effect is"
    columns = (
        Column("Prior"),
        Column("Assurance before the look", "percent"),
        Column("Assurance after it", "percent"),
        Column("Conditional power at the prior's mean", "percent", f"{conditional} the mean that the prior had."),
        Column("Conditional power at the estimate", "percent", f"{conditional} the interim estimate."),
    )
    plot = Plot(
        "Assurance before and after the look",
        "Solid: given the look. Dashed: before it. The final test includes the interim data, so curves start past it.",
        Axis(setting.size.label),
        chance_axis(),
        tuple(series),
        (target_guide(setup.study.target), Guide("x", n, f" Planned: {n:,}"), Guide("x", study.interim.n, " Look")),
    )
    return [
        Table("The interim look", f"With {setting.size.phrase(n)} in the end.", columns[: 4 + has_estimate], rows),
        plot,
    ]
