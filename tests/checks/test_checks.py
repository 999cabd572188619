from dataclasses import replace

import pytest
from pytest import approx

from bepcore.checks import all_checks, pilot, prior
from bepcore.checks.check import findings
from bepcore.kinds import KINDS
from tests.checks import second_routes


@pytest.mark.parametrize("check", all_checks(), ids=lambda check: check.title)
def test_every_check_passes(check):
    found = findings(check)
    assert found and [(one.expected, one.found, one.fault) for one in found if not one.passed] == []


def test_every_kind_is_checked():
    assert {check.study["kind"] for check in all_checks()} == set(KINDS)


def test_a_wrong_number_and_a_fault_are_misses():
    check = prior.CHECKS[0]
    assert not any(finding.passed for finding in findings(replace(check, study={**check.study, "n": 101}))[:4])
    broken = findings(replace(check, study={**check.study, "n": -1}))
    assert not any(finding.passed for finding in broken) and "n: Give" in broken[0].fault


def test_the_expected_values_of_the_simulated_pilots_come_from_their_stated_sources():
    simulated = [check for check in pilot.parallel.CHECKS if check.data is None]
    stated = {
        check.study["endpoints"][0]["analysis"]: {one.path.split(".")[-1]: one.value for one in check.expected}
        for check in simulated[:-1]
    }
    assert stated == {analysis: approx(figures, abs=1e-6) for analysis, figures in second_routes.fits().items()}
    for method, expected in zip(simulated[-1].study["methods"], simulated[-1].expected, strict=True):
        assert second_routes.t_test_assurance(method, 8000) == approx(expected.value, abs=0.022)
