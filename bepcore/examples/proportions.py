"""Worked trials of two proportions. SAFE-SSPE's design is Moser's; the other numbers are illustrations."""

from typing import Any

_STUDY = {"format": 1, "kind": "proportions"}
_HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}

EXAMPLES: dict[str, dict[str, Any]] = {
    "Uncertain response rates": {
        **_STUDY,
        "n": 120,
        "target": 0.7,
        "rule": "normal-interval",
        "control": {"design": [20, 60], "analysis": [0.5, 0.5]},
        "treatment": {"design": [16, 24], "analysis": [0.5, 0.5]},
        "success": _HIGHER,
    },
    "SAFE-SSPE: rare events": {
        **_STUDY,
        "n": 100,
        "rule": "farrington-manning",
        "control": {"rate": 0.01},
        "treatment": {"rate": 0.01},
        "success": {"hypothesis": "non-inferiority", "better": "lower", "alpha": 0.05, "sides": 1, "margin": 0.035},
    },
    "Historical controls, 2:1": {
        **_STUDY,
        "n": 20,
        "ratio": 2,
        "rule": "posterior",
        "control": {"design": [4, 16], "analysis": [4, 16]},
        "treatment": {"design": [10, 10], "analysis": [1, 1]},
        "success": _HIGHER,
    },
    "Fixed rates, Fisher's test": {
        **_STUDY,
        "n": 60,
        "rule": "fisher",
        "control": {"rate": 0.25},
        "treatment": {"rate": 0.5},
        "success": _HIGHER,
    },
}
