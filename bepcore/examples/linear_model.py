"""Worked linear models. The numbers are illustrations, from no trial."""

from typing import Any

_HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}


def _diagonal(*values: float) -> list[list[float]]:
    return [[value if i == j else 0 for j in range(len(values))] for i, value in enumerate(values)]


def _two_arms(block: list[list[float]]) -> list[list[float]]:
    zeros: list[float] = [0] * len(block)
    return [row + zeros for row in block] + [zeros + row for row in block]


_SLOPE: dict[str, Any] = {
    "n": 25,
    "model": {
        "rows": [[1, 0], [1, 1], [1, 2]],
        "covariance": [[4, 2, 1], [2, 4, 2], [1, 2, 4]],
        "contrast": [0, 1],
        "threshold": 0.1,
    },
    "design_prior": {"mean": [10, 0.7], "covariance": _diagonal(1, 0.09)},
    "analysis_prior": {"mean": [10, 0], "covariance": _diagonal(25, 0.25)},
}

# What each template starts from.
TEMPLATES: dict[str, dict[str, Any]] = {
    "two groups": {
        "n": 80,
        "model": {"rows": _diagonal(1, 1), "covariance": _diagonal(100, 100), "contrast": [-1, 1]},
        "design_prior": {"mean": [20, 25], "covariance": [[4, 2], [2, 4]]},
    },
    "one mean": {
        "n": 100,
        "model": {"rows": [[1]], "covariance": [[1]], "contrast": [1]},
        "design_prior": {"mean": [0.3], "covariance": [[0.01]]},
    },
    "several groups": {
        "n": 60,
        "model": {"rows": _diagonal(1, 1, 1), "covariance": _diagonal(100, 100, 100), "contrast": [-1, 0.5, 0.5]},
        "design_prior": {"mean": [20, 24, 26], "covariance": [[4, 2, 2], [2, 4, 3], [2, 3, 4]]},
    },
    "slope": _SLOPE,
    "repeated measures": {
        "n": 60,
        "model": {
            "rows": _diagonal(*[1] * 6),
            "covariance": _two_arms([[100, 70, 60], [70, 100, 70], [60, 70, 100]]),
            "contrast": [1, 0, -1, -1, 0, 1],
        },
        "design_prior": {"mean": [20, 21, 22, 20, 24, 27], "covariance": _diagonal(0, 1, 1, 0, 2.25, 4)},
    },
}

_WORKED = {
    "Two groups": TEMPLATES["two groups"],
    "One mean": TEMPLATES["one mean"],
    "Two doses against control": TEMPLATES["several groups"],
    "A slope, with a skeptical analysis": _SLOPE,
    "A slope, with an unknown variance": {
        **_SLOPE,
        "design_prior": {**_SLOPE["design_prior"], "variance": {"shape": 4, "scale": 3}},
        "analysis_prior": {**_SLOPE["analysis_prior"], "variance": {"shape": 1, "scale": 1}},
    },
    "Change over three visits": TEMPLATES["repeated measures"],
}

EXAMPLES: dict[str, dict[str, Any]] = {
    name: {"format": 1, "kind": "linear-model", **values, "success": _HIGHER} for name, values in _WORKED.items()
}
