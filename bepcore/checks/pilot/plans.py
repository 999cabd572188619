"""Known values for a pilot with a prior and a whole plan. tests/checks/second_routes.py computes them."""

from bepcore.checks.check import Check, Expected

_STUDY = {
    "kind": "pilot",
    "n": 150,
    "sizes": [150],
    "trials": 40_000,
    "pilots": [{"file": "simulated-symptom-scores.csv"}],
    "arms": {"column": "arm", "control": "conventional", "treatments": ["test"]},
    "endpoints": [{"analysis": "t-test", "column": "score"}],
    "success": {"better": "lower", "alpha": 0.05, "sides": 2},
    "priors": [{"name": "Skeptical", "mean": 0, "sd": 15}],
    "dropout": 0.1,
    "monitoring": {"spending": "obrien-fleming", "looks": [{"at": 0.5, "futility": 0}]},
    "decision": {"minimum": -10, "target": -25},
    "next": {"n": 300},
}
_FIGURES = {  # at face value, and with the prior
    "assurance": ("Assurance", 0.6405, 0.4725),
    "looks.0.success": ("Early success", 0.2541, 0.1220),
    "looks.0.futility": ("Stop for futility", 0.1187, 0.1843),
    "decision.go": ("Go", 0.4294, 0.2454),
    "next.overall": ("Whole programme", 0.4199, 0.2327),
}

CHECKS = (
    Check(
        "A simulated pilot with a prior, dropout, a look, a decision rule and a next trial",
        "100,000 programmes drawn patient by patient, tested by SciPy and weighted by the prior's density",
        _STUDY,
        [
            Expected(f"{name}, {reading}", f"results.{row}.{key}", values[row], 0.0125)
            for row, reading in enumerate(("at face value", "with the prior"))
            for key, (name, *values) in _FIGURES.items()
        ],
    ),
)
