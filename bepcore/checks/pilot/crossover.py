"""Known values for crossovers. tests/engines/crossover/test_checks.py computes those of the simulated example."""

import math
from itertools import product
from typing import Any

from bepcore.checks.check import Check, Expected


def _study(file: str, test: str, n: int, columns: list[str], subjects: str = "fixed", **keys: Any) -> dict[str, Any]:
    return {
        "kind": "pilot",
        "n": n,
        "sizes": [n],
        "pilots": [{"file": file}],
        "arms": {"column": "formulation", "control": "R", "treatments": [test]},
        "crossover": {"subject": "subject", "period": "period", "sequence": "sequence", "planned": "2x2"},
        "endpoints": [
            {"analysis": "crossover", "column": column, "transform": "log", "subjects": subjects} for column in columns
        ],
        "success": {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [0.8, 1.25]},
        **keys,
    }


def _exact_pilot(ratio: float, cv: float) -> bytes:
    """Eight subjects whose estimated ratio and within-subject CV are exactly these, under any covariance."""
    step = math.sqrt(2 * math.log1p(cv**2) * 6 / 8)
    lines = ["subject,sequence,period,formulation,AUC"]
    for subject, (order, level, luck) in enumerate(product(("RT", "TR"), (4, 5), (-step, step)), 1):
        for period, given in enumerate(order, 1):
            value = math.exp(level + (math.log(ratio) + luck) * (0.5 if given == "T" else -0.5))
            lines.append(f"{subject},{order},{period},{given},{value:.12g}")
    return "\n".join(lines).encode()


def _fit(subjects: str, source: str, estimate: float, se: float, cv: float) -> Check:
    figures = {"Log ratio": ("estimate", estimate), "Standard error": ("se", se), "Within-subject CV": ("cv", cv)}
    return Check(
        f"Crossover with {subjects} subjects, simulated pilot",
        source,
        _study(_EXAMPLE, "T1", 100, ["Cmax_A"], subjects, trials=10, methods=["bootstrap"]),
        [Expected(what, f"fits.0.{key}", value, 1e-6) for what, (key, value) in figures.items()],
    )


_EXAMPLE = "simulated-bioequivalence.csv"
_POWER_TOST = 0.81584528  # of a 2×2 with 40 subjects, a ratio of 0.95 and a CV of 30%

CHECKS = (
    _fit("fixed", "statsmodels", 0.11385304, 0.04981463, 0.20591368),
    _fit("random", "A direct search of the restricted likelihood", 0.11291890, 0.04969772, 0.20580054),
    Check(
        "Bayesian bootstrap of a 2×2 with four endpoints, simulated pilot",
        "60,000 trials drawn subject by subject, and tested on period differences",
        _study(_EXAMPLE, "T2", 60, ["AUC_A", "Cmax_A", "AUC_B", "Cmax_B"], trials=8000),
        [Expected("Assurance", "results.0.assurance", 0.5732, 0.024)],
    ),
    Check(
        "Classical power of the crossover's model",
        "R package PowerTOST 1.5-6",
        _study("exact.csv", "T", 40, ["AUC"], trials=10, methods=["model"]),
        [
            Expected(f"Power, {name} covariance", f"results.0.classical.{name.lower()}.power", _POWER_TOST, 2e-4)
            for name in ("unstructured", "Kronecker")
        ],
        _exact_pilot(0.95, 0.3),
    ),
)
