"""A few pilots of Liu's simulation studies, so that their script keeps working."""

import numpy as np
from pytest import approx
from scipy import stats

from benchmarks import simulation_studies as studies


def test_the_first_study(tmp_path):
    findings, critical = studies.first_study(6), stats.t.ppf(0.975, 499)
    assert findings.true_power == approx(stats.nct.sf(critical, 499, 0.15 * np.sqrt(500)), abs=1e-5)
    for one, other in ((studies.MODEL, studies.BAYESIAN), (studies.MODEL_POWER, studies.BOOTSTRAP_POWER)):
        assert findings.chance[100][one] == approx(findings.chance[100][other], abs=0.07)
    studies.draw(findings, tmp_path / "figure.svg")
    assert (tmp_path / "figure.svg").read_text(encoding="utf-8").count("Pilot of 30") == 4


def test_the_second_study():
    findings = studies.second_study(4)
    logs = np.random.default_rng(0).multivariate_normal([3, 5], [[1, 0.65], [0.65, 1]], (20_000, 80))
    shown = stats.ttest_1samp(logs - [2.7, 4.5], 0, axis=1, alternative="greater").pvalue < 0.05
    assert findings.true_power == approx(shown.all(axis=1).mean(), abs=0.01)
    assert findings.chance[100][studies.MODEL] == approx(findings.chance[100][studies.DOUBLE], abs=0.09)
    assert len(list(studies.distance_table(findings))) == 2 + 3 * 6
