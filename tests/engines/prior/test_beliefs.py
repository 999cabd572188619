"""Each form of prior, against plain simulation of what it means."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from bepcore import BepcoreError, PriorStudy, run
from bepcore.engines.prior.history import meta_analysis
from bepcore.engines.prior.setup import Setup
from tests.engines.prior.plain import (
    BINARY,
    CROSSOVER,
    DRAWS,
    LOWER,
    NORMAL,
    SURVIVAL,
    Simulation,
    equivalence,
    mix,
    row,
    study,
)

HAZARDS = {"n": 300, "endpoint": SURVIVAL, "success": LOWER}


def check(prior, draw, **keys):
    plan = study(prior, **keys)
    simulation = Simulation(plan)
    simulation.trials(draw(simulation.random)).check(run(plan).rows[0])


def belief(prior, **keys):
    return Setup(study(prior, **keys)).views[0].belief


def test_a_published_ratio_with_its_interval():
    se = np.log(0.98 / 0.5) / (2 * stats.norm.isf(0.05))
    prior = {"estimate": 0.7, "interval": [0.5, 0.98], "confidence": 0.9}
    check(prior, lambda random: random.normal(np.log(0.7), se, DRAWS), **HAZARDS)


@pytest.mark.parametrize(
    ("measure", "rate"),
    [
        ("risk-ratio", lambda ratio: np.minimum(0.3 * ratio, 1)),
        ("odds-ratio", lambda ratio: 3 * ratio / (7 + 3 * ratio)),
    ],
)
def test_a_published_ratio_of_rates_is_applied_to_the_control_rate(measure, rate):
    prior = {"estimate": 1.5, "se": 0.4, "measure": measure}
    check(prior, lambda random: rate(random.lognormal(np.log(1.5), 0.4, DRAWS)) - 0.3, n=200, endpoint=BINARY)


def test_experts_are_pooled_by_weight():
    experts = [
        {"median": 0.6, "range": [0.4, 0.9], "weight": 3},
        {"median": 0.9, "quartiles": [0.81, 1.0], "weight": 1},
    ]
    first = stats.norm(np.log(0.6), np.log(1.5) / stats.norm.isf(0.025))
    second = stats.norm(np.log(0.9), -np.log(0.9) / stats.norm.isf(0.25))

    def draw(random):
        return np.where(random.random(DRAWS) < 0.75, first.rvs(DRAWS, random), second.rvs(DRAWS, random))

    check({"experts": experts}, draw, **HAZARDS)
    assert run(study({"experts": experts}, **HAZARDS)).warnings == ()


def test_discount_lump_and_vague_part():
    def draw(random):
        member = random.choice(3, DRAWS, p=[0.5, 0.3, 0.2])
        return random.normal(np.array([0.75 * np.log(0.6), 0, 0])[member], np.array([0.2, 0, 2])[member])

    prior = {"mean": 0.6, "sd": 0.2, "retention": 0.75, "no_effect_weight": 0.3, "vague_weight": 0.2}
    check(prior, draw, **HAZARDS)


@pytest.mark.parametrize("keys", [{"n": 15, "endpoint": {**NORMAL, "sd_df": 6}}, {"n": 15, "ratio": 2}])
def test_history_is_a_new_trial_of_the_hierarchical_model(keys):
    estimates, ses = np.array([0.9, 0.2, 1.3]), np.array([0.3, 0.2, 0.5])

    def draw(random):
        mu, tau = random.uniform(-3, 4, 1_500_000), abs(random.normal(0, 0.5, 1_500_000))
        likelihood = stats.norm.pdf(estimates, mu[:, None], np.hypot(ses, tau[:, None])).prod(axis=1)
        kept = random.choice(len(mu), DRAWS, p=likelihood / likelihood.sum())
        return random.normal(mu[kept], tau[kept])

    history = [{"estimate": e, "se": se} for e, se in zip(estimates.tolist(), ses.tolist(), strict=True)]
    check({"history": history, "tau_scale": 0.5}, draw, **keys)


@pytest.mark.parametrize(
    ("estimates", "ses", "scale"),
    [
        ([0.3], [0.1], 0.5),
        ([0.3, 0.31], [0.001, 0.002], 1.0),
        ([-5, 5, 0], [0.1, 0.1, 0.1], 0.05),
        (np.linspace(-1, 1, 200), [0.05] * 200, 10.0),
        ([0.2, 0.5], [0.3, 0.1], 1e-6),
    ],
)
def test_history_against_adaptive_quadrature(estimates, ses, scale):
    estimates, ses = np.array(estimates, dtype=float), np.array(ses)
    found = meta_analysis(estimates, ses, scale)
    cut = found.prediction.mean + found.prediction.sd

    def given(tau):
        precision = 1 / (ses**2 + tau**2)
        mean = precision @ estimates / precision.sum()
        fit = stats.norm.logpdf(estimates, mean, precision**-0.5).sum() - np.log(precision.sum()) / 2
        return fit - (tau / scale) ** 2 / 2, stats.norm.sf(cut, mean, np.sqrt(1 / precision.sum() + tau**2))

    middle = found.tau_median
    top, furthest = given(middle)[0], 12 * max(scale, middle)

    def integral(of, end=furthest):
        return quad(lambda tau: np.exp(given(tau)[0] - top) * of(tau), 0, end, points=[middle * 0.9, middle * 0.99])[0]

    total = integral(lambda tau: 1)
    assert found.prediction.beyond(cut, 1) == approx(integral(lambda tau: given(tau)[1]) / total, abs=1e-4)
    assert integral(lambda tau: 1, middle) / total == approx(0.5, abs=2e-3)


def test_one_earlier_trial_is_widened_by_twice_the_heterogeneity():
    found = belief({"history": [{"estimate": 0.3, "se": 0.1}], "tau_scale": 0.2})
    assert (found.mean, found.sd**2) == approx((0.3, 0.1**2 + 2 * 0.2**2))


def test_without_heterogeneity_history_is_the_fixed_effect_estimate():
    found = belief({"history": [{"estimate": 0.2, "se": 0.1}, {"estimate": 0.7, "se": 0.2}], "tau_scale": 0})
    assert (found.mean, found.sd) == approx((0.3, 125**-0.5))


@pytest.mark.parametrize(("alternative", "limit"), [(0.95, 0.8), (1.1, 1.25)])
def test_presets_under_equivalence_use_the_nearer_limit(alternative, limit):
    keys = {"endpoint": CROSSOVER, "success": equivalence(0.8, 1.25)}
    side = 1 if limit > 1 else -1
    hopeful, doubting = (
        belief({"preset": preset, "alternative": alternative, "tail": 0.1}, **keys)
        for preset in ("enthusiastic", "skeptical")
    )
    assert (hopeful.mean, hopeful.beyond(np.log(limit), side)) == approx((np.log(alternative), 0.1))
    assert (doubting.mean, doubting.beyond(np.log(alternative), -side)) == approx((np.log(limit), 0.1))


@pytest.mark.parametrize(
    "endpoint", [NORMAL, {**NORMAL, "arms": 1}, BINARY, SURVIVAL, CROSSOVER, {**CROSSOVER, "design": "parallel"}]
)
def test_a_prior_worth_n_is_as_precise_as_a_balanced_trial(endpoint):
    prior = {"mean": 0.5, "prior_n": 24}
    assert belief(prior, endpoint=endpoint).sd == approx(Simulation(study(prior, endpoint=endpoint), draws=1).se(24))


def test_weights_that_do_not_add_up_are_rescaled_with_a_warning():
    result = run(study(mix((3, 0.4, 0.2), (2, 0, 0))))
    assert result.rows[0].assurance == approx(row(mix((0.6, 0.4, 0.2), (0.4, 0, 0))).assurance)
    assert "add up to 5" in result.warnings[0]


@pytest.mark.parametrize(
    "prior", [{"experts": [{"median": 0.2, "range": [0.1, 0.9]}]}, {"estimate": 0.2, "interval": [0.1, 0.9]}]
)
def test_a_fit_that_misses_says_so_with_both_ranges(prior):
    assert "from −0.2 to 0.6, not 0.1 to 0.9" in run(study(prior)).warnings[0]


@pytest.mark.parametrize(
    ("prior", "keys", "message"),
    [
        ({"mean": -0.3, "sd": 0.2}, HAZARDS, r"priors\[1\].mean: Give the hazard ratio itself"),
        ({"mean": 5, "sd": 0.2}, {"endpoint": BINARY}, "write 5% as 0.05"),
        ({"mean": 0.05, "sd": 3}, {"endpoint": BINARY}, r"priors\[1\].sd: .* write 3% as 0.03"),
        ({"preset": "skeptical", "alternative": -1, "tail": 0.1}, {}, "alternative: −1 lies in the null"),
        ({"mean": 0, "tail": 0.1}, {}, "tail: Half of a prior"),
        ({"history": [{"estimate": 0, "se": 1}], "tau_scale": 1}, HAZARDS, r"history\[1\].estimate"),
        ({"estimate": 2, "se": 1, "measure": "odds-ratio"}, {}, "measure: Only a binary"),
        ({"mean": 0.3, "sd": 0}, {"analysis_prior": "same"}, r"priors\[1\].sd: .* cannot analyse"),
        (None, {"n": 1, "endpoint": {**NORMAL, "test": "t"}}, "n: This analysis needs at least 2 patients per arm"),
        (None, {"interim": {"n": 49, "estimate": 0}, "endpoint": {**NORMAL, "test": "t"}}, "interim.n: Too little"),
        (None, {"interim": {"n": 25, "between": [8, 9]}}, "interim.between: .* all but impossible"),
        (None, {**HAZARDS, "interim": {"n": 25, "estimate": -1}}, "interim.estimate: Give the hazard ratio"),
    ],
)
def test_refusals(prior, keys, message):
    with pytest.raises(BepcoreError, match=message):
        run(study(prior, **keys))


def test_false_positives_are_not_told_as_the_chance_that_the_claim_is_true():
    halves = [{"weight": 0.5, "mean": 0, "sd": 0}, {"weight": 0.5, "mean": 1, "sd": 0}]
    success = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}
    lump = [{"name": "Lump", "components": halves}]
    row = run(PriorStudy(n=10, endpoint={"type": "normal", "sd": 1}, success=success, priors=lump)).rows[0]
    assert row.ceiling == pytest.approx(0.5125)
    assert "only a 50.0% chance" in row.required_n_note
