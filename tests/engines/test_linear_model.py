from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

from bepcore import BepcoreError, LinearModelStudy, run
from bepcore.examples.linear_model import EXAMPLES
from tests.engines.algorithms import (
    alternative_holds,
    assert_share,
    hypotheses,
    linear_trials,
    success,
    verdicts,
)

SLOPE = EXAMPLES["A slope, with a skeptical analysis"]
GROUPS = EXAMPLES["Two groups"]
INFORMED = {"mean": [9, 0.2], "covariance": [[0.5, 0.1], [0.1, 0.3]]}
ANALYSES = {"flat": {}, "informed": INFORMED, "partly flat": {**INFORMED, "flat": [False, True]}}
VARIANCES = {
    "known": ({}, {}),
    "design": ({"variance": {"shape": 3, "scale": 2}}, {}),
    "analysis": ({}, {"variance": {"shape": 2, "scale": 5}}),
    "both": ({"variance": {"shape": 2, "scale": 3}}, {"variance": {"shape": 1, "scale": 1}}),
}


def answer(values, **changes):
    return run(LinearModelStudy(**{**values, **changes}))


def small_slope(analysis, variance, rule):
    design_extra, analysis_extra = VARIANCES[variance]
    return {
        **SLOPE,
        "n": 4,
        "sizes": [4],
        "design_prior": {"mean": [10, 0.7], "covariance": [[1, -0.2], [-0.2, 0.5]], **design_extra},
        "analysis_prior": {**ANALYSES[analysis], **analysis_extra},
        "success": hypotheses(0.6)[rule],
    }


def combinations():
    """Every prior with every variance, and every rule with each of the four ways of computing."""
    rules = list(hypotheses(1))
    pairs = [(analysis, variance) for analysis in ANALYSES for variance in VARIANCES]
    cases = {(*pair, rules[place % len(rules)]) for place, pair in enumerate(pairs)}
    return sorted(cases | {(a, v, rule) for a in ("flat", "informed") for v in ("known", "both") for rule in rules})


@pytest.mark.parametrize(("analysis", "variance", "rule"), combinations())
def test_agrees_with_algorithms_1_and_2(analysis, variance, rule):
    study = small_slope(analysis, variance, rule)
    (row,), trials = answer(study).rows, linear_trials(study, 60_000)
    holds, slack = alternative_holds(study["success"], trials.effect), 4 * (row.mc_se or 0)
    matters = holds & (np.abs(trials.effect) >= 0.6 if "relevant" in study["success"] else True)
    assert_share(row.assurance, trials.wins, slack)
    assert_share(row.ceiling, holds)
    assert_share(row.parts.false_positive, trials.wins & ~holds, slack)
    if "non-inferior" not in rule:
        assert_share(row.parts.relevant, trials.wins & matters, slack)
    if rule == "higher":
        assert_share(row.wrong_direction, verdicts(success(better="lower"), trials.posterior.cdf), slack)
    assert sum(vars(row.parts).values()) == pytest.approx(row.assurance, abs=1e-8)
    assert_share(row.assurance, row.scatter.part >= 0)


@pytest.mark.parametrize("analysis", ["flat", "informed"])
@pytest.mark.parametrize("variance", ["known", "both"])
def test_the_law_of_power_agrees_with_nested_simulation(analysis, variance):
    study = {**small_slope(analysis, variance, "higher"), "power_target": 0.5}
    power = answer(study).rows[0].power
    simulated = linear_trials(study, 1500, repeats=151).wins.reshape(1500, -1).mean(axis=1)
    assert_share(power.prob_above, simulated >= 0.5)
    assert power.median == pytest.approx(np.median(simulated), abs=0.04)
    assert 1 - power.cdf[100] == pytest.approx(power.prob_above, abs=0.005)


def test_reference_values():
    assert answer(SLOPE).rows[0].assurance == pytest.approx(0.543363571, abs=1e-3)
    unknown = answer(EXAMPLES["A slope, with an unknown variance"])
    assert unknown.rows[0].assurance == pytest.approx(0.596528333, abs=1e-3)
    assert 0 < unknown.rows[0].mc_se < 3e-4 and unknown.trials == 1024
    unequal = {
        "n": 20,
        "model": {**GROUPS["model"], "allocation": [1, 2.5]},
        "design_prior": {"mean": [1.17, 1.25], "covariance": [[5000, 0], [0, 1000]]},
        "success": success(better="either"),
    }
    assert answer(unequal).rows[0].assurance == pytest.approx(0.946656169, abs=1e-8)


def test_the_seed_fixes_a_sampled_answer_and_its_error_is_honest():
    study = {**EXAMPLES["A slope, with an unknown variance"], "sizes": [25], "trials": 256}
    rows = [answer(study, seed=seed).rows[0] for seed in (1, 1, *range(2, 11))]
    assert rows[0].assurance == rows[1].assurance
    assert 0.4 < np.std([row.assurance for row in rows[1:]], ddof=1) / np.mean([row.mc_se for row in rows]) < 2.5


def test_flat_priors_give_the_t_test():
    certain = {"mean": [20, 25], "covariance": [[0, 0], [0, 0]]}
    row = answer(GROUPS, n=12, design_prior=certain, analysis_prior={"variance": {"shape": 0, "scale": 0}}).rows[0]
    assert row.assurance == pytest.approx(stats.nct.sf(stats.t.isf(0.025, 22), 22, 0.5 * np.sqrt(6)), abs=1e-6)
    assert row.required_n == 64


def test_one_mean_follows_equation_14():
    n, analysis_n, design_n, delta = 30, 10, 40, 0.3
    study = {
        **EXAMPLES["One mean"],
        "n": n,
        "design_prior": {"mean": [delta], "covariance": [[1 / design_n]]},
        "analysis_prior": {"mean": [delta], "covariance": [[1 / analysis_n]]},
    }
    inner = (n + analysis_n) / n * delta + stats.norm.ppf(0.025) * np.sqrt(n + analysis_n) / n
    assert answer(study).rows[0].assurance == pytest.approx(
        stats.norm.cdf(np.sqrt(n * design_n / (n + design_n)) * inner)
    )


def test_the_limiting_cases_are_frequentist_power_and_equation_8():
    (plot,) = answer(EXAMPLES["One mean"]).extras[0].build()
    curves, n, z = {series.name: series.y for series in plot.series}, plot.series[0].x, stats.norm.ppf(0.025)
    assert curves["Frequentist power"] == pytest.approx(stats.norm.cdf(0.3 * np.sqrt(n) + z))
    for name, worth in (("as stated", 100), ("10 times as wide", 1), ("a tenth as wide", 10_000)):
        expected = stats.norm.cdf(np.sqrt(worth) * (np.sqrt(1 + worth / n) * 0.3 + z / np.sqrt(n)))
        assert curves[f"One prior, {name}"] == pytest.approx(expected)


def test_the_contour_holds_each_pair_of_sizes():
    result = answer(GROUPS, model={**GROUPS["model"], "covariance": [[100, 0], [0, 400]]})
    surface = result.extras[0].build()[0].surface
    variance = 100 / surface.x + 400 / surface.y[:, None]
    assert surface.z == pytest.approx(
        stats.norm.cdf((5 - stats.norm.isf(0.025) * variance**0.5) / (variance + 4) ** 0.5)
    )


@pytest.mark.parametrize("variance", ["known", "both"])
def test_units_do_not_matter(variance):
    study = small_slope("informed", variance, "either")
    scaled, units = deepcopy(study), np.array([1e-6, 1e5])
    scaled["model"] |= {"rows": (np.array(SLOPE["model"]["rows"]) / units).tolist(), "contrast": [0, 1 / units[1]]}
    for prior in (scaled["design_prior"], scaled["analysis_prior"]):
        prior["mean"] = (prior["mean"] * units).tolist()
        prior["covariance"] = (prior["covariance"] * np.outer(units, units)).tolist()
    assert answer(scaled).rows[0].assurance == pytest.approx(answer(study).rows[0].assurance, abs=1e-6)


@pytest.mark.parametrize("variance", [{}, {"variance": {"shape": 2, "scale": 2}}])
def test_an_estimable_contrast_of_a_redundant_design(variance):
    study = {
        **GROUPS,
        "n": 10,
        "model": {**GROUPS["model"], "rows": [[1, 1, 0], [1, 0, 1]], "contrast": [0, -1, 1], "allocation": [1, 1.5]},
        "design_prior": {"mean": [20, 0, 9], "covariance": np.diag([9, 1, 4]).tolist(), **variance},
        "analysis_prior": {"mean": [0, 0, 0], "covariance": np.diag([1, 9, 16]).tolist(), "flat": [True, False, False]},
    }
    assert_share(answer(study).rows[0].assurance, linear_trials(study, 60_000).wins)
    with pytest.raises(BepcoreError, match=r"model\.contrast: The design cannot estimate"):
        answer(study, model={**study["model"], "contrast": [0, 0, 1]})


def test_correlated_rows_are_copied_together():
    study = EXAMPLES["Change over three visits"]
    result = answer(study, model={**study["model"], "allocation": [1, 1, 1, 2, 2, 2]})
    variance = 80 / 60 + 80 / 120
    expected = stats.norm.cdf((5 - stats.norm.isf(0.025) * variance**0.5) / (variance + 5) ** 0.5)
    assert result.rows[0].assurance == pytest.approx(expected)
    assert result.plan.size.phrase(60) == "60 control and 120 treated patients"


def test_a_certain_effect_on_the_threshold_has_the_level_as_its_ceiling():
    certain = {"mean": [0.2, 0.3], "covariance": [[1, 1], [1, 1]]}
    row = answer(GROUPS, design_prior=certain, model={**GROUPS["model"], "threshold": 0.1}).rows[0]
    assert (row.assurance, row.ceiling, row.parts.false_positive) == pytest.approx((0.025,) * 3)
    assert row.required_n is None


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_required_n_is_the_first_to_reach_the_target(name):
    needed = answer(EXAMPLES[name]).rows[0].required_n
    before, at = answer(EXAMPLES[name], sizes=[needed - 1, needed]).rows[0].curve.assurance
    assert before < 0.8 <= at


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        ("design_prior", {"covariance": [[1, 2], [2, 1]]}, r"design_prior\.covariance: .*correlation of 2"),
        ("design_prior", {"covariance": [[1, 0.5], [0, 1]]}, r"design_prior\.covariance: .*Make them equal"),
        ("design_prior", {"covariance": [[-1, 0], [0, 1]]}, r"design_prior\.covariance: .*variance in row 1"),
        ("design_prior", {"covariance": [[1]]}, r"design_prior\.covariance: Give 2 rows"),
        ("design_prior", {"mean": [1, 2, 3]}, r"design_prior\.mean: Give 2 values"),
        ("analysis_prior", {"covariance": [[0, 0], [0, 1]]}, r"analysis_prior\.covariance: .*no data could overturn"),
        ("analysis_prior", {"flat": [True]}, r"analysis_prior\.flat: Give 2 values"),
        ("analysis_prior", {"covariance": None}, r"analysis_prior\.covariance: This is missing"),
        ("model", {"covariance": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, r"model\.covariance: .*contradict"),
        ("model", {"covariance": [[1, 1, 1]] * 3}, r"model\.covariance: .*no error of its own"),
        ("model", {"rows": [[1, 0], [1], [1, 2]]}, r"model\.rows: Row 2 has 1 number"),
        ("model", {"contrast": [1]}, r"model\.contrast: Give 2 values"),
        ("model", {"contrast": [0, 0]}, r"model\.contrast: .*all zeros"),
        ("model", {"rows": [[1, 0]] * 3}, r"model\.contrast: The design cannot estimate"),
        ("model", {"allocation": [1, 1, 2]}, r"model\.allocation: Only independent rows"),
    ],
)
def test_refusals_name_the_input(table, changes, message):
    with pytest.raises(BepcoreError, match=message):
        answer(SLOPE, **{table: {**SLOPE[table], **changes}})


def test_refuses_a_ratio_and_a_trial_with_no_residual():
    with pytest.raises(BepcoreError, match=r"ratio: .*model\.allocation"):
        answer(GROUPS, ratio=2)
    with pytest.raises(BepcoreError, match=r"n: .*Give 2 or more"):
        answer(GROUPS, n=1, analysis_prior={"variance": {"shape": 0, "scale": 0}})
