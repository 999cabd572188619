"""Worked trials of a yes-or-no outcome. SAFE-SSPE's design is Moser's; the other numbers are illustrations."""

from typing import Any

_STUDY = {"format": 1, "kind": "proportions"}
_HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}
_ONE_SIDED = {**_HIGHER, "sides": 1}
_EARLIER_ARMS = ((17, 60), (11, 45), (20, 110), (7, 80), (4, 38), (22, 95))  # simulated: logits N(−1.3, 0.3²)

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
    "Borrowing from earlier placebo arms": {
        **_STUDY,
        "n": 20,
        "ratio": 2,
        "rule": "posterior",
        "control": {
            "history": [
                {"name": f"Simulated {letter}", "events": events, "patients": patients}
                for letter, (events, patients) in zip("ABCDEF", _EARLIER_ARMS, strict=True)
            ],
            "tau_scale": 0.5,
            "vague_weight": 0.2,
        },
        "treatment": {"design": [20, 20], "analysis": [1, 1]},
        "success": _ONE_SIDED,
    },
    "A single arm against 20%": {
        **_STUDY,
        "n": 35,
        "rule": "binomial",
        "reference": 0.2,
        "treatment": {"rate": 0.4},
        "success": _ONE_SIDED,
    },
    "Go, consider or stop": {
        **_STUDY,
        "n": 50,
        "dropout": 0.1,
        "rule": "posterior",
        "control": {"rate": 0.25, "analysis": [1, 1]},
        "treatment": {"design": [14, 14], "analysis": [1, 1]},
        "target": 0.7,
        "success": _ONE_SIDED,
        "decision": {"minimum": 0.1, "target": 0.25},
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
