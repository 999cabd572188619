"""A study of two proportions as a Result."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from bepcore import words
from bepcore.arrays import Floats, Ints
from bepcore.engines.context import Context, Progress
from bepcore.engines.normal_theory import z_test
from bepcore.engines.proportions.counts import Rate
from bepcore.engines.proportions.plan import Plan
from bepcore.engines.proportions.power_law import possible_trials, power_law
from bepcore.engines.proportions.required import required_n
from bepcore.engines.proportions.rules import PHRASES
from bepcore.engines.sizes import curve_sizes
from bepcore.engines.type_one import about_type_one
from bepcore.errors import BepcoreError, blame
from bepcore.exhibits import Axis, Column, Extra, Plot, Series, Table
from bepcore.result import Curve, Parts, Power, Result, Row
from bepcore.scales import EffectScale, SizeScale, treatment_size
from bepcore.study.proportions import BAYESIAN_RULES, ProportionsStudy

RISK_DIFFERENCE = EffectScale("Difference in rates", "proportion")
_CURVE_EFFORT = 3e6
_EVERY_SIZE_UP_TO = 400  # for fixed rates, whose teeth are worth seeing


def _sizes(study: ProportionsStudy, plan: Plan, required: int | None) -> Ints:
    sizes = curve_sizes(study, [required])
    if study.sizes:
        return sizes
    largest = min(int(sizes[-1]), plan.largest)
    if plan.is_fixed and largest <= _EVERY_SIZE_UP_TO:
        return np.arange(1, largest + 1)
    points = int(np.clip(_CURVE_EFFORT / plan.effort(largest), 16, 60))
    return np.unique(np.minimum(curve_sizes(study, [required], points=points), largest))


def normal_power(plan: Plan, n: Ints) -> Floats:
    """The textbook formula at the design's mean rates; NaN if neither arm can vary."""
    p1, p0 = plan.treatment.mean, plan.control.mean
    se = np.sqrt(p1 * (1 - p1) / treatment_size(n, plan.ratio) + p0 * (1 - p0) / n)
    inside = z_test(plan.rule, np.where(se > 0, se, np.nan)).inside(p1 - p0)
    return 1 - inside if plan.rule.either else inside


def _error_plot(plan: Plan, title: str, caption: str, x: Axis, places: Any, errors: Floats, here: Series) -> Plot:
    nominal = plan.rule.nominal
    top = 1.25 * max(nominal, np.max(here.y), np.nanquantile(errors, 0.9))
    return Plot(
        title,
        caption,
        x,
        Axis("Real type I error", "percent", (0, float(top))),
        (
            Series("Real type I error", places, errors, colour="false_positive", in_legend=False),
            here,
            Series(f"Nominal {words.stated_percent(nominal)}", places[[0, -1]], [nominal] * 2, "dotted", "neutral"),
        ),
    )


def _planned(x: float, error: float) -> Series:
    return Series(f"Real {words.percent(error, 2)}", [x], [error], "markers", "false_positive")


def _error_against_rate(plan: Plan, n: int, error: float) -> Plot:
    centre = plan.control.mean
    reach = max(4 * min(centre, 1 - centre), 0.05)
    rates = np.union1d(np.linspace(max(centre - reach, 0), min(centre + reach, 1), 61), [centre])
    nulls = [plan.on_boundary(rate) for rate in rates.tolist()]
    chances = iter(plan.chances(n, [truth for truths in nulls for truth in truths])[:, 0])
    errors = np.array([max((next(chances) for _ in truths), default=np.nan) for truths in nulls])
    caption = "The chance of a false success at the planned size, if the control rate is not the one assumed."
    x = Axis("True control rate", "percent")
    return _error_plot(
        plan, "Type I error against the control rate", caption, x, rates, errors, _planned(centre, error)
    )


def _assumptions(study: ProportionsStudy, plan: Plan) -> tuple[tuple[str, str], ...]:
    def rate(mean: float) -> str:
        return RISK_DIFFERENCE.text(mean, 4)

    def beta(shapes: tuple[float, ...]) -> str:
        a, b, worth = (words.number(value, 5) for value in (*shapes, sum(shapes)))
        return f"Beta({a}, {b}): mean {rate(shapes[0] / sum(shapes))}, worth {worth} patient{'s' * (worth != '1')}"

    def believed(truth: Rate) -> str:
        return beta(truth.beta) if truth.beta else f"Fixed at {rate(truth.mean)}"

    lines = [("Control rate", believed(plan.control)), ("Treatment rate", believed(plan.treatment))]
    if study.rule in BAYESIAN_RULES:
        lines.append(("Analysis prior, control", beta(plan.judge.prior[2:])))
        lines.append(("Analysis prior, treatment", beta(plan.judge.prior[:2])))
    return tuple(lines)


def _warnings(plan: Plan, row: Row, error: float | None) -> tuple[str, ...]:
    found = list(about_type_one(error, plan.rule))
    if row.failed_fits and row.failed_fits > 0.01:
        found.append(
            f"In {words.percent(row.failed_fits, 1)} of trials each arm has no events, or nothing else, so the test "
            "cannot be computed. They count as not successful."
        )
    return tuple(found)


def _row(study: ProportionsStudy, plan: Plan, curve: Curve, assurance: float, classical: float) -> Row:
    n, opposite = study.n, plan.rule.opposite
    law = power_law(plan, n, assurance)
    parts, alternative = assurance * law.shares, plan.truths[1:].sum()
    return Row(
        name="fixed rates" if plan.is_fixed else "design prior",
        method="exact",
        label="Exact power" if plan.is_fixed else "Design prior",
        basis="the one pair of rates that is assumed" if plan.is_fixed else "the design priors of the two rates",
        colour=0,
        assurance=assurance,
        curve=curve,
        ceiling=plan.ceiling,
        wrong_direction=float(replace(plan, rule=opposite).assurance(n)[0]) if opposite else None,
        failed_fits=plan.undefined(n),
        expected_power=float(min(parts[1:].sum() / alternative, 1)) if alternative > 1e-9 else None,
        parts=Parts(*parts.tolist()),
        power=Power(classical, law.median(), law.above(study.power_target), cdf=None if plan.is_fixed else law.cdf()),
        scatter=None if plan.is_fixed else possible_trials(plan, n),
        is_classical=plan.is_fixed,
    )


def run(study: ProportionsStudy, context: Context) -> Result:
    with blame("success"):
        rule = study.success.rule(RISK_DIFFERENCE)
    batches = count()  # how many there will be is not known, so the bar slows as it goes
    plan = replace(Plan.of(study, rule), before_batch=lambda: context.report(Progress(1 - 0.98 ** next(batches))))
    for key, largest in (("n", study.n), ("sizes", max(study.sizes or [0]))):
        if largest > plan.largest:
            instead = "" if plan.is_fixed else " For a larger trial, fix both rates or use a study from priors."
            raise BepcoreError(f"Give at most {plan.largest:,}: no larger trial is enumerated.{instead}", key)
    required, note = required_n(plan, study.target, study.n)
    sizes, size = _sizes(study, plan, required), SizeScale("per arm", study.ratio)
    with_planned, nulls = np.append(sizes, study.n), plan.on_boundary(plan.control.mean)
    assurance, classical, *false = plan.chances(with_planned, [plan.believed, plan.at_means, *nulls])
    errors, normal = np.max(false, axis=0) if nulls else None, normal_power(plan, with_planned)
    error = None if errors is None else float(errors[-1])
    curve = Curve(sizes, assurance[:-1], classical=classical[:-1])
    row = replace(
        _row(study, plan, curve, float(assurance[-1]), float(classical[-1])),
        required_n=required,
        required_n_note=note,
        details={"type_one_error": error, "normal_power": float(normal[-1])},
    )
    at_rate = f"a control rate of {RISK_DIFFERENCE.text(plan.control.mean, 4)}"
    exhibits: list[Plot | Table] = [
        Table(
            "Exact against textbook",
            f"Power is at the design's mean rates. The type I error is at {at_rate}, on the edge of the null.",
            (Column("Figure"), Column("Exact", "percent"), Column("Normal approximation", "percent")),
            [["Power", float(classical[-1]), float(normal[-1])], ["Type I error", error, plan.rule.nominal]],
        )
    ]
    extras = []
    if errors is not None and error is not None:
        caption = f"False success, at {at_rate}."
        x, here = Axis(size.label), _planned(study.n, error)
        exhibits.append(_error_plot(plan, "Real type I error", caption, x, sizes, errors[:-1], here))
        quiet = Plan.of(study, rule)
        extras.append(
            Extra("Type I error against the control rate", lambda: [_error_against_rate(quiet, study.n, error)])
        )
    return Result(
        study=study,
        rows=(row,),
        size=size,
        analysis=PHRASES[study.rule],
        effect=RISK_DIFFERENCE,
        rule=rule,
        criterion="power" if plan.is_fixed else "assurance",
        assumptions=_assumptions(study, plan),
        methods=("two-proportions",),
        warnings=_warnings(plan, row, error),
        notes=() if nulls else (f"With {at_rate}, no treatment rate is in the null, so there is no type I error.",),
        overlays=(Series("Normal approximation", sizes, normal[:-1], "dotted", "neutral"),),
        exhibits=tuple(exhibits),
        extras=tuple(extras),
    )
