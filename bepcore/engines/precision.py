"""Adcock's condition: the posterior puts the true mean within a half-width of the sample's mean."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.context import Context
from bepcore.engines.normal_theory import Belief, Design, Forecast, Mixture, Trial, finished_rows
from bepcore.engines.normal_theory.numerics import probit, rising_root
from bepcore.engines.sizes import required_size
from bepcore.exhibits import Axis, Column, Extra, Plot, Series, Table
from bepcore.result import Result, Row
from bepcore.scales import SizeScale
from bepcore.study.precision import PrecisionStudy
from bepcore.study.row_values import row_name
from bepcore.study.success import Rule

_SIZE = SizeScale("patients")
# Success lies between two cuts, as under equivalence, but no true mean is ruled out.
_ANY_MEAN = ((-1e90, 1), (1e90, -1))


def frequentist_size(study: PrecisionStudy, half_width: float) -> int:
    return max(1, math.ceil((ndtri(study.alpha / 2) * study.sd / half_width) ** 2))


def _allowed_pull(width: Floats, alpha: float) -> Floats:
    """How far the posterior mean may lie from the sample's, in posterior SDs, given the half-width in those units."""

    def excess(pull: Floats) -> Floats:
        return probit(ndtr(pull - width) + ndtr(-pull - width)) - ndtri(alpha)

    return rising_root(excess, np.zeros(width.shape), np.maximum(width + ndtri(alpha), 0), 1e-12)


def _forecast(study: PrecisionStudy, half_width: float) -> Forecast:
    """In units of the SD, measured from the design prior's mean."""
    design, analysis = study.design_prior, study.analysis_prior
    worth = analysis.prior_n if analysis else 0.0
    centre = (analysis.mean - design.mean) / study.sd if analysis and worth else 0.0
    doubt = design.prior_n**-0.5

    def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
        root = np.sqrt(n + worth)
        pull = _allowed_pull(half_width / study.sd * root, study.alpha)
        # The prior pulls by worth / (n + worth) of the sample mean's distance from it; a flat one, not at all.
        reach = np.minimum(pull * root / max(worth, 1e-100), abs(centre) + 40 * (1 + doubt))
        return Trial.from_cuts(rule, noise / np.sqrt(n), lambda _, side: centre - side * reach)

    return Forecast(Design(Rule(_ANY_MEAN, study.alpha), trial_at), Mixture.normal(0, doubt))


def _without_hypothesis(row: Row) -> Row:
    """With no null hypothesis, there is no decomposition and no classical power."""
    power, curve = replace(row.power, classical=None), replace(row.curve, classical=None)
    return replace(row, parts=None, scatter=None, expected_power=None, power=power, curve=curve)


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
        Axis(_SIZE.label, range=(0, 1.1 * largest)),
        (*series, Series("Frequentist n", places + 0.2, frequentist, "markers", "neutral")),
    )


def _against_half_width(study: PrecisionStudy) -> Plot:
    widths = np.geomspace(0.7 * min(study.half_width), 1.5 * max(study.half_width), 30)
    needed = [required_size(_forecast(study, width).assurance, study.target) or np.nan for width in widths]
    frequentist = [float(frequentist_size(study, width)) for width in widths]
    return Plot(
        "Required n against half-width",
        "Read up from the precision that you want to the patients that it takes.",
        Axis("Half-width"),
        Axis(_SIZE.label),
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


def run(study: PrecisionStudy, context: Context) -> Result:
    beliefs = [
        Belief(
            _forecast(study, width),
            row_name(width),
            "the design prior",
            colour,
            f"Within ± {row_name(width)}",
            details={"frequentist_n": frequentist_size(study, width), "type_one_error": None},
        )
        for colour, width in enumerate(study.half_width)
    ]
    rows = tuple(map(_without_hypothesis, finished_rows(study, beliefs)))
    prior, sure = study.analysis_prior, words.stated_percent(1 - study.alpha)
    step = "With a flat analysis prior the data do not affect precision: assurance jumps to 100% at the frequentist n."
    return Result(
        study=study,
        rows=rows,
        size=_SIZE,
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
