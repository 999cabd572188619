"""A known value for precision."""

from bepcore.checks.check import assurance_check

CHECKS = (
    assurance_check(
        "Precision",
        "Pan and Banerjee's equation 21, on an independent grid",
        {
            "kind": "precision",
            "n": 50,
            "sd": 0.51478150704935,
            "half_width": 0.2,
            "alpha": 0.05,
            "design_prior": {"mean": 0.9, "prior_n": 10},
            "analysis_prior": {"mean": 0.64, "prior_n": 20},
        },
        0.684416,
        1e-5,
    ),
)
