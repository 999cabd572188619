"""A precision study in words and pictures."""

from collections.abc import Iterator, Sequence

import numpy as np

from bepcore import words
from bepcore.engines.precision import forecast, frequentist_size
from bepcore.engines.sizes import required_size
from bepcore.exhibits import Axis, Column, Extra, Plot, Series, Table
from bepcore.explain.findings import row_of
from bepcore.explain.methods import ADCOCK, PAN, Method
from bepcore.explain.plan.names import called, named_arms
from bepcore.figures import Figures
from bepcore.result import Result, Row
from bepcore.study.precision import AnalysisMean, DesignMean, PrecisionStudy
from bepcore.study.row_values import row_name

METHODS = {
    "precision": Method(
        "Precision",
        "The study succeeds if the posterior puts the true mean within the half-width of the sample mean. Assurance is "
        "the chance of that under the design prior, which is one normal probability.",
        (PAN, ADCOCK),
    ),
}


def _sizes_plot(study: PrecisionStudy, rows: tuple[Row, ...]) -> Plot:
    places = np.arange(len(rows))
    series = [
        Series(row.label, [place - 0.2], [row.required_n or np.nan], "markers", row.colour, in_legend=False)
        for place, row in enumerate(rows)
    ]
    frequentist = [float(row.details["frequentist_n"]) for row in rows]
    largest = max(*frequentist, *(row.required_n or 0 for row in rows))
    return Plot(
        "Required n beside the frequentist n",
        f"Coloured: the n for {words.stated_percent(study.target)} assurance. Grey: the n of the usual formula.",
        Axis("Half-width", "category", categories=tuple(f"± {row.name}" for row in rows)),
        Axis(study.plan.size.label, range=(0, 1.1 * largest)),
        (*series, Series("Frequentist n", places + 0.2, frequentist, "markers", "neutral")),
    )


def _against_half_width(study: PrecisionStudy) -> Plot:
    widths = np.geomspace(0.7 * min(study.half_width), 1.5 * max(study.half_width), 30)
    needed = [required_size(forecast(study, width).assurance, study.target) or np.nan for width in widths]
    frequentist = [float(frequentist_size(study, width)) for width in widths]
    return Plot(
        "Required n against half-width",
        "Read up from the precision that you want to the patients that it takes.",
        Axis("Half-width"),
        Axis(study.plan.size.label),
        (
            Series(f"For {words.stated_percent(study.target)} assurance", widths, needed),
            Series("Frequentist n", widths, frequentist, "dotted", "neutral"),
        ),
    )


def _sizes_table(study: PrecisionStudy, rows: tuple[Row, ...]) -> Table:
    return Table(
        "Beside the frequentist n",
        f"The frequentist n makes a {words.stated_percent(1 - study.alpha)} confidence interval that narrow.",
        (Column("Half-width"), Column("Required n", "count"), Column("Frequentist n", "count")),
        [[f"± {row.name}", row.required_n or "Not reached", row.details["frequentist_n"]] for row in rows],
    )


def _prior_text(mean: float, worth: float) -> str:
    return f"Mean {words.number(mean, 6)}, worth {words.number(worth, 6)} patients" if worth else "Flat"


def explain(study: PrecisionStudy, found: Sequence[Figures]) -> Result:
    rows = tuple(
        row_of(found[place], study.target, name, "the design prior", place, label=f"Within ± {name}")
        for place, name in enumerate(map(row_name, study.half_width))
    )
    prior, sure = study.analysis_prior, words.stated_percent(1 - study.alpha)
    step = "With a flat analysis prior the data do not affect precision: assurance jumps to 100% at the frequentist n."
    return Result(
        study=study,
        rows=rows,
        row_noun="Half-width",
        analysis=f"the posterior chance, which must reach {sure}, that the true mean lies within the half-width of "
        "the sample mean",
        assumptions=(
            ("SD of one patient's outcome", words.number(study.sd, 6)),
            ("Half-width", "; ".join(row.name for row in rows)),
            ("Design prior", _prior_text(study.design_prior.mean, study.design_prior.prior_n)),
            ("Analysis prior", _prior_text(prior.mean, prior.prior_n) if prior else "Flat"),
        ),
        methods=("precision",),
        notes=() if prior and prior.prior_n else (step,),
        exhibits=(_sizes_plot(study, rows), _sizes_table(study, rows)),
        extras=(Extra("Required n against half-width", lambda: [_against_half_width(study)]),),
    )


def protocol(study: PrecisionStudy, result: Result, row: Row) -> Iterator[str]:
    mean = f"mean {called(study).endpoint[0]}".strip()
    yield f"The study has a single group, and aims to estimate its {mean}. No hypothesis is tested."
    yield from named_arms(study)
    yield (
        f"It succeeds if the posterior probability is at least {words.stated_percent(1 - study.alpha)} that the true "
        f"mean lies within ± {row.name} of the sample mean."
    )
    yield f"The calculation assumes a known standard deviation of {words.number(study.sd, 6)}."
    yield f"The design prior is {_normal(study.design_prior)}."
    yield f"The analysis prior is {_normal(study.analysis_prior)}."


def _normal(prior: DesignMean | AnalysisMean | None) -> str:
    if prior is None or not prior.prior_n:
        return "flat"
    return f"normal with mean {words.number(prior.mean, 6)} and worth {words.number(prior.prior_n, 6)} patients"


def in_brief(study: PrecisionStudy, result: Result, row: Row) -> Iterator[tuple[str, str]]:
    yield "endpoint", f"one mean, SD {words.number(study.sd, 6)}"
    is_flat = not (study.analysis_prior and study.analysis_prior.prior_n)
    prior = "a flat" if is_flat else "an informative"
    yield "analysis", f"{words.stated_percent(1 - study.alpha)} sure of it, under {prior} analysis prior"
