"""Invariances, and the faults that other tools have had, over seeded random studies."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from bepcore import BepcoreError, run
from bepcore.charts.figure import figure_spec
from bepcore.engines.prior.setup import Setup
from bepcore.exhibits import Plot
from tests.engines.prior.plain import (
    BINARY,
    CROSSOVER,
    EITHER,
    HIGHER,
    LOWER,
    NORMAL,
    SURVIVAL,
    equivalence,
    mix,
    non_inferiority,
    row,
    study,
)


def random_study(seed, unit=1.0, sign=1):
    """Any mix of features on a normal endpoint. A `sign` of -1 mirrors it."""
    random = np.random.default_rng(seed)
    k, n = sign * unit, int(random.integers(20, 150))
    mean, sd = random.uniform(0.1, 0.6), random.uniform(0.05, 0.4)

    def ends(low, high):
        return sorted([k * low, k * high])

    def pick(*options):
        return options[random.integers(len(options))]

    prior = pick(
        {"mean": k * mean, "sd": unit * sd},
        {"mean": k * mean, "prior_n": 30, "retention": 0.8},
        {"preset": "skeptical", "alternative": k * mean, "tail": 0.1},
        {"estimate": k * mean, "interval": ends(mean - sd, mean + sd), "vague_weight": 0.2},
        {"experts": [{"median": k * mean, "quartiles": ends(0, 2 * mean)}], "no_effect_weight": 0.3},
        {"history": [{"estimate": k * x, "se": unit * sd} for x in (mean, 0.1, 0.9)], "tau_scale": unit * 0.2},
    )
    better = "higher" if sign > 0 else "lower"
    success = pick(
        {**HIGHER, "better": better, "relevant": k * 0.2},
        EITHER,
        non_inferiority(better, unit * 0.2),
        equivalence(*ends(-0.5, 0.8)),
    )
    test, analysis = pick(({}, None), ({"test": "t"}, None), ({"sd_df": 8}, None), ({}, "same"))
    looks = [None, {"n": n // 2, "estimate": k * 0.3}] + ([] if test else [{"n": n // 3, "between": ends(-0.1, 0.6)}])
    endpoint = {"type": "normal", "sd": unit, **test}
    keys = {"analysis_prior": analysis, "interim": pick(*looks), "ratio": pick(1, 2, 0.7)}
    return study(prior, n=n, endpoint=endpoint, success=success, **keys)


def figures(answer):
    shares = [answer.assurance, answer.ceiling, answer.expected_power, answer.wrong_direction, answer.power.classical]
    shares += [*vars(answer.parts).values(), answer.power.prob_above, answer.power.median]
    return [-1 if value is None else value for value in (*shares, answer.required_n)]


@pytest.mark.parametrize("seed", range(24))
def test_units_and_direction_do_not_matter_and_the_figures_agree(seed):
    answer = run(random_study(seed)).rows[0]
    other = run(random_study(seed, unit=[0.001, 1e6][seed % 2], sign=-1)).rows[0]
    assert figures(other) == approx(figures(answer), abs=5e-4)
    assert other.assurance == approx(answer.assurance, abs=1e-7)
    assert sum(vars(answer.parts).values()) == approx(answer.assurance, abs=1e-6)
    assert np.trapezoid(1 - answer.power.cdf, dx=0.005) == approx(answer.assurance, abs=0.003)
    assert 1 - answer.power.cdf[160] == approx(answer.power.prob_above, abs=0.004)


@pytest.mark.parametrize("seed", range(100, 106))
def test_every_view_can_be_drawn(seed):
    result = run(random_study(seed))
    exhibits = [*result.exhibits, *(exhibit for extra in result.extras for exhibit in extra.build())]
    for exhibit in exhibits:
        drawn = figure_spec(exhibit)["data"] if isinstance(exhibit, Plot) else exhibit.texts()
        assert json.loads(json.dumps(drawn, allow_nan=False))


@pytest.mark.parametrize("endpoint", [NORMAL, {**NORMAL, "sd_df": 10}])
@pytest.mark.parametrize(
    ("criterion", "read"),
    [
        ("assurance", lambda answer: answer.assurance),
        ("classical-power", lambda answer: answer.power.classical),
        ("expected-power", lambda answer: answer.expected_power),
        ("prior-adjusted-power", lambda answer: answer.prior_adjusted_power),
        ("prob-above", lambda answer: answer.power.prob_above),
    ],
)
def test_required_n_is_where_the_criterion_reaches_the_target(criterion, read, endpoint):
    needed = row(criterion=criterion, endpoint=endpoint).required_n
    assert read(row(n=needed - 1, endpoint=endpoint)) < 0.8 <= read(row(n=needed, endpoint=endpoint))


@pytest.mark.parametrize(("test", "smallest"), [({}, 1), ({"test": "t"}, 2), ({"sd_df": 4}, 2)])
@pytest.mark.parametrize("effect", [50.0, 1e4, 1e12])
def test_a_huge_effect_needs_the_smallest_trial(effect, test, smallest):
    answer = row({"mean": effect, "sd": 1.0}, endpoint={**NORMAL, **test})
    assert (answer.required_n, answer.power.required_n, answer.assurance) == approx((smallest, smallest, 1), abs=1e-6)


@pytest.mark.parametrize("endpoint", [NORMAL, {**NORMAL, "test": "t"}, {**NORMAL, "sd_df": 6}])
@pytest.mark.parametrize("sd", [1e-6, 1e-12, 1e-25])
def test_a_narrow_prior_is_not_missed(sd, endpoint):
    narrow, point = (row({"mean": 0.5, "sd": spread}, endpoint=endpoint) for spread in (sd, 0.0))
    assert figures(narrow) == approx(figures(point), abs=2e-4)
    assert narrow.assurance > 0.5


def test_a_vast_prior_is_a_coin_toss():
    answer = row({"mean": 0.5, "sd": 1e9}, endpoint={**NORMAL, "sd_df": 6})
    assert (answer.assurance, answer.ceiling, answer.power.prob_above) == approx((0.5, 0.5, 0.5), abs=1e-6)


@pytest.mark.parametrize("analysis", [None, "same"])
def test_a_component_of_weight_0_changes_nothing(analysis):
    padded = row(mix((1, 0.4, 0.2), (0, -3, 0), (0, 9, 1)), analysis_prior=analysis)
    assert figures(padded) == figures(row(analysis_prior=analysis))


@pytest.mark.parametrize("key", ["control_rate", "treatment_rate"])
@pytest.mark.parametrize("rate", [0, 1])
def test_no_or_only_responders_are_refused(rate, key):
    with pytest.raises(BepcoreError, match=f"endpoint.{key}: Give a value between 0 and 1"):
        study(endpoint={**BINARY, key: rate})


def test_exact_power_that_first_falls_with_n_does_not_fool_the_search():
    keys = {"endpoint": {**CROSSOVER, "cv": 0.6}, "success": equivalence(0.8, 1.25), "sizes": list(range(3, 60))}
    answer = row({"mean": 1.0, "sd": 0.0}, target=0.005, **keys)
    assert answer.curve.assurance[0] > 0.005 > answer.curve.assurance.min()
    assert answer.required_n == answer.curve.n[answer.curve.assurance < 0.005].max() + 1


def test_a_crossover_cv_is_the_residual_sd_not_that_of_differences():
    answer = row({"mean": 0.95, "sd": 0.0}, n=1000, endpoint={**CROSSOVER, "cv": 1.5}, success=equivalence(0.8, 1.25))
    se = np.sqrt(2 * np.log(1 + 1.5**2) / 1000)
    assert answer.assurance == approx(stats.norm.cdf(np.log(0.95 / 0.8) / se - stats.norm.isf(0.05)), abs=1e-3)


def test_the_ceiling_is_where_assurance_ends():
    for analysis in (None, "same"):
        answer = row(mix((0.6, 0.4, 0.2), (0.4, 0, 0)), sizes=[1_000_000], analysis_prior=analysis)
        assert answer.curve.assurance[-1] == approx(answer.ceiling, abs=2e-3)


@pytest.mark.parametrize(
    "keys",
    [{}, {"success": EITHER, "ratio": 2}, {"analysis_prior": "same"}, {"endpoint": {**NORMAL, "test": "t"}, "n": 14}],
)
def test_averaged_over_all_interim_estimates_assurance_is_unchanged(keys):
    before = study(mix((0.7, 0.4, 0.2), (0.3, 0, 0)), **keys)
    se = np.sqrt(1 / 8 + 1 / np.ceil(8 * before.ratio))
    estimates = np.linspace(-4, 4, 81)
    density = 0.7 * stats.norm.pdf(estimates, 0.4, np.hypot(0.2, se)) + 0.3 * stats.norm.pdf(estimates, 0, se)
    plans = [Setup(before.replace(interim={"n": 8, "estimate": estimate})) for estimate in estimates.tolist()]
    after = [plan.forecast(plan.views[0].belief).assurance(before.n)[0] for plan in plans]
    assert np.trapezoid(density * after, estimates) == approx(run(before).rows[0].assurance, abs=1e-6)


def test_bounds_that_rule_nothing_out_change_nothing():
    keys = {"prior": {"mean": 0.7, "sd": 0.2}, "n": 200, "endpoint": SURVIVAL, "success": LOWER}
    after = row(**keys, interim={"n": 50, "between": [0, float("inf")]})
    assert figures(after) == approx(figures(row(**keys)), abs=1e-6)
