"""The two priors of a linear model, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from bepcore import words
from bepcore.engines.linear_model.figures import Computed, needs_sampling, points_used
from bepcore.engines.linear_model.reduction import Reduced
from bepcore.explain.findings import about_type_one, row_of, type_one_sentence
from bepcore.explain.methods import OHAGAN, PAN, Method
from bepcore.result import Result, Row
from bepcore.study.cost_effectiveness import CostEffectivenessStudy
from bepcore.study.linear_model import LinearModelStudy
from bepcore.study.matrices import Rows
from bepcore.study.two_priors import AnalysisPrior, AnalysisVariance, DesignPrior, DesignVariance

METHODS = {
    "design-and-analysis-priors": Method(
        "Design and analysis priors",
        "A design prior generates the trial from a normal linear model, and an analysis prior analyses it. Assurance "
        "is the chance, under the first, that the posterior under the second declares success. It has a closed form "
        "when the variance is known, and is integrated numerically when it is not.",
        (PAN, OHAGAN),
    ),
}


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


def shared_result(
    study: LinearModelStudy | CostEffectivenessStudy, computed: Computed, names: Sequence[tuple[str, str]]
) -> Result:
    """All that does not depend on what the coefficients are. `names` are each row's name and label."""
    model = computed.models[0]
    method = "quasi-monte-carlo" if needs_sampling(model) else "exact"
    rows = tuple(
        row_of(computed.figures[place], study.target, name, "the design prior", place, label=label, method=method)
        for place, (name, label) in enumerate(names)
    )
    worst = max(rows, key=lambda row: row.details["type_one_error"])
    under = "the analysis prior" + f" ({worst.label})" * (len(rows) > 1)
    return Result(
        study,
        rows,
        analysis_phrase(model),
        methods=tuple(METHODS),
        warnings=tuple(about_type_one(worst.details["type_one_error"], study.plan.rule, under)),
        notes=variance_notes(study.design_prior, study.analysis_prior),
        trials=points_used(study, model),
    )


def assumed(result: Result, *labels: str) -> Iterator[str]:
    """Lines of the result's assumptions, as sentences."""
    return (f"{label}: {text}." for label, text in result.assumptions if label in labels)


def prior_sentences(study: LinearModelStudy | CostEffectivenessStudy, result: Result, row: Row) -> Iterator[str]:
    stated = dict(result.assumptions)
    yield f"The design prior is normal, with these means: {stated['Design prior']}."
    if stated["Analysis prior"] != "Flat":
        yield f"The analysis prior has these means: {stated['Analysis prior']}."
        yield from type_one_sentence(row)
    if study.design_prior.variance or (study.analysis_prior and study.analysis_prior.variance):
        yield from assumed(result, "Variance in the design", "Variance in the analysis")


def analysis_in_brief(study: LinearModelStudy | CostEffectivenessStudy) -> tuple[str, str]:
    prior = "an informative" if study.analysis_prior and study.analysis_prior.mean else "a flat"
    is_unknown = study.design_prior.variance or (study.analysis_prior and study.analysis_prior.variance)
    return "analysis", f"analysed with {prior} prior and {'an unknown' if is_unknown else 'a known'} variance"
