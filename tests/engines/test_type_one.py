"""An analysis prior's type I error, and rates that contradict a prior."""

import numpy as np
import pytest
from scipy.stats import norm

from bepcore import CostEffectivenessStudy, LinearModelStudy, PriorStudy, run
from tests.pilots import HIGHER

# The posterior mean is (30 + 50 · estimate) / 150, and the estimate's variance is 0.02.
EXACT = norm.sf((norm.ppf(0.975) * 150**0.5 - 30) / 50, scale=0.02**0.5)
ONE_MEAN = {
    "n": 100,
    "model": {"rows": [[1]], "covariance": [[2]], "contrast": [1]},
    "design_prior": {"mean": [0.1], "covariance": [[0.04]]},
    "success": HIGHER,
}
SURE = {"mean": [0.3], "covariance": [[0.01]]}
BELIEFS = {"n": 100, "endpoint": {"type": "normal", "sd": 1}, "priors": [{"name": "A", "mean": 0.1, "sd": 0.2}]}
MEANS = {"mean": [0, 0, 0.3, 0], "covariance": np.diag([1e-10, 1e-10, 0.01, 1e-10]).tolist()}
COSTS = {"n": 100, "willingness_to_pay": 1, "effect_sd": 2**0.5, "cost_sd": 1, "design_prior": MEANS}


@pytest.mark.parametrize(
    "study",
    [
        LinearModelStudy(**ONE_MEAN, analysis_prior=SURE),
        LinearModelStudy(**ONE_MEAN, analysis_prior=SURE | {"variance": {"shape": 1e7, "scale": 1e7}}),
        PriorStudy(**BELIEFS, analysis_prior={"mean": 0.3, "sd": 0.1}, success=HIGHER),
        CostEffectivenessStudy(**COSTS, analysis_prior=MEANS, success=HIGHER),
    ],
    ids=["known variance", "sampled", "prior", "cost-effectiveness"],
)
def test_it_is_reported_and_warned_of(study):
    result = run(study).to_dict()
    assert result["results"][0]["type_one_error"] == pytest.approx(EXACT, abs=2e-4)
    assert any("type I error is 80." in warning for warning in result["warnings"])


def test_a_flat_analysis_keeps_its_level():
    result = run(LinearModelStudy(**ONE_MEAN)).to_dict()
    assert result["results"][0]["type_one_error"] == pytest.approx(0.025) and not result["warnings"]


@pytest.mark.parametrize(("rate", "is_warned"), [(0.05, True), (0.2, False)])
def test_a_binary_prior_far_from_the_stated_rates_is_warned_of(rate, is_warned):
    endpoint = {"type": "binary", "control_rate": 0.05, "treatment_rate": rate}
    team = {"name": "Team", "mean": 0.15, "sd": 0.03}
    result = run(PriorStudy(n=100, endpoint=endpoint, priors=[team], success=HIGHER))
    assert any('"Team" is centred on a treatment rate of 20.0%' in text for text in result.warnings) == is_warned
