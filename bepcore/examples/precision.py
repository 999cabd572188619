"""Worked precision studies. The numbers are illustrations, from no trial."""

from typing import Any

_FLAT: dict[str, Any] = {
    "format": 1,
    "kind": "precision",
    "n": 90,
    "sd": 10,
    "half_width": [2, 2.5, 3],
    "alpha": 0.05,
    "design_prior": {"mean": 50, "prior_n": 10},
}

EXAMPLES: dict[str, dict[str, Any]] = {
    "A mean, with earlier evidence": {**_FLAT, "analysis_prior": {"mean": 49, "prior_n": 10}},
    "A flat analysis: the frequentist n": _FLAT,
}
