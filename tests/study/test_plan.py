import numpy as np
import pytest
from pytest import approx
from scipy import stats

from bepcore import BepcoreError
from bepcore.analyses.fits import Fits
from bepcore.scales import EffectScale, SizeScale
from bepcore.study.decision import CONSIDER, GO, STOP, Decision
from bepcore.study.monitoring import Monitoring, predictive_power
from bepcore.study.plan import Claim, Plan
from bepcore.study.spending import boundaries, spent
from bepcore.study.success import Success
from tests.examples import first

SPENDINGS = [
    ("obrien-fleming", None),
    ("pocock", None),
    ("hwang-shih-decani", -4.0),
    ("hwang-shih-decani", 0.0),
    ("hwang-shih-decani", 20.0),
]


def plan(success=None, monitoring=None, decision=None):
    claim = Claim(Success(**{"better": "higher", "alpha": 0.05, "sides": 2, **(success or {})}), EffectScale("Effect"))
    parts = {"monitoring": monitoring and Monitoring(**monitoring), "decision": decision and Decision(**decision)}
    made = Plan(100, SizeScale("per arm"), (claim,), **parts)
    made.check()
    return made


def fits(*estimates):
    return [Fits(np.array(estimates, dtype=float), np.ones(len(estimates)), ~np.isnan(estimates))]


def test_boundaries_equal_those_of_rpact_and_gsdesign():
    assert boundaries("obrien-fleming", None, 0.025, (0.25, 0.75, 1)) == approx(
        [4.332634, 2.339816, 2.011793], abs=1e-6
    )
    five = boundaries("hwang-shih-decani", -4, 0.025, (0.2, 0.4, 0.6, 0.8, 1))
    assert five == approx([3.252668, 2.986046, 2.691657, 2.373667, 2.025321], abs=1e-6)


@pytest.mark.parametrize(("spending", "gamma"), SPENDINGS)
@pytest.mark.parametrize("at", [(0.01, 0.02, 1), (0.98, 0.99, 1)])
def test_boundaries_spend_what_the_function_allows(spending, gamma, at):
    shares = np.array(at)
    correlation = np.sqrt(np.minimum.outer(shares, shares) / np.maximum.outer(shares, shares))
    z = boundaries(spending, gamma, 0.025, at)
    for last in (2, 3):
        law = stats.multivariate_normal(cov=correlation[:last, :last], seed=1, abseps=1e-6)
        assert 1 - law.cdf(z[:last]) == approx(spent(spending, gamma, 0.025, shares)[last - 1], abs=1e-5)


def test_a_trial_ends_at_its_first_verdict():
    looks = {"spending": "obrien-fleming", "looks": [{"at": 0.5, "futility": 0}]}
    made = plan({"observed": 2.5}, looks, {"minimum": 1, "target": 2})
    course = made.follow([fits(4, -1, 1, 1, 1, 1, np.nan), fits(0, 9, 3, 2.2, 1, 0, np.nan)])
    assert course.ended.tolist() == [0, 0, 1, 1, 1, 1, 1]
    assert course.succeeded.tolist() == [True, False, True, False, False, False, False]
    assert course.futile.tolist() == [False, True, False, False, False, False, False]
    assert course.verdict.tolist() == [GO, STOP, GO, GO, CONSIDER, STOP, STOP]


def test_a_bound_by_predictive_power_has_that_power():
    look, last = plan(monitoring={"spending": "pocock", "looks": [{"at": 0.4, "futility_power": 0.15}]}).gates
    assert predictive_power(look.futility_z, 0.4, last.z) == approx(0.15)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"monitoring": {"looks": [{"at": 0.7}, {"at": 0.4}]}}, r"looks\[2\].at: .* in order"),
        ({"monitoring": {"spending": "pocock", "looks": [{"at": 0.5, "futility_z": 3}]}}, "beyond the bound for"),
        ({"monitoring": {"looks": [{"at": 0.5, "futility": 0, "futility_z": 0}]}}, "one futility bound"),
        ({"monitoring": {"spending": "hwang-shih-decani", "looks": [{"at": 0.5}]}}, "needs gamma"),
        (
            {
                "success": {"hypothesis": "equivalence", "better": None, "limits": (-1, 1)},
                "monitoring": {"looks": [{"at": 0.5}]},
            },
            r"monitoring: .*equivalence \(success.hypothesis\)",
        ),
        ({"decision": {"minimum": 4, "target": 2}}, "decision.target: .*worse than the minimum"),
        ({"success": {"better": "either"}, "decision": {"minimum": 1}}, "decision: .*success.better"),
        ({"success": {"observed": -1}}, "success.observed: .*at or above 0"),
    ],
)
def test_parts_that_do_not_fit_are_refused(parts, message):
    with pytest.raises(BepcoreError, match=message):
        plan(**parts)


def test_a_kind_refuses_a_part_that_it_cannot_honour():
    with pytest.raises(BepcoreError, match='dropout: A study of kind "precision" cannot have dropout'):
        first("precision").replace(dropout=0.1)
