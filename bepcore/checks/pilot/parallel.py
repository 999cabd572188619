"""Known values for pilots in parallel arms. tests/checks/second_routes.py computes those of the simulated examples."""

from typing import Any

from bepcore.checks.check import Check, Expected
from bepcore.study.analyses import ANALYSES

_LOWER = {"hypothesis": "superiority", "better": "lower", "alpha": 0.05, "sides": 2}
_FIGURES = {"estimate": "Estimate", "se": "Standard error", "p": "p value"}

# Patients with and without pancreatitis, from Elmunzer et al., N Engl J Med 2012;366:1414-1422.
_COUNTS = {"indomethacin,yes": 27, "indomethacin,no": 268, "placebo,yes": 52, "placebo,no": 255}
_INDOMETHACIN = ("arm,pancreatitis\n" + "".join(f"{row}\n" * count for row, count in _COUNTS.items())).encode()

# Each is a file, its control and treatment arms, and an endpoint's keys.
_Pilot = tuple[str, str, str, dict[str, Any]]
_TRIAL: _Pilot = "counts.csv", "placebo", "indomethacin", {"column": "pancreatitis", "event": "yes"}
_SCORES: _Pilot = "simulated-symptom-scores.csv", "conventional", "test", {"column": "score"}
_PRESSURE = "simulated-blood-pressure.csv", "placebo", "high dose", {"column": "systolic", "covariates": ["baseline"]}
_RESPONDER = {"column": "responder", "event": "yes", "covariates": ["severity"]}
_RESPONSE = "simulated-response.csv", "placebo", "active", _RESPONDER
_RATES = "simulated-exacerbations.csv", "placebo", "active", {"column": "exacerbations", "exposure": "years"}
_PROGRESSED = {"column": "status", "event": "progressed", "time": "months"}
_TIMES = "simulated-progression.csv", "standard", "experimental", _PROGRESSED


def _study(pilot: _Pilot, analysis: str, n: int = 100, **keys: Any) -> dict[str, Any]:
    file, control, treatment, endpoint = pilot
    return {
        "kind": "pilot",
        "n": n,
        "sizes": [n],
        "pilots": [{"file": file}],
        "arms": {"column": "arm", "control": control, "treatments": [treatment]},
        "endpoints": [{"analysis": analysis, **endpoint}],
        "success": _LOWER,
        **keys,
    }


def _fit(analysis: str, pilot: _Pilot, source: str, **figures: float) -> Check:
    expected = [Expected(_FIGURES[key], f"fits.0.{key}", value, 1e-6) for key, value in figures.items()]
    study = _study(pilot, analysis, trials=10, methods=["bootstrap"])
    if pilot is _TRIAL:
        return Check(f"{ANALYSES[analysis].title}, indomethacin trial", source, study, expected, _INDOMETHACIN)
    return Check(f"{ANALYSES[analysis].title}, simulated pilot", source, study, expected)


def _assurances(tolerance: float, *values: tuple[str, float]) -> list[Expected]:
    return [
        Expected(f"Assurance, {method}", f"results.{place}.assurance", value, tolerance)
        for place, (method, value) in enumerate(values)
    ]


CHECKS = (
    _fit("t-test", _SCORES, "SciPy", p=0.14989656),
    _fit("welch", _SCORES, "SciPy", p=0.15615108),
    _fit("wilcoxon", _SCORES, "SciPy", p=0.1895797),
    _fit("ancova", _PRESSURE, "statsmodels", estimate=-5.0136468, se=2.3271829),
    _fit("chi-square", _TRIAL, "R 4.2, on the counts of Elmunzer et al. (2012)", estimate=-0.07785568, p=0.0046816),
    _fit("fisher", _TRIAL, "R 4.2, on the counts of Elmunzer et al. (2012)", p=0.00533905),
    _fit("logistic", _RESPONSE, "statsmodels", estimate=0.84593566, se=0.41393338),
    _fit("poisson", _RATES, "statsmodels", estimate=-0.4599912, se=0.16510127),
    _fit("negative-binomial", _RATES, "statsmodels", estimate=-0.45025624, se=0.21223121),
    _fit("cox", _TIMES, "lifelines", estimate=-0.37732271, se=0.22861201),
    _fit("log-rank", _TIMES, "lifelines", p=0.098004539),
    Check(
        "Bootstraps of the indomethacin trial",
        "Exact enumeration in R",
        _study(
            _TRIAL, "chi-square", 300, trials=40_000, methods=["bayesian-bootstrap", "double-bootstrap", "bootstrap"]
        ),
        _assurances(
            0.0088, ("Bayesian bootstrap", 0.741257899), ("double bootstrap", 0.740449861), ("plain", 0.816626544)
        ),
        _INDOMETHACIN,
    ),
    Check(
        "Bootstraps and model of a simulated pilot",
        "100,000 trials drawn patient by patient, and tested by SciPy",
        _study(_SCORES, "t-test", 150, trials=40_000, methods=["bayesian-bootstrap", "bootstrap", "model"]),
        _assurances(0.0112, ("Bayesian bootstrap", 0.66273), ("plain", 0.81349), ("model", 0.6536)),
    ),
)
