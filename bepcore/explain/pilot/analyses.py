"""Each planned analysis as it completes "The trial will be analysed by …"."""

from bepcore import words
from bepcore.study.pilot import Endpoint

_PHRASES = {
    "ancova": "analysis of covariance{scale}{adjusted}",
    "mmrm": "a mixed model for repeated measures (MMRM){scale}{adjusted}",
    "wilcoxon": "the Wilcoxon rank-sum test",
    "chi-square": "the chi-square test without continuity correction",
    "farrington-manning": "the Farrington–Manning score test",
    "logistic": "logistic regression{adjusted}",
    "negative-binomial": "negative binomial regression{exposure}{adjusted}",
    "cox": "Cox regression with Efron's ties{adjusted}",
    "log-rank": "the log-rank test{stratified}",
    "crossover": "analysis of variance{scale} with sequence, subject, period and treatment as fixed effects",
    "joint-model": "a joint model of the {marker} (linear mixed model{adjusted}) and survival ({baseline} baseline "
    "hazard), whose hazard ratio is conditional on the marker's current value",
}
_RANDOM = (
    "a mixed model{scale} with sequence, period and treatment as fixed effects and subjects as random, fitted by REML"
)
BASELINES = {
    None: "penalised-spline",
    "spline": "penalised-spline",
    "piecewise": "piecewise-constant",
    "weibull": "Weibull",
}
_ON_SCALE = {None: "", "log": " on the log scale", "sqrt": " on the square-root scale"}


def marker_label(endpoint: Endpoint) -> str:
    return {"log": "log of ", "sqrt": "square root of "}.get(endpoint.transform or "", "") + str(endpoint.marker)


def description(endpoint: Endpoint) -> str:
    baseline = ["its baseline value"] * (endpoint.baseline_visit is not None)
    scale, covariates = _ON_SCALE[endpoint.transform], words.listing([*baseline, *(endpoint.covariates or ())])
    if endpoint.reference is not None and endpoint.event:
        test = "exact binomial" if endpoint.analysis == "fisher" else "score"
        return f"the {test} test against a rate of {words.stated_percent(endpoint.reference)}"
    if endpoint.reference is not None:
        return f"a one-sample t-test against {words.number(endpoint.reference, 6)}{scale}"
    phrase = _PHRASES.get(endpoint.analysis, endpoint.listing.title + "{scale}{exposure}{adjusted}")
    return (_RANDOM if endpoint.subjects == "random" else phrase).format(
        scale=scale,
        adjusted=covariates and f", adjusted for {covariates}",
        stratified=covariates and f", stratified by {covariates}",
        exposure=f" with {endpoint.exposure} as the exposure" if endpoint.exposure else "",
        marker=marker_label(endpoint),
        baseline=BASELINES[endpoint.baseline],
    )
