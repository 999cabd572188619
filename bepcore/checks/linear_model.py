"""Known values for the linear model."""

from typing import Any

from bepcore.checks.check import HIGHER, assurance_check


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
        "success": HIGHER,
    }


CHECKS = (
    assurance_check("Linear model, known variance", "4 million simulated data sets", _slope(), 0.543363571, 0.001),
    assurance_check(
        "Linear model, unknown variance",
        "4 million simulated data sets",
        _slope({"shape": 4, "scale": 3}, {"shape": 1, "scale": 1}),
        0.596528333,
        0.002,
    ),
)
