import numpy as np
import pytest

from bepcore import BepcoreError, CostEffectivenessStudy, run
from bepcore.examples.cost_effectiveness import EXAMPLES
from tests.engines.algorithms import assert_share, linear_trials

PAPER = EXAMPLES["O'Hagan and Stevens"]
SKEPTIC = {"mean": [5, 6000, 5, 6000], "covariance": np.diag([4, 1e7, 4, 1e7]).tolist()}
UNKNOWN = {**PAPER["design_prior"], "variance": {"shape": 3, "scale": 4}}


def answer(**changes):
    return run(CostEffectivenessStudy(**{**PAPER, **changes}))


def test_reproduces_ohagan_and_stevens():
    rows = answer().rows
    assert {row.name: row.required_n for row in rows} == {"20000": 285, "10000": 382, "7000": 542, "5000": 1048}
    assert [row.assurance for row in rows] == pytest.approx([0.700258339, 0.677441485, 0.654933413, 0.623187157])


def test_a_nearly_known_variance_changes_nothing():
    sure = {**PAPER["design_prior"], "variance": {"shape": 1e7, "scale": 1e7}}
    assert answer(design_prior=sure).rows[0].assurance == pytest.approx(0.700, abs=5e-4)


@pytest.mark.parametrize("design", [PAPER["design_prior"], UNKNOWN])
@pytest.mark.parametrize("analysis", [{}, SKEPTIC])
def test_agrees_with_algorithms_1_and_2(design, analysis):
    priors = {"n": 8, "design_prior": design, "analysis_prior": analysis}
    model = {
        "rows": np.eye(4),
        "covariance": np.diag([4.04**2, 8700**2] * 2),
        "allocation": [1, 1, 1.5, 1.5],
        "contrast": [-7000, 1, 7000, -1],
    }
    wins = linear_trials({**PAPER, **priors, "model": model}, 60_000).wins
    assert_share(answer(**priors, ratio=1.5, willingness_to_pay=7000).rows[0].assurance, wins)


def test_the_curve_against_price_passes_through_each_row():
    result = answer()
    curve, ceiling = result.extras[0].build()[0].series[:2]
    for row in result.rows:
        assert np.interp(float(row.name), curve.x, curve.y) == pytest.approx(row.assurance)
        assert np.interp(float(row.name), ceiling.x, ceiling.y) == pytest.approx(row.ceiling)


def test_the_outer_ring_holds_95_percent_of_the_prior():
    ring = answer(design_prior=UNKNOWN).extras[1].build()[0].series[2]
    random = np.random.default_rng(1)
    squares = random.chisquare(2, 50_000) * 4 / random.gamma(3, size=50_000)
    radii = (ring.x - 1.5) ** 2 / 2 + (ring.y - 1200) ** 2 / 2e7
    assert radii == pytest.approx(radii[0])
    assert_share(0.95, squares < radii[0])


def test_refusals_name_the_input():
    with pytest.raises(BepcoreError, match="willingness_to_pay: 5000 is listed twice"):
        answer(willingness_to_pay=[5000, 5000.0])
    with pytest.raises(BepcoreError, match=r"design_prior\.mean: Give 4 values, one for each of control effect"):
        answer(design_prior={"mean": [1], "covariance": [[1]]})
