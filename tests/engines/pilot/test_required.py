"""A simulated required n: its interval, and sizes at which a test cannot succeed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bepcore import run
from tests.pilots import pilot, study

FRAME = pilot(effect=0.3, seed=3)


@pytest.mark.parametrize("below_ceiling", [0.025, 0.2])
def test_the_interval_covers_the_truth_19_times_in_20(below_ceiling):
    ceiling = run(study(trials=100_000), FRAME).rows[0].ceiling
    planned = study(target=ceiling - below_ceiling, sizes=None)
    truth = run(planned.replace(trials=200_000, seed=0), FRAME).rows[0].required_n
    rows = [run(planned.replace(trials=1000, seed=seed), FRAME).rows[0] for seed in range(1, 101)]
    ends = [row.required_n_interval or (np.inf, None) for row in rows]
    covered = sum(low <= truth <= (high or np.inf) for low, high in ends)
    assert stats.binomtest(covered, 100, 0.95).pvalue > 0.005, covered
    unmarked = [row.required_n for row in rows if row.required_n and "rough" not in row.required_n_note]
    assert all(truth / 1.5 < n < 1.5 * truth for n in unmarked)


def test_ties_among_copies_do_not_set_the_required_n():
    apart = pd.DataFrame({"arm": [*"CCTT"], "y": [1, 2, 8, 9]})
    best = [stats.mannwhitneyu(range(n), range(n, 2 * n), method="asymptotic").pvalue for n in (3, 4)]
    assert best[0] > 0.05 > best[1]
    assert run(study("wilcoxon", n=10, sizes=None, target=0.6), apart).rows[0].required_n == 4
    assert any("cannot succeed on new patients" in text for text in run(study("wilcoxon", n=3), apart).warnings)


@pytest.mark.parametrize(("analysis", "fewest"), [("fisher", 4), ("t-test", 2), ("log-rank", 3)])
def test_no_test_is_asked_to_succeed_with_too_few(analysis, fewest):
    apart = pd.DataFrame({"arm": [*"CCTT"], "y": [1, 2, 80, 81], "event": [0, 0, 1, 1], "time": [8, 9, 1, 2]})
    assert run(study(analysis, n=10, sizes=[10], target=0.3), apart).rows[0].required_n >= fewest
