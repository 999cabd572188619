import numpy as np
import pytest

from bepcore import BepcoreError, PrecisionStudy, run
from bepcore.examples.precision import EXAMPLES
from tests.engines.algorithms import assert_share, precise_enough

INFORMED, FLAT = EXAMPLES.values()


def answer(values, **changes):
    return run(PrecisionStudy(**{**values, **changes}))


def test_reference_value():
    priors = {"design_prior": {"mean": 0.9, "prior_n": 10}, "analysis_prior": {"mean": 0.64, "prior_n": 20}}
    (row,) = answer(priors, n=50, sd=0.51478150704935, half_width=0.2, alpha=0.05).rows
    assert (row.name, row.assurance) == ("0.2", pytest.approx(0.684416, abs=1e-5))


@pytest.mark.parametrize("n", [5, 45, 90, 120])
@pytest.mark.parametrize("worth", [0, 10, 400])
def test_agrees_with_algorithm_3(n, worth):
    study = {**INFORMED, "n": n, "analysis_prior": {"mean": 49, "prior_n": worth}}
    for row, width in zip(answer(study).rows, study["half_width"], strict=True):
        assert_share(row.assurance, precise_enough(study, width, 50_000))
        assert np.trapezoid(1 - row.power.cdf, dx=0.005) == pytest.approx(row.assurance, abs=0.004)


def test_a_flat_analysis_needs_the_frequentist_n():
    result = answer(FLAT)
    assert [(row.required_n, row.details["frequentist_n"]) for row in result.rows] == [(97, 97), (62, 62), (43, 43)]
    assert answer(FLAT, sizes=[96, 97]).rows[0].curve.assurance == pytest.approx([0, 1])
    bayesian, frequentist = result.extras[0].build()[0].series
    assert bayesian.y == frequentist.y


def test_units_do_not_matter():
    small = {
        "sd": 1e-5,
        "half_width": 2e-6,
        "design_prior": {"mean": 50e-6, "prior_n": 10},
        "analysis_prior": {"mean": 49e-6, "prior_n": 10},
    }
    assert answer(INFORMED, **small).rows[0].assurance == pytest.approx(answer(INFORMED).rows[0].assurance)


@pytest.mark.parametrize("changes", [{"ratio": 2}, {"half_width": [1, -1]}, {"alpha": 5}, {"success": {}}])
def test_refusals_name_the_input(changes):
    with pytest.raises(BepcoreError, match=f"^{next(iter(changes))}"):
        answer(FLAT, **changes)
