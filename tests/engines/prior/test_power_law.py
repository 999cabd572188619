"""The law of the true power, against the powers of simulated truths by textbook formulas."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from bepcore import run
from bepcore.figures import POWER_GRID
from tests.engines.prior.plain import (
    CROSSOVER,
    EITHER,
    LOWER,
    NORMAL,
    SURVIVAL,
    Simulation,
    assert_share,
    equivalence,
    mix,
    row,
    study,
)

BE = equivalence(0.8, 1.25)


def t_power(effect, se, df, either=False):
    critical, shift = stats.t.isf(0.025, df), np.clip(effect / se, -8, 12)
    return stats.nct.sf(critical, df, shift) + (stats.nct.sf(critical, df, -shift) if either else 0)


def tost_power(effect, se, df):
    sample_sd = np.sqrt(stats.chi2.ppf((np.arange(200) + 0.5) / 200, df) / df)
    effect, se = np.asarray(effect)[..., None], np.asarray(se)[..., None]
    room = np.maximum(np.log(1.25) - stats.t.isf(0.05, df) * se * sample_sd, 0)
    return (stats.norm.cdf((room - effect) / se) - stats.norm.cdf((-room - effect) / se)).mean(axis=-1)


def check(answer, powers):
    assert_share(answer.power.prob_above, powers >= 0.8)
    assert_share(0.5, powers <= answer.power.median)
    for place in (12, 50, 110, 170, 195):
        assert_share(answer.power.cdf[place], powers <= POWER_GRID[place])


@pytest.mark.parametrize("either", [False, True])
@pytest.mark.parametrize("doubt", [{"test": "t"}, {"sd_df": 3}, {"sd_df": 40}])
def test_t_test(doubt, either):
    prior = mix((0.7, 0.7, 0.3), (0.3, -0.3, 0.5))
    plan = study(prior, n=30, endpoint={**NORMAL, **doubt}, **({"success": EITHER} if either else {}))
    simulation = Simulation(plan, draws=20_000)
    powers = t_power(simulation.mixture(prior["components"]), simulation.noise * np.sqrt(2 / 30), 58, either)
    check(run(plan).rows[0], powers)


@pytest.mark.parametrize(("cv_df", "sd"), [(None, 0.08), (10, 0.08), (10, 0.002), (4, 0.3)])
def test_two_one_sided_tests(cv_df, sd):
    plan = study({"mean": 0.95, "sd": sd}, n=40, endpoint={**CROSSOVER, "cv_df": cv_df}, success=BE)
    simulation = Simulation(plan, draws=10_000)
    true = simulation.random.normal(np.log(0.95), sd, simulation.draws)
    check(run(plan).rows[0], tost_power(true, simulation.noise * simulation.se(40), 38))


@pytest.mark.parametrize("ratio", [1.0, 0.95, 1.1])
def test_a_known_ratio_has_enough_power_up_to_one_cv(ratio):
    answer = row({"mean": ratio, "sd": 0.0}, n=40, endpoint={**CROSSOVER, "cv_df": 10}, success=BE)
    sd = np.sqrt(np.log(1.09))

    def chance(n):
        noise = brentq(
            lambda k: tost_power(np.log(ratio), k * sd * np.sqrt(1 / (n // 2) / 2 + 1 / (n - n // 2) / 2), n - 2) - 0.8,
            0.1,
            5,
        )
        return stats.chi2.sf(10 / noise**2, 10)

    assert answer.power.prob_above == pytest.approx(chance(40), abs=0.002)
    assert chance(answer.power.required_n - 1) - 0.002 < 0.8 < chance(answer.power.required_n) + 0.002
    median_se = sd * np.sqrt(2 / 40 * 10 / stats.chi2.median(10))
    assert answer.power.median == pytest.approx(tost_power(np.log(ratio), median_se, 38), abs=0.002)


def test_conditional_power_after_an_estimate():
    interim = {"n": 100, "estimate": 0.8}
    answer = row({"mean": 0.75, "sd": 0.2}, n=300, endpoint=SURVIVAL, success=LOWER, interim=interim)
    true = np.random.default_rng(1).normal((np.log(0.75) + np.log(0.8)) / 2, 0.2 / np.sqrt(2), 50_000)
    still_needed = (stats.norm.ppf(0.025) * np.sqrt(4 / 300) * 300 - 100 * np.log(0.8)) / 200
    check(answer, stats.norm.cdf(still_needed, true, np.sqrt(4 / 200)))


def test_conditional_power_after_passing_the_bounds():
    interim = {"n": 100, "between": [0.7, 1.0]}
    answer = row({"mean": 0.75, "sd": 0.2}, n=300, endpoint=SURVIVAL, success=LOWER, interim=interim)
    random = np.random.default_rng(1)
    true = random.normal(np.log(0.75), 0.2, 30_000)
    true = true[abs(random.normal(true, 0.2) - np.log(0.7) / 2) < -np.log(0.7) / 2, None]
    estimates = np.log(0.7) * (np.arange(100) + 0.5) / 100
    weights = stats.norm.pdf(estimates, true, 0.2)
    still_needed = (stats.norm.ppf(0.025) * np.sqrt(4 / 300) * 300 - 100 * estimates) / 200
    check(answer, (weights * stats.norm.cdf(still_needed, true, np.sqrt(4 / 200))).sum(1) / weights.sum(1))
