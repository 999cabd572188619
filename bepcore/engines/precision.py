"""Adcock's condition: the posterior puts the true mean within a half-width of the sample's mean."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.context import Context
from bepcore.engines.normal_theory import Forecast, Mixture, Trial, TrialFamily, figures_of
from bepcore.engines.normal_theory.numerics import probit, rising_root
from bepcore.figures import Figures
from bepcore.study.precision import PrecisionStudy
from bepcore.study.success import Rule

# Success lies between two cuts, as under equivalence, but no true mean is ruled out.
_ANY_MEAN = ((-1e90, 1), (1e90, -1))


def frequentist_size(study: PrecisionStudy, half_width: float) -> int:
    return max(1, math.ceil((ndtri(study.alpha / 2) * study.sd / half_width) ** 2))


def _allowed_pull(width: Floats, alpha: float) -> Floats:
    """How far the posterior mean may lie from the sample's, in posterior SDs, given the half-width in those units."""

    def excess(pull: Floats) -> Floats:
        return probit(ndtr(pull - width) + ndtr(-pull - width)) - ndtri(alpha)

    return rising_root(excess, np.zeros(width.shape), np.maximum(width + ndtri(alpha), 0), 1e-12)


def forecast(study: PrecisionStudy, half_width: float) -> Forecast:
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

    return Forecast(TrialFamily(Rule(_ANY_MEAN, study.alpha), trial_at), Mixture.normal(0, doubt))


def _without_hypothesis(row: Figures, frequentist_n: int) -> Figures:
    """With no null hypothesis, there is no decomposition and no classical power."""
    power, curve = row.power.without_classical(), replace(row.curve, classical=None)
    details = {"frequentist_n": frequentist_n, "type_one_error": None}
    return replace(row, details=details, parts=None, scatter=None, expected_power=None, power=power, curve=curve)


def compute(study: PrecisionStudy, context: Context) -> list[Figures]:
    found = zip(
        figures_of(study, [forecast(study, width) for width in study.half_width]), study.half_width, strict=True
    )
    return [_without_hypothesis(figures, frequentist_size(study, width)) for figures, width in found]
