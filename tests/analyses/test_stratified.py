"""Several pilots are the strata of the combined fit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.duration.survfunc import survdiff

from bepcore import run
from tests.pilots import ENDPOINTS, pilot, study

PILOTS = [{"file": "a"}, {"file": "b"}]


def combined(analysis, first, second):
    return run(study(analysis, trials=10, pilots=PILOTS), {"a": first, "b": second}).fits[0]


def sicker(frame):
    worse = frame.assign(y=frame.y + 3, count=3 * frame["count"], spread=3 * frame.spread, time=frame.time / 4)
    return worse.assign(event=np.where(np.arange(len(frame)) % 4, 1, frame.event))


@pytest.mark.parametrize("analysis", ENDPOINTS)
def test_pilots_with_no_effect_and_unlike_allocation_show_none(analysis):
    patients = pilot().query("arm == 'C'")
    first = pd.concat([patients] * 3 + [patients.assign(arm="T")])
    second = pd.concat([sicker(patients)] + [sicker(patients).assign(arm="T")] * 3)
    fit = combined(analysis, first, second)
    assert fit.estimate == pytest.approx(0, abs=1e-5) and fit.p > 0.85


A, B = pilot(seed=1).iloc[15:], sicker(pilot(seed=2)).iloc[:60]
BOTH = pd.concat([A.assign(study=0), B.assign(study=1)], ignore_index=True).eval(
    "t = 1 * (arm == 'T')", engine="python"
)
TABLES = [pd.crosstab(one.t, one.event).to_numpy() for _, one in BOTH.groupby("study")]


@pytest.mark.parametrize(
    ("analysis", "model"),
    [
        ("t-test", smf.ols("y ~ study + t", BOTH)),
        ("ancova", smf.ols("y ~ study + x + t", BOTH)),
        ("logistic", smf.glm("event ~ study + t", BOTH, family=sm.families.Binomial())),
        ("poisson", smf.glm("count ~ study + t", BOTH, family=sm.families.Poisson())),
        ("cox", sm.PHReg(BOTH.time, BOTH[["t"]], BOTH.event, strata=BOTH.study, ties="efron")),
    ],
)
def test_a_regression_has_a_term_for_the_pilot(analysis, model):
    fit, expected = combined(analysis, A, B), model.fit()
    assert [fit.estimate, fit.se] == pytest.approx([list(expected.params)[-1], list(expected.bse)[-1]], rel=1e-4)


def test_the_tests_are_the_usual_stratified_ones():
    assert combined("chi-square", A, B).p == pytest.approx(sm.stats.StratifiedTable(TABLES).test_null_odds().pvalue)
    assert combined("log-rank", A, B).p == pytest.approx(survdiff(BOTH.time, BOTH.event, BOTH.t, strata=BOTH.study)[1])
    laws = [stats.hypergeom.pmf(np.arange(81), one.sum(), one[:, 1].sum(), one[1].sum()) for one in TABLES]
    chances = np.convolve(*laws)
    seen = chances[sum(one[1, 1] for one in TABLES)]
    assert combined("fisher", A, B).p == pytest.approx(chances[chances <= seen * (1 + 1e-7)].sum())
