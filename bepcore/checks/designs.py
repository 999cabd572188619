"""Known values for the designs with a design prior and an analysis prior."""

from typing import Any

from bepcore.checks.check import Check, Expected
from bepcore.examples.cost_effectiveness import EXAMPLES

_HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}
_SIZES_BY_PRICE = {20000: 285, 10000: 382, 7000: 541, 5000: 1048}


def _check(title: str, source: str, study: dict[str, Any], assurance: float, tolerance: float) -> Check:
    return Check(title, source, study, [Expected("Assurance", "results.0.assurance", assurance, tolerance)])


def _slope(design: dict[str, float] | None = None, analysis: dict[str, float] | None = None) -> dict[str, Any]:
    return {
        "kind": "linear-model",
        "n": 25,
        "model": {
            "rows": [[1, 0], [1, 1], [1, 2]],
            "covariance": [[4, 2, 1], [2, 4, 2], [1, 2, 4]],
            "contrast": [0, 1],
            "threshold": 0.1,
        },
        "design_prior": {"mean": [10, 0.7], "covariance": [[1, 0], [0, 0.09]], "variance": design},
        "analysis_prior": {"mean": [10, 0], "covariance": [[25, 0], [0, 0.25]], "variance": analysis},
        "success": _HIGHER,
    }


def _proportions(n: int, rule: str, control: dict[str, Any], treatment: dict[str, Any], **keys: Any) -> dict[str, Any]:
    arms = {"control": control, "treatment": treatment}
    return {"kind": "proportions", "n": n, "sizes": [n], "rule": rule, **arms, "success": _HIGHER, **keys}


CHECKS = (
    Check(
        "Cost-effectiveness",
        "Published: O'Hagan and Stevens (2001), in Pan and Banerjee. At their 541, assurance is 0.6999995",
        {**EXAMPLES["O'Hagan and Stevens"], "willingness_to_pay": list(_SIZES_BY_PRICE)},
        [
            Expected(f"Required n at a price of {price:,}", f"results.{place}.required_n", n, int(n == 541))
            for place, (price, n) in enumerate(_SIZES_BY_PRICE.items())
        ],
    ),
    _check("Linear model, known variance", "4 million simulated data sets", _slope(), 0.543363571, 0.001),
    _check(
        "Linear model, unknown variance",
        "4 million simulated data sets",
        _slope({"shape": 4, "scale": 3}, {"shape": 1, "scale": 1}),
        0.596528333,
        0.002,
    ),
    _check(
        "Precision",
        "Pan and Banerjee's equation 21, on an independent grid",
        {
            "kind": "precision",
            "n": 50,
            "sd": 0.51478150704935,
            "half_width": 0.2,
            "alpha": 0.05,
            "design_prior": {"mean": 0.9, "prior_n": 10},
            "analysis_prior": {"mean": 0.64, "prior_n": 20},
        },
        0.684416,
        1e-5,
    ),
    _check(
        "Two proportions, exact posterior",
        "R package RBesT 1.8-2",
        _proportions(
            20, "posterior", {"design": [4, 16], "analysis": [1, 1]}, {"design": [10, 10], "analysis": [1, 1]}, ratio=2
        ),
        0.606455769,
        1e-4,
    ),
    _check(
        "Two proportions, rare events",
        "Independent enumeration",
        _proportions(
            100,
            "farrington-manning",
            {"rate": 0.01},
            {"rate": 0.01},
            success={"hypothesis": "non-inferiority", "better": "lower", "alpha": 0.05, "sides": 1, "margin": 0.035},
        ),
        0.615319666,
        1e-5,
    ),
)
