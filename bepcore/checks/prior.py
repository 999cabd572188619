"""Known values for studies from priors."""

from typing import Any

from bepcore.checks.check import HIGHER, Check, Expected
from bepcore.examples.prior import EVIDENCE, SAFE_SSPE

_LOWER = {**HIGHER, "better": "lower"}
_BIOEQUIVALENCE = {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [0.8, 1.25]}


def _study(n: int, endpoint: dict[str, Any], success: dict[str, Any], **prior: Any) -> dict[str, Any]:
    return {"kind": "prior", "n": n, "endpoint": endpoint, "success": success, "priors": [{"name": "Prior", **prior}]}


def _assurance(value: float, tolerance: float, what: str = "Assurance") -> list[Expected]:
    return [Expected(what, "results.0.assurance", value, tolerance)]


def _of_each_prior(values: list[float], tolerance: float) -> list[Expected]:
    names = ("enthusiastic", "skeptical", "informative", "non-informative")
    return [
        Expected(f"Assurance, {name} prior", f"results.{place}.assurance", value, tolerance)
        for place, (name, value) in enumerate(zip(names, values, strict=True))
    ]


def _crossover(cv_df: int | None, **strength: float) -> dict[str, Any]:
    endpoint = {"type": "bioequivalence", "design": "2x2", "cv": 0.3, "cv_df": cv_df}
    return _study(40, endpoint, _BIOEQUIVALENCE, mean=0.95, **strength)


def _after_look(**known: Any) -> dict[str, Any]:
    study = _study(1600, {"type": "survival"}, {**_LOWER, "alpha": 0.049}, mean=0.85, sd=0.11)
    return {**study, "interim": {"n": 800, **known}}


def _first_row(tolerance: float, *figures: tuple[str, str, float]) -> list[Expected]:
    return [Expected(what, f"results.0.{path}", value, tolerance) for what, path, value in figures]


_SURVIVAL, _NORMAL = {"type": "survival"}, {"type": "normal", "sd": 8}
_LOOKS = {"spending": "obrien-fleming", "looks": [{"at": 0.25, "futility": 1.2}, {"at": 0.75, "futility": 0.93}]}
_RAMP = [{"months": months, "patients": patients} for months, patients in ((1, 8), (2, 24), (3, 61), (18, 583))]

CHECKS = (
    Check(
        "SAFE-SSPE, frequentist analysis",
        "Independent quadrature; Moser's closed form is in error",
        SAFE_SSPE,
        [
            *_of_each_prior([0.583022463, 0.341167061, 0.646828518, 0.523693011], 1e-6),
            Expected("Ceiling", "results.0.ceiling", 0.738591673, 1e-6),
            Expected("Expected power", "results.0.expected_power", 0.787160973, 1e-6),
            Expected("False positive", "results.0.parts.false_positive", 0.00163192332, 1e-6),
            Expected("P(power ≥ 80%)", "results.0.power.prob_above", 0.500088842, 1e-6),
            Expected("Required n", "results.0.required_n", 1390, 0),
        ],
    ),
    Check(
        "SAFE-SSPE, Bayesian analysis",
        "Published: Moser, last table",
        {**SAFE_SSPE, "analysis_prior": "same"},
        _of_each_prior([0.594, 0.336, 0.715, 0.524], 0.0005),
    ),
    Check(
        "Classical t-test",
        "Noncentral t; Huson publishes the 150 per arm",
        _study(150, {"type": "normal", "sd": 47, "test": "t"}, _LOWER, mean=-15.3, sd=0),
        [*_assurance(0.802373182, 1e-6, "Power"), Expected("Required n", "results.0.required_n", 150, 0)],
    ),
    Check("Bioequivalence", "R package PowerTOST 1.5-6", _crossover(None, sd=0), _assurance(0.81584528, 2e-4, "Power")),
    Check(
        "Bioequivalence, uncertain CV", "R package PowerTOST 1.5-6", _crossover(10, sd=0), _assurance(0.736551853, 2e-4)
    ),
    Check(
        "Mixture prior",
        "Independent quadrature",
        _study(
            100,
            {"type": "normal", "sd": 1},
            HIGHER,
            components=[{"weight": 0.6, "mean": 0.4, "sd": 0.2}, {"weight": 0.4, "mean": 0, "sd": 0}],
        ),
        _assurance(0.425174676, 1e-6),
    ),
    Check(
        "Prior from earlier trials", "Independent grid over the heterogeneity", EVIDENCE, _assurance(0.5971933, 1e-3)
    ),
    Check("Interim estimate", "R package bpp 1.0.6", _after_look(estimate=0.85), _assurance(0.91730882, 1e-5)),
    Check(
        "Interim look known by its bounds",
        "R package bpp 1.0.6",
        _after_look(between=[0.7924107668924484, 1.025]),
        _assurance(0.646562999, 1e-5),
    ),
    Check(
        "Dropout",
        "Independent quadrature",
        {**_study(130, _NORMAL, HIGHER, mean=3, sd=1.3), "dropout": 0.15},
        _assurance(0.7011321, 1e-6),
    ),
    Check(
        "A least observed effect",
        "Closed form",
        _study(380, _SURVIVAL, {**_LOWER, "observed": 0.8}, mean=0.7, sd=0.1923),
        _first_row(1e-6, ("Assurance", "assurance", 0.72994541), ("Ceiling", "ceiling", 0.756281487)),
    ),
    Check(
        "Interim looks",
        "Independent recursion; the boundaries are those of R package rpact 3.3.4",
        {**_study(443, _SURVIVAL, _LOWER, mean=0.75, sd=0.15), "monitoring": _LOOKS},
        _first_row(
            1e-4,
            ("Assurance", "assurance", 0.710210135),
            ("Boundary at look 2", "looks.1.z", 2.33981566),
            ("Final boundary", "looks.2.z", 2.0117932),
            ("Futility at look 2", "looks.1.futility", 0.102217832),
        ),
    ),
    Check(
        "The calendar",
        "Independent integration",
        {
            **_study(443, {**_SURVIVAL, "control_median": 12}, _LOWER, mean=0.75, sd=0.15),
            "recruitment": {"periods": _RAMP, "yearly_dropout": 0.012},
        },
        _first_row(0.01, ("Months", "months", 36.0630702)),
    ),
    Check(
        "An uncertain delay",
        "60,000 trials of simulated patients",
        {
            **_study(400, {**_SURVIVAL, "control_median": 12, "delay": [2, 6]}, _LOWER, mean=0.65, sd=0.15),
            "recruitment": {"patients": 600, "months": 18},
        },
        _assurance(0.748833, 0.015),
    ),
    Check(
        "Go, consider or stop",
        "Closed form",
        {**_study(40, _NORMAL, HIGHER, mean=3, sd=2), "decision": {"minimum": 2, "target": 4}},
        _first_row(1e-6, ("Go", "decision.go", 0.425280442), ("Stop", "decision.stop", 0.315013192)),
    ),
    Check(
        "Two pivotal trials",
        "Independent quadrature",
        {
            **_study(90, _SURVIVAL, {**_LOWER, "alpha": 0.1, "sides": 1}, mean=0.75, sd=0.2),
            "next": {"n": 400, "count": 2, "success": _LOWER},
        },
        _first_row(1e-5, ("Given success", "next.given_go", 0.771661457), ("Overall", "next.overall", 0.404366358)),
    ),
)
