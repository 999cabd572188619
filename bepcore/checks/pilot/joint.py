"""Known values for the joint model. tests/engines/joint/test_fit.py computes them, and compares with R's JM too."""

from bepcore.checks.check import Check, Expected
from bepcore.examples.pilot import EXAMPLES

_EXAMPLE = next(study for title, study in EXAMPLES.items() if title.startswith("Joint model"))
_WEIBULL = _EXAMPLE["endpoints"][0] | {"baseline": "weibull", "follow_up": None}

CHECKS = (
    Check(
        "Joint model with a Weibull hazard, simulated pilot",
        "A direct search of the likelihood, on a fixed grid and without priors",
        _EXAMPLE | {"endpoints": [_WEIBULL], "sizes": [200], "trials": 10, "methods": ["bootstrap"], "priors": None},
        [
            Expected("Log hazard ratio", "fits.0.estimate", -0.6228, 0.004),
            Expected("Its standard error", "fits.0.se", 0.4550, 0.002),
            Expected("Association", "fits.0.association.estimate", -0.2551, 0.001),
            Expected("The association's standard error", "fits.0.association.se", 0.0745, 0.0005),
            Expected("Log-likelihood", "fits.0.log_likelihood", -344.9329, 0.004),
        ],
    ),
)
