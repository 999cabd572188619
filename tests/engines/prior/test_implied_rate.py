"""A binary endpoint without a treatment rate, which then follows each prior."""

import math

import pytest
from scipy.stats import norm

from bepcore import PriorStudy, run

SUCCESS = {"better": "higher", "alpha": 0.05, "sides": 2}
PRIORS = [{"name": "Hope", "mean": 0.15, "sd": 0.05}, {"name": "Doubt", "mean": 0.01, "sd": 0.05}]


def rows(priors, treatment_rate=None, **keys):
    endpoint = {"type": "binary", "control_rate": 0.25, "treatment_rate": treatment_rate}
    return run(PriorStudy(n=150, endpoint=endpoint, success=SUCCESS, priors=priors, **keys)).rows


def test_each_prior_has_the_variance_of_its_own_rate():
    for row, prior in zip(rows(PRIORS), PRIORS, strict=True):
        rate = 0.25 + prior["mean"]
        se = math.sqrt((0.25 * 0.75 + rate * (1 - rate)) / 150)
        assert row.assurance == pytest.approx(norm.cdf((prior["mean"] - 1.959964 * se) / math.hypot(se, 0.05)))
        observed = 0.25 + row.critical_effect
        wald = row.critical_effect / math.sqrt((0.25 * 0.75 + observed * (1 - observed)) / 150)
        assert wald == pytest.approx(1.959964, abs=1e-4)


def test_with_looks_and_a_rule_it_is_the_study_that_states_that_rate():
    plan = {
        "monitoring": {"spending": "pocock", "looks": [{"at": 0.5, "futility": 0.0}]},
        "decision": {"minimum": 0.05},
    }
    followed, (stated,) = rows(PRIORS, **plan)[1], rows(PRIORS[1:], 0.26, **plan)
    for read in (lambda row: row.assurance, lambda row: row.decision.go, lambda row: row.looks[0].success):
        assert read(followed) == pytest.approx(read(stated))
