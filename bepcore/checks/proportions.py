"""Known values for two proportions."""

from typing import Any

from bepcore.checks.check import HIGHER, Check, Expected, assurance_check


def _proportions(n: int, rule: str, control: dict[str, Any], treatment: dict[str, Any], **keys: Any) -> dict[str, Any]:
    arms = {"control": control, "treatment": treatment}
    return {"kind": "proportions", "n": n, "sizes": [n], "rule": rule, **arms, "success": HIGHER, **keys}


_ONE_SIDED = {**HIGHER, "sides": 1}
# The placebo arms of RBesT's ankylosing spondylitis example, and the robust mixture that it publishes for them.
_ARMS = ((23, 107), (12, 44), (19, 51), (9, 39), (39, 139), (6, 20), (9, 78), (10, 35))
_MIXTURE = (
    (0.36903312, 33.9513487, 103.0146367),
    (0.15342496, 19.4400089, 41.5205219),
    (0.15151168, 12.269231, 55.9202833),
    (0.12603024, 2.2521243, 5.4812202),
    (0.2, 1, 1),
)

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
    Check(
        "Historical controls",
        "Independent grids over the mean, the between-trial SD and the rate",
        _proportions(
            30,
            "posterior",
            {"history": [{"events": x, "patients": n} for x, n in _ARMS], "tau_scale": 1, "vague_weight": 0.2},
            {"design": [18, 22], "analysis": [1, 1]},
            ratio=2,
            success=_ONE_SIDED,
        ),
        [
            Expected("A new arm's mean rate", "results.0.control_history.mean", 0.258277552, 1e-4),
            Expected("Its SD", "results.0.control_history.sd", 0.0874142215, 1e-4),
            Expected("Assurance", "results.0.assurance", 0.667208151, 2e-3),
        ],
    ),
    Check(
        "A mixture of betas",
        "Independent enumeration, with the mixture that RBesT publishes",
        _proportions(
            6,
            "posterior",
            {"rate": 0.4, "analysis": [{"weight": weight, "a": a, "b": b} for weight, a, b in _MIXTURE]},
            {"rate": 0.7, "analysis": [0.5, 1]},
            ratio=4,
            success=_ONE_SIDED,
        ),
        [
            Expected("Power", "results.0.assurance", 0.695820548, 1e-5),
            Expected("Type I error", "results.0.type_one_error", 0.125262138, 1e-5),
            Expected("The prior's worth", "results.0.control_prior.worth", 26.5019649, 0.01),
        ],
    ),
    Check(
        "A single arm, exact test",
        "Independent enumeration",
        {
            "kind": "proportions",
            "n": 35,
            "rule": "binomial",
            "reference": 0.2,
            "treatment": {"design": [8, 12]},
            "success": _ONE_SIDED,
        },
        [
            Expected("Assurance", "results.0.assurance", 0.688637036, 1e-6),
            Expected("Type I error", "results.0.type_one_error", 0.0343574007, 1e-6),
            Expected("The count that succeeds", "results.0.critical_count", 12, 1e-9),
        ],
    ),
)
