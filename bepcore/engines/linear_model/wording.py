"""The two priors of a linear model, in words."""

from collections.abc import Sequence

import numpy as np

from bepcore import words
from bepcore.engines.linear_model.reduction import Reduced
from bepcore.study.matrices import Rows
from bepcore.study.two_priors import AnalysisPrior, AnalysisVariance, DesignPrior, DesignVariance

METHODS = ("design-and-analysis-priors",)


def numbers(values: Sequence[float]) -> str:
    return f"({'; '.join(words.number(value, 6) for value in values)})"


def correlations(names: Sequence[str], covariance: Rows, kept: Sequence[int]) -> str:
    """A closing clause; empty if nothing is correlated."""
    sds = np.sqrt(np.diag(covariance))
    pairs = [
        f"{words.number(covariance[i][j] / (sds[i] * sds[j]), 4)} ({names[i]} with {names[j]})".lower()
        for i in kept
        for j in kept
        if i < j and covariance[i][j]
    ]
    return f". Correlation {words.listing(pairs, most=30)}" if pairs else ""


def _normal(names: Sequence[str], mean: Sequence[float], covariance: Rows, kept: Sequence[int]) -> str:
    beliefs = (
        f"{name} {words.number(mean[i], 6)} (SD {words.number(covariance[i][i] ** 0.5, 4)})"
        if i in kept
        else f"{name} flat"
        for i, name in enumerate(names)
    )
    return "; ".join(beliefs) + correlations(names, covariance, kept)


def _factor(variance: DesignVariance | AnalysisVariance | None) -> str:
    if variance is None:
        return "As stated"
    if not variance.shape and not variance.scale:
        return "Estimated, with the reference prior 1/σ²"
    shape, scale = words.number(variance.shape, 6), words.number(variance.scale, 6)
    return f"Every covariance is multiplied by an inverse-gamma factor with shape {shape} and scale {scale}"


def prior_assumptions(
    names: Sequence[str], design: DesignPrior, analysis: AnalysisPrior | None, model: Reduced
) -> tuple[tuple[str, str], ...]:
    analysed = "Flat"
    if analysis and analysis.mean and analysis.covariance and analysis.informed():
        analysed = _normal(names, analysis.mean, analysis.covariance, analysis.informed())
    return (
        ("Design prior", _normal(names, design.mean, design.covariance, range(len(names)))),
        ("Analysis prior", analysed),
        ("Variance in the design", _factor(model.design_variance)),
        ("Variance in the analysis", _factor(model.analysis_variance)),
    )


def analysis_phrase(model: Reduced) -> str:
    prior = "a flat" if model.is_flat else "a partly flat" if model.analysis.flat.size else "an informative normal"
    variance = "an unknown" if model.analysis_variance else "a known"
    return f"a Bayesian linear model with {prior} analysis prior and {variance} variance"


def variance_notes(design: DesignPrior, analysis: AnalysisPrior | None) -> tuple[str, ...]:
    if design.variance and not (analysis and analysis.variance):
        return ("The variance is uncertain, so the analysis estimates it, with the reference prior 1/σ².",)
    return ()
