"""Known values for two proportions."""

from typing import Any

from bepcore.checks.check import HIGHER, assurance_check


def _proportions(n: int, rule: str, control: dict[str, Any], treatment: dict[str, Any], **keys: Any) -> dict[str, Any]:
    arms = {"control": control, "treatment": treatment}
    return {"kind": "proportions", "n": n, "sizes": [n], "rule": rule, **arms, "success": HIGHER, **keys}


CHECKS = (
    assurance_check(
        "Two proportions, exact posterior",
        "R package RBesT 1.8-2",
        _proportions(
            20, "posterior", {"design": [4, 16], "analysis": [1, 1]}, {"design": [10, 10], "analysis": [1, 1]}, ratio=2
        ),
        0.606455769,
        1e-4,
    ),
    assurance_check(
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
