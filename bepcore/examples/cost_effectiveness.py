"""O'Hagan and Stevens's trial, as Pan and Banerjee restate it."""

from typing import Any

_KNOWN: dict[str, Any] = {
    "format": 1,
    "kind": "cost-effectiveness",
    "n": 285,
    "target": 0.7,
    "willingness_to_pay": [20000, 10000, 7000, 5000],
    "effect_sd": 4.04,
    "cost_sd": 8700,
    "design_prior": {
        "mean": [5, 6000, 6.5, 7200],
        "covariance": [[4, 0, 3, 0], [0, 1e7, 0, 0], [3, 0, 4, 0], [0, 0, 0, 1e7]],
    },
    "success": {"hypothesis": "superiority", "better": "higher", "alpha": 0.025, "sides": 1},
}

EXAMPLES: dict[str, dict[str, Any]] = {
    "O'Hagan and Stevens": _KNOWN,
    "The same, with an unknown variance": {
        **_KNOWN,
        "design_prior": {**_KNOWN["design_prior"], "variance": {"shape": 10, "scale": 10}},
    },
}
