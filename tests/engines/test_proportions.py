import numpy as np
import pytest
from scipy import integrate, stats

from bepcore import BepcoreError, ProportionsStudy, run
from bepcore.engines.proportions.beta_difference import chance_below, is_above
from bepcore.engines.proportions.setup import Setup
from bepcore.examples.proportions import EXAMPLES
from tests.engines.algorithms import (
    alternative_holds,
    assert_share,
    hypotheses,
    proportion_trials,
    success,
    verdicts,
)

UNCERTAIN, RARE = EXAMPLES["Uncertain response rates"], EXAMPLES["SAFE-SSPE: rare events"]
RULES = ("normal-interval", "posterior", "chi-square", "fisher", "farrington-manning")
HYPOTHESES = hypotheses(0.15)


def answer(values, **changes):
    return run(ProportionsStudy(**{**values, **changes}))


def plan_of(values, **changes):
    study = ProportionsStudy(**{**values, **changes})
    return Setup(study, {}).tables


def every_table(study, n1, n0):
    """Whether each table [x1, x0] succeeds, from the rules' definitions."""
    x1, x0 = np.mgrid[: n1 + 1, : n0 + 1]
    (a1, b1), (a0, b0) = study["treatment"]["analysis"], study["control"]["analysis"]
    treated, control = stats.beta(a1 + x1, b1 + n1 - x1), stats.beta(a0 + x0, b0 + n0 - x0)

    def score_test(boundary):
        if study["rule"] == "farrington-manning" and boundary:
            rates = np.linspace(max(0, -boundary) + 1e-9, min(1, 1 - boundary) - 1e-9, 4001)[:, None, None]
            fit = stats.binom.logpmf(x0[:1], n0, rates) + stats.binom.logpmf(x1[:, :1], n1, rates + boundary)
            p0 = rates.ravel()[fit.argmax(axis=0)]
            p1 = p0 + boundary
        else:
            p1, p0 = (x1 / n1, x0 / n0) if boundary else [(x1 + x0) / (n1 + n0)] * 2
        se = np.sqrt(p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0)
        return stats.norm.sf((x1 / n1 - x0 / n0 - boundary) / np.where(se > 0, se, np.nan))

    def posterior(boundary):
        rates = stats.beta.ppf((np.arange(2000)[:, None, None] + 0.5) / 2000, a0 + x0[:1], b0 + n0 - x0[:1])
        return stats.beta.cdf(rates + boundary, a1 + x1, b1 + n1 - x1).mean(axis=0)

    if study["rule"] == "fisher":
        level, law = study["success"]["alpha"] / 2, stats.hypergeom(n1 + n0, n1, x1 + x0)
        higher, lower = law.sf(x1 - 1) <= level, law.cdf(x1) <= level
        return {"higher": higher, "lower": lower, "either": higher | lower}[study["success"]["better"]]
    normal = stats.norm(treated.mean() - control.mean(), np.sqrt(treated.var() + control.var())).cdf
    return verdicts(
        study["success"], {"normal-interval": normal, "posterior": posterior}.get(study["rule"], score_test)
    )


@pytest.mark.parametrize("hypothesis", HYPOTHESES)
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_agrees_with_judging_every_table(rule, hypothesis):
    study = {
        "n": 14,
        "ratio": 1.5,
        "rule": rule,
        "control": {"design": [0.7, 0.9], "analysis": [0.5, 0.5]},
        "treatment": {"design": [0.8, 0.6], "analysis": [0.2, 1.7]},
        "success": HYPOTHESES[hypothesis],
    }
    if rule == "fisher" and study["success"]["hypothesis"] != "superiority":
        with pytest.raises(BepcoreError, match="rule: Fisher's test has no margin"):
            answer(study)
        return
    treated, control = stats.betabinom.pmf(range(22), 21, 0.8, 0.6), stats.betabinom.pmf(range(15), 14, 0.7, 0.9)
    assert plan_of(study).assurance(14)[0] == pytest.approx(treated @ every_table(study, 21, 14) @ control, abs=1e-10)


@pytest.mark.parametrize("rule", RULES)
def test_the_search_finds_the_same_tables_as_judging_each(rule):
    random = np.random.default_rng(1)
    for _ in range(40):
        options = hypotheses(float(random.choice([0.002, 0.02, 0.1, 0.3])))
        chosen = options[random.choice(list(options)[: 3 if rule == "fisher" else 6])]
        arms = {arm: {"design": [1, 1], "analysis": (10 ** random.uniform(-2, 1.5, 2)).tolist()} for arm in "ab"}
        n, ratio = int(random.integers(1, 50)), float(random.choice([0.2, 1, 3]))
        alpha = float(random.choice([1e-4, 0.05, 0.4]))
        changes = {"control": arms["a"], "treatment": arms["b"], "success": {**chosen, "alpha": alpha}}
        plan, n1 = plan_of(UNCERTAIN, rule=rule, ratio=ratio, **changes), int(np.ceil(round(n * ratio, 9)))
        x1, x0 = (counts.ravel() for counts in np.mgrid[: n1 + 1, : n + 1])
        wins = np.array([plan.judge.shows(x1, n1, x0, n, *tail, plan.rule.level) for tail in plan.rule.tails])
        expected = wins.any(axis=0) if plan.rule.either else wins.all(axis=0)
        assert plan.assurance(n)[0] == pytest.approx(expected.mean(), abs=1e-10)


@pytest.mark.parametrize("hypothesis", HYPOTHESES)
@pytest.mark.parametrize("fixed", ["neither", "control", "treatment"])
def test_agrees_with_algorithm_4(fixed, hypothesis):
    study = {**UNCERTAIN, "n": 50, "sizes": [50], "ratio": 1.5, "target": 0.3, "success": HYPOTHESES[hypothesis]}
    study["treatment"] = {"design": [4, 7], "analysis": [2, 3]}
    if fixed != "neither":
        study[fixed] = {"rate": 0.3, "analysis": [1, 1]}
    (row,), trials = answer(study).rows, proportion_trials(study, 100_000)
    holds = alternative_holds(study["success"], trials.effect)
    assert_share(row.assurance, trials.wins)
    assert_share(row.ceiling, holds)
    assert_share(row.parts.false_positive, trials.wins & ~holds)
    if "relevant" in study["success"]:
        assert_share(row.parts.relevant, trials.wins & (np.abs(trials.effect) >= 0.15))
    assert np.trapezoid(1 - row.power.cdf, dx=0.005) == pytest.approx(row.assurance, abs=0.003)


def test_the_law_of_power_agrees_with_power_at_drawn_rates():
    power, (p1, p0) = answer(UNCERTAIN).rows[0].power, proportion_trials(UNCERTAIN, 10_000).rates
    treated, control = (stats.binom.pmf(np.arange(121), 120, rates[:, None]) for rates in (p1, p0))
    drawn = (treated @ every_table(UNCERTAIN, 120, 120) * control).sum(axis=1)
    assert_share(power.prob_above, drawn >= 0.8)
    assert_share(0.5, drawn <= power.median)


def test_reference_values():
    assert answer(UNCERTAIN).rows[0].assurance == pytest.approx(0.620712568, abs=1e-8)
    arms = {"control": {"design": [4, 16], "analysis": [1, 1]}, "treatment": {"design": [10, 10], "analysis": [1, 1]}}
    rbest = plan_of(UNCERTAIN, rule="posterior", ratio=2, **arms)
    assert rbest.assurance(20)[0] == pytest.approx(0.606455769, abs=1e-4)


def test_rare_events_have_less_power_than_the_textbook_promises():
    result = answer(RARE)
    (row,) = result.rows
    assert (row.assurance, row.details["normal_power"]) == pytest.approx((0.615319666, 0.80), abs=3e-4)
    jeffreys = {"analysis": [0.5, 0.5]}
    wins = every_table({**RARE, "control": jeffreys, "treatment": jeffreys}, 100, 100)
    error = stats.binom.pmf(range(101), 100, 0.045) @ wins @ stats.binom.pmf(range(101), 100, 0.01)
    assert row.details["type_one_error"] == pytest.approx(error)
    curve = result.extras[0].build()[0].series[0]
    assert np.interp(0.01, curve.x, curve.y) == pytest.approx(error)


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("target", [0.6, 0.8])
def test_the_required_n_is_past_the_last_dip(name, target):
    needed = answer(EXAMPLES[name], target=target).rows[0].required_n
    curve = plan_of(EXAMPLES[name]).assurance(np.arange(1, 2 * needed + 30))
    assert needed == np.flatnonzero(curve < target)[-1] + 2


def test_a_strong_prior_that_wins_alone_is_not_a_required_n_of_1():
    arms = {"control": {"rate": 0.3, "analysis": [20, 80]}, "treatment": {"rate": 0.35, "analysis": [40, 60]}}
    assert plan_of(UNCERTAIN, **arms).assurance(1)[0] == pytest.approx(1)
    result = answer(UNCERTAIN, **arms, target=0.8)
    assert result.rows[0].required_n > 300
    assert "type I error" in result.warnings[0]


def test_a_required_n_past_the_cap_is_not_called_unreachable():
    ceiling = answer(UNCERTAIN).rows[0].ceiling
    row = answer(UNCERTAIN, ratio=20, target=ceiling - 1e-4).rows[0]
    assert row.required_n is None and "more than 1,000" in row.required_n_note


def test_a_target_that_only_the_analysis_prior_reaches_is_explained():
    arms = {"control": {"design": [3, 7], "analysis": [20, 80]}, "treatment": {"design": [3, 7], "analysis": [60, 40]}}
    row = answer(UNCERTAIN, **arms, n=10, target=0.8).rows[0]
    assert row.assurance > 0.8 > row.ceiling
    assert row.required_n is None and "planned size reaches 80%" in row.required_n_note


def test_a_test_that_can_never_be_computed_has_no_ceiling_to_reach():
    row = answer(RARE, rule="chi-square", control={"rate": 0}, treatment={"rate": 0}).rows[0]
    assert (row.failed_fits, row.ceiling) == (1, 0) and "cannot be computed" in row.required_n_note
    assert answer(RARE, control={"rate": 0}, treatment={"rate": 0}).rows[0].ceiling == 1


def test_a_zero_standard_error_is_a_failed_fit():
    result = answer(RARE, rule="chi-square")
    assert result.rows[0].failed_fits == pytest.approx(0.99**200)
    assert any("cannot be computed" in warning for warning in result.warnings)


@pytest.mark.parametrize("rule", RULES)
def test_rates_of_0_and_1(rule):
    def row(control, treatment):
        arms = {"control": {"rate": control, "analysis": [1, 1]}, "treatment": {"rate": treatment, "analysis": [1, 1]}}
        return answer(UNCERTAIN, n=20, rule=rule, **arms).rows[0]

    assert (row(0, 1).assurance, row(0, 0).assurance, row(1, 0).wrong_direction) == (1, 0, 1)


def test_rates_on_the_margin_have_the_level_as_their_ceiling():
    (row,) = answer(RARE, treatment={"rate": 0.045}).rows
    assert (row.ceiling, row.required_n, row.parts.false_positive) == (0.05, None, row.details["type_one_error"])


@pytest.mark.parametrize("shapes", [(0.5, 30.5, 0.5, 9.5), (3, 0.2, 40, 0.7), (13, 14, 12, 500), (900, 70, 3, 2)])
@pytest.mark.parametrize("value", [-0.05, 0, 0.3])
def test_the_posterior_chance_agrees_with_adaptive_quadrature(shapes, value):
    first, second = stats.beta(*shapes[:2]), stats.beta(*shapes[2:])
    expected = integrate.quad(lambda u: second.sf(first.ppf(u) - value), 0, 1, epsabs=1e-7, limit=200)[0]
    assert chance_below(np.array(shapes, float)[:, None], value)[0] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("level", [1e-6, 1e-3, 0.025, 0.2, 0.45])
def test_the_shortcut_never_changes_a_verdict(level):
    shapes = 10 ** np.random.default_rng(1).uniform(-1, 4, (4, 40))
    for pair in shapes.T[:, :, None]:
        low, high = -1.0, 1.0
        for _ in range(34):
            middle = (low + high) / 2
            low, high = (middle, high) if chance_below(pair, middle)[0] < level else (low, middle)
        step = 1e-4 * np.sqrt(stats.beta.var(*pair[:2]) + stats.beta.var(*pair[2:]))[0]
        assert is_above(pair, low - step, level)[0] and not is_above(pair, high + step, level)[0], pair


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"control": {"rate": 20}}, r"control\.rate: .*write 20% as 0\.2"),
        ({"control": {"analysis": [1, 1]}}, r"control\.rate: Give the arm a fixed rate"),
        ({"control": {"rate": 0.2, "design": [1, 1]}}, r"control\.design: .*not both"),
        ({"treatment": {"rate": 0.2}}, r"treatment\.analysis: .*needs an analysis prior"),
        ({"treatment": {"design": [0, 1]}}, r"treatment\.design\[1\]: Give a number above 0"),
        ({"n": 30_000}, "n: Give at most 20,000"),
        ({"success": success("non-inferiority", better="lower", margin=3.5)}, r"success\.margin: .*0\.035"),
    ],
)
def test_refusals_name_the_input(changes, message):
    with pytest.raises(BepcoreError, match=message):
        answer(UNCERTAIN, **changes)
