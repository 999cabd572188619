"""A study of two proportions in words and pictures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.proportions.counts import Rate
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.proportions.figures import Computed, errors_by_rate
from bepcore.exhibits import Axis, Column, Extra, Plot, Series, Table
from bepcore.explain.findings import about_type_one, row_of
from bepcore.explain.methods import PAN, Method
from bepcore.explain.plan import allocation, conclusion
from bepcore.result import Result, Row
from bepcore.study.proportions import BAYESIAN_RULES, RISK_DIFFERENCE, Arm, ProportionsStudy

PHRASES = {
    "normal-interval": "a normal interval from the two beta posteriors' means and variances",
    "posterior": "the exact posterior probability, from a beta prior for each arm",
    "chi-square": "the chi-square test, without continuity correction",
    "fisher": "Fisher's exact test",
    "farrington-manning": "the Farrington–Manning score test",
}
METHODS = {
    "two-proportions": Method(
        "Two proportions",
        "Each arm's count of events is binomial, or beta-binomial under a design prior. The chances of all the tables "
        "that succeed are added up, so the result is exact. Exact curves are saw-toothed: the required n is the first "
        "size past the last dip below the target.",
        (PAN,),
    ),
}


def _error_plot(
    tables: Enumeration, title: str, caption: str, x: Axis, places: Any, errors: Floats, here: Series
) -> Plot:
    nominal = tables.rule.nominal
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


def _error_against_rate(tables: Enumeration, n: int, error: float) -> Plot:
    (rates, errors), centre = errors_by_rate(tables, n), tables.control.mean
    caption = "The chance of a false success at the planned size, if the control rate is not the one assumed."
    x = Axis("True control rate", "percent")
    return _error_plot(
        tables, "Type I error against the control rate", caption, x, rates, errors, _planned(centre, error)
    )


def _assumptions(study: ProportionsStudy, tables: Enumeration) -> tuple[tuple[str, str], ...]:
    def rate(mean: float) -> str:
        return RISK_DIFFERENCE.text(mean, 4)

    def beta(shapes: tuple[float, ...]) -> str:
        a, b, worth = (words.number(value, 5) for value in (*shapes, sum(shapes)))
        return f"Beta({a}, {b}): mean {rate(shapes[0] / sum(shapes))}, worth {worth} patient{'s' * (worth != '1')}"

    def believed(truth: Rate) -> str:
        return beta(truth.beta) if truth.beta else f"Fixed at {rate(truth.mean)}"

    lines = [("Control rate", believed(tables.control)), ("Treatment rate", believed(tables.treatment))]
    if study.rule in BAYESIAN_RULES:
        lines.append(("Analysis prior, control", beta(tables.judge.prior[2:])))
        lines.append(("Analysis prior, treatment", beta(tables.judge.prior[:2])))
    return tuple(lines)


def _warnings(tables: Enumeration, row: Row, error: float | None) -> tuple[str, ...]:
    found = list(about_type_one(error, tables.rule))
    if row.failed_fits and row.failed_fits > 0.01:
        found.append(
            f"In {words.percent(row.failed_fits, 1)} of trials each arm has no events, or nothing else, so the test "
            "cannot be computed. They count as not successful."
        )
    return tuple(found)


def explain(study: ProportionsStudy, computed: Computed) -> Result:
    tables, (figures, normal, errors) = Enumeration.of(study), computed
    names = "design prior", "the design priors of the two rates", "Design prior"
    name, basis, label = (
        ("fixed rates", "the one pair of rates that is assumed", "Exact power") if tables.is_fixed else names
    )
    row = row_of(figures, study.target, name, basis, 0, label=label)
    sizes, error = row.curve.n, row.details["type_one_error"]
    at_rate = f"a control rate of {RISK_DIFFERENCE.text(tables.control.mean, 4)}"
    exhibits: list[Plot | Table] = [
        Table(
            "Exact against textbook",
            f"Power is at the design's mean rates. The type I error is at {at_rate}, on the edge of the null.",
            (Column("Figure"), Column("Exact", "percent"), Column("Normal approximation", "percent")),
            [["Power", row.power.classical, row.details["normal_power"]], ["Type I error", error, tables.rule.nominal]],
        )
    ]
    extras = []
    if errors is not None and error is not None:
        caption = f"False success, at {at_rate}."
        x, here = Axis(study.plan.size.label), _planned(study.n, error)
        exhibits.append(_error_plot(tables, "Real type I error", caption, x, sizes, errors, here))
        extras.append(
            Extra("Type I error against the control rate", lambda: [_error_against_rate(tables, study.n, error)])
        )
    return Result(
        study=study,
        rows=(row,),
        analysis=PHRASES[study.rule],
        criterion="power" if tables.is_fixed else "assurance",
        assumptions=_assumptions(study, tables),
        methods=("two-proportions",),
        warnings=_warnings(tables, row, error),
        notes=()
        if error is not None
        else (f"With {at_rate}, no treatment rate is in the null, so there is no type I error.",),
        overlays=(Series("Normal approximation", sizes, normal, "dotted", "neutral"),),
        exhibits=tuple(exhibits),
        extras=tuple(extras),
    )


def _beta(shapes: Sequence[float]) -> str:
    return f"Beta({words.number(shapes[0], 6)}, {words.number(shapes[1], 6)})"


def _true_rate(arm: Arm) -> str:
    if arm.design is None:
        return f"of {words.stated_percent(arm.rate or 0)}"
    return f"that follows {_beta(arm.design)}, with mean {words.percent(arm.design[0] / sum(arm.design), 1)},"


def protocol(study: ProportionsStudy, result: Result, row: Row) -> Iterator[str]:
    yield allocation(result.plan)
    yield f"The primary endpoint is binary, and will be analysed by {result.analysis}."
    yield conclusion(result.plan.claims[0], is_compared=True, is_bayesian=study.is_bayesian)
    control, treatment = study.control, study.treatment
    if study.is_bayesian and control.analysis and treatment.analysis:
        priors = f"{_beta(control.analysis)} on control and {_beta(treatment.analysis)} on treatment"
        yield f"The analysis priors are {priors}."
    rates = f"a rate {_true_rate(control)} on control, and a rate {_true_rate(treatment)} on treatment"
    yield f"The calculation assumes {rates}."
    if (error := row.details["type_one_error"]) is not None:
        yield f"At the assumed control rate, the exact type I error is {words.percent(error, 2)}."
