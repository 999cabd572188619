"""Earlier control arms, mixtures, a single arm, dropout and decisions, each against a plainer route."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from bepcore import BepcoreError, ProportionsStudy, run
from bepcore.answer import compute
from bepcore.engines.context import Context
from bepcore.engines.proportions.beta_difference import chance_below
from bepcore.engines.proportions.beta_mixture import BetaMixture
from bepcore.engines.proportions.history import predicted
from bepcore.engines.proportions.posterior import GRID_SLACK, chances_on_grid, mixture_is_above
from bepcore.engines.proportions.setup import Setup
from bepcore.report.protocol import protocol_paragraph
from bepcore.report.summary import headline_figures
from tests.engines.algorithms import assert_share

# The placebo arms of RBesT's ankylosing spondylitis example, and the mixture that it publishes for them.
ARMS = [(23, 107), (12, 44), (19, 51), (9, 39), (39, 139), (6, 20), (9, 78), (10, 35)]
PUBLISHED = [
    (0.36903312, 33.9513487, 103.0146367),
    (0.15342496, 19.4400089, 41.5205219),
    (0.15151168, 12.269231, 55.9202833),
    (0.12603024, 2.2521243, 5.4812202),
    (0.2, 1.0, 1.0),
]
HIGHER = {"better": "higher", "alpha": 0.05, "sides": 1}


def history(arms=ARMS, **keys):
    return {"history": [{"events": x, "patients": n} for x, n in arms], "tau_scale": 1.0, **keys}


def mixture(parts):
    return [dict(zip(("weight", "a", "b"), part, strict=True)) for part in parts]


BORROWING = {
    "n": 30,
    "sizes": [30],
    "ratio": 2,
    "target": 0.6,
    "rule": "posterior",
    "control": history(vague_weight=0.2),
    "treatment": {"design": [18, 22], "analysis": [1, 1]},
    "success": HIGHER,
}
SINGLE = {"n": 35, "rule": "binomial", "reference": 0.2, "treatment": {"design": [8, 12]}, "success": HIGHER}


def answer(values, **changes):
    return run(ProportionsStudy(**{**values, **changes}))


def row_of(values, **changes):
    return answer(values, **changes).rows[0]


def drawn_new_arms(arms, scale, count, seed=1):
    """The hierarchical model, drawn from its prior and weighted by the earlier arms' likelihood."""
    random = np.random.default_rng(seed)
    mean, tau = 2 * random.standard_normal(count), scale * np.abs(random.standard_normal(count))
    scores, logs = stats.norm.ppf((np.arange(60) + 0.5) / 60), np.zeros(count)
    logits = mean[:, None] + tau[:, None] * scores
    for x, n in arms:
        logs += special.logsumexp(x * logits - n * np.logaddexp(0, logits), axis=1)
    weights = np.exp(logs - logs.max())
    return special.expit(mean + tau * random.standard_normal(count)), weights / weights.sum()


def posterior_below(treatment, control, n1, n0, value):
    """P(difference < value) [x1, x0], from each prior's density times the likelihood on a grid of rates."""
    edges = np.sin(np.linspace(0, np.pi / 2, 4001)) ** 2
    rates = (edges[1:] + edges[:-1]) / 2

    def masses(parts, n):
        prior = sum(weight * np.diff(stats.beta.cdf(edges, a, b)) for weight, a, b in parts)
        joint = prior * stats.binom.pmf(np.arange(n + 1)[:, None], n, rates)
        return joint / joint.sum(axis=1, keepdims=True)

    below = [np.interp(rates + value, edges, np.append(0, np.cumsum(row))) for row in masses(treatment, n1)]
    return np.array(below) @ masses(control, n0).T


@pytest.mark.parametrize(
    ("arms", "scale"), [(ARMS[:4], 1.0), (ARMS[:1], 0.5), ([(0, 50), (0, 30), (1, 60)], 1.0), (ARMS[:3], 0.0)]
)
def test_a_new_arm_s_rate_agrees_with_drawing_from_the_model(arms, scale):
    found, (rates, weights) = predicted(arms, scale), drawn_new_arms(arms, scale, 60_000)
    figures = [(rates, found.mean), ((rates - found.mean) ** 2, found.sd**2)]
    figures += [(rates < cut, found.mixture.below(cut)) for cut in found.new_arm]
    for values, expected in figures:
        mean = weights @ values
        assert mean == pytest.approx(expected, abs=4 * np.linalg.norm(weights * (values - mean)))
    assert found.misfit < 0.005


def test_reference_values():
    row = row_of(BORROWING)
    predicted_rate = row.details["control_history"]
    assert (predicted_rate["mean"], predicted_rate["sd"]) == pytest.approx((0.258277552, 0.0874142215), abs=1e-5)
    assert row.assurance == pytest.approx(0.667208151, abs=1e-3)
    control, treatment = {"rate": 0.4, "analysis": mixture(PUBLISHED)}, {"rate": 0.7, "analysis": [0.5, 1]}
    row = row_of(BORROWING, n=6, ratio=4, control=control, treatment=treatment)
    assert (row.assurance, row.type_one_error) == pytest.approx((0.695820548, 0.125262138), abs=1e-8)
    assert row.details["control_prior"]["worth"] == pytest.approx(26.5019649, abs=0.01)


def test_worth_is_the_mean_curvature_of_the_log_density():
    parts = [(0.7, 12, 30), (0.3, 3, 2.5)]

    def density(p):
        return sum(weight * stats.beta.pdf(p, a, b) for weight, a, b in parts)

    def local(p):
        step = 1e-3 * min(p, 1 - p)
        return -np.diff(np.log(density(p + step * np.array([-1, 0, 1]))), 2)[0] / step**2 * p * (1 - p) * density(p)

    assert BetaMixture.of(parts).worth == pytest.approx(integrate.quad(local, 0, 1, epsrel=1e-5)[0], rel=1e-3)
    assert [BetaMixture.single(*pair).worth for pair in ((4, 16), (1, 1), (0.5, 3))] == [20, 0, None]


def random_prior(random, most=2.5):
    count = random.integers(1, 4)
    return BetaMixture.of(zip(random.random(count), *10 ** random.uniform(-1, most, (2, count)), strict=True))


def integrated(first, second, value):
    return sum(
        w1 * w0 * chance_below(np.array([a1, b1, a0, b0]), value, fine=True)
        for w1, a1, b1 in zip(*first, strict=True)
        for w0, a0, b0 in zip(*second, strict=True)
    )


def test_the_grid_keeps_within_its_stated_error():
    random = np.random.default_rng(1)
    for _ in range(40):
        treatment, control, (n1, n0) = random_prior(random), random_prior(random), random.integers(0, 120, 2)
        value = random.choice([0, 0, -0.3, 0.02, 0.15])
        x1, x0 = (np.append(random.integers(0, n + 1, 8), [0, n]) for n in (n1, n0))
        chances, errors = chances_on_grid(treatment, control, n1, n0, x0, value)
        exact = integrated(treatment.after(x1, n1), control.after(x0, n0), value)
        assert np.all(np.abs(chances[x1, np.arange(10)] - exact) < 2 * errors + GRID_SLACK)


def test_the_expansion_never_changes_a_mixture_s_verdict():
    random = np.random.default_rng(2)
    for _ in range(150):
        n, rate = int(10 ** random.uniform(1, 4)), random.choice([0.003, 0.05, 0.3])
        first, second = (random_prior(random).after(random.binomial(n, rate, 1), n) for _ in range(2))
        value = random.normal(-1, 1) * np.sqrt(2 * rate / n)
        if 1e-5 < (chance := integrated(first, second, value)[0]) < 0.99:
            assert [mixture_is_above(first, second, value, chance * by)[0] for by in (0.995, 1.005)] == [False, True]


@pytest.mark.parametrize(
    "success",
    [
        HIGHER,
        {"hypothesis": "non-inferiority", "better": "lower", "margin": 0.15, "alpha": 0.05, "sides": 1},
        {"hypothesis": "equivalence", "limits": [-0.25, 0.2], "alpha": 0.1, "sides": 1},
    ],
)
def test_mixtures_agree_with_judging_every_table(success):
    own, truth = [(0.6, 1, 1), (0.4, 9, 14)], [(3, 2, 5), (1, 30, 20)]
    study = {**BORROWING, "n": 12, "success": success, "control": {"rate": 0.3, "analysis": mixture(PUBLISHED)}}
    row = row_of(study, treatment={"design": mixture(truth), "analysis": mixture(own)}, target=0.99)
    rule = ProportionsStudy(**study).plan.rule
    wins = np.all(
        [side * (0.5 - posterior_below(own, PUBLISHED, 24, 12, at)) > 0.5 - rule.level for at, side in rule.tails], 0
    )
    treated = sum(weight / 4 * stats.betabinom.pmf(range(25), 24, a, b) for weight, a, b in truth)
    assert row.assurance == pytest.approx(treated @ wins @ stats.binom.pmf(range(13), 12, 0.3), abs=1e-10)
    assert np.trapezoid(1 - row.power.cdf, dx=0.005) == pytest.approx(row.assurance, abs=0.003)


def test_whole_trials_drawn_from_the_model_succeed_as_often():
    row, random = row_of(BORROWING, control=history(ARMS[:3], vague_weight=0.2)), np.random.default_rng(2)
    rates, weights = drawn_new_arms(ARMS[:3], 1.0, 150_000)
    control, treatment = random.choice(rates, 8000, p=weights), random.beta(18, 22, 8000)
    prior = [tuple(part.values()) for part in row.details["control_prior"]["mixture"]]
    wins = (posterior_below([(1, 1, 1)], prior, 60, 30, 0) < 0.05)[
        random.binomial(60, treatment), random.binomial(30, control)
    ]
    assert_share(row.assurance, wins)
    assert_share(row.ceiling, treatment > control)


def test_the_price_and_the_saving_are_those_of_the_plain_studies():
    result = answer(BORROWING)
    (row,), rates = result.rows, np.linspace(0, 1, 2001)
    prior = [tuple(part.values()) for part in row.details["control_prior"]["mixture"]]
    wins = posterior_below([(1, 1, 1)], prior, 60, 30, 0) < 0.05
    treated, control = (stats.binom.pmf(np.arange(n + 1), n, rates[:, None]) for n in (60, 30))
    errors, worst = (treated @ wins * control).sum(axis=1), row.details["worst_type_one_error"]
    assert (worst["value"], worst["control_rate"]) == pytest.approx((errors.max(), rates[errors.argmax()]), abs=5e-4)
    assert row.beside[0].chance == worst["plausible"]["value"] <= worst["value"]
    drawn = next(series for series in result.exhibits[-1].series if series.name == "Type I error")
    assert drawn.y == pytest.approx(np.interp(drawn.x, rates, errors), abs=1e-5)
    alone, without = row_of(BORROWING, control=history(vague_weight=1.0)), row.details["no_borrowing"]
    assert (alone.assurance, alone.required_n) == pytest.approx((without["assurance"], without["required_n"]))
    assert without["patients_saved"] == 3 * (alone.required_n - row.required_n) > 0
    assert f"saves {without['patients_saved']} in total" in row.required_n_note


def test_what_is_kept_between_studies_changes_no_answer():
    context = Context()
    for changes in ({}, {"n": 21}, {"control": history(vague_weight=0.5)}, {"dropout": 0.2}, {"ratio": 1}, {}):
        study = ProportionsStudy(**{**BORROWING, **changes})
        assert compute(study, context).to_dict() == run(study).to_dict()


@pytest.mark.parametrize("better", ["higher", "lower"])
@pytest.mark.parametrize("rule", ["binomial", "posterior"])
def test_a_single_arm_agrees_with_each_count_s_own_test(rule, better):
    rate, way = (0.4, "greater") if better == "higher" else (0.07, "less")

    def wins(n):
        x = np.arange(n + 1)
        if rule == "binomial":
            return (stats.binom.sf(x - 1, n, 0.2) if way == "greater" else stats.binom.cdf(x, n, 0.2)) <= 0.05
        below = stats.beta.cdf(0.2, 0.5 + x, 2 + n - x)
        return (below if way == "greater" else 1 - below) < 0.05

    changes = {"treatment": {"rate": rate, "analysis": [0.5, 2]}, "success": {**HIGHER, "better": better}}
    row = row_of(SINGLE, rule=rule, **changes)
    curve = np.array([stats.binom.pmf(range(n + 1), n, rate) @ wins(n) for n in range(1, 200)])
    assert (row.assurance, row.type_one_error) == pytest.approx(
        (curve[34], stats.binom.pmf(range(36), 35, 0.2) @ wins(35))
    )
    assert row.details["critical_count"] == np.flatnonzero(wins(35))[0 if way == "greater" else -1]
    assert row.critical_effect == pytest.approx(row.details["critical_count"] / 35 - 0.2)
    assert row.details["first_n"] == np.flatnonzero(curve >= 0.8)[0] + 1
    assert row.required_n == np.flatnonzero(curve < 0.8)[-1] + 2


def test_a_single_arm_s_reference_values_and_paragraph():
    result = answer(SINGLE)
    (row,) = result.rows
    assert (row.assurance, row.type_one_error) == pytest.approx((0.688637036, 0.0343574007), abs=1e-8)
    assert row.ceiling == pytest.approx(stats.beta.sf(0.2, 8, 12))
    assert ("≥ 12", "events among 35") in [(figure.value, figure.detail) for figure in headline_figures(result, row)]
    assert "at least 12 of the 35 patients analysed" in protocol_paragraph(result, row)


def test_dropout_rounds_each_arm_down():
    plain = {**BORROWING, "rule": "chi-square", "control": {"rate": 0.25}, "ratio": 1}
    assert row_of(plain, n=90, dropout=0.3).assurance == row_of(plain, n=63).assurance
    assert Setup(ProportionsStudy(**BORROWING, dropout=0.15), {}).tables.analysed(30) == (51, 25)
    lossy = row_of(SINGLE, n=50, dropout=0.3)
    assert (lossy.assurance, lossy.details["critical_count"]) == (row_of(SINGLE).assurance, 12)


@pytest.mark.parametrize("better", ["higher", "lower"])
@pytest.mark.parametrize("rule", ["chi-square", "posterior"])
def test_the_estimate_must_also_be_good_enough(rule, better):
    side, arm = 1 if better == "higher" else -1, {"design": [2, 2], "analysis": [1, 1]}
    study = {**BORROWING, "rule": rule, "ratio": 1, "n": 40, "control": arm, "treatment": arm}
    tables = Setup(ProportionsStudy(**{**study, "success": {**HIGHER, "better": better}}), {}).tables
    x1, x0 = (counts.ravel() for counts in np.mgrid[:41, :41])
    wins = tables.judge.shows(x1, 40, x0, 40, 0, side, 0.05) & (side * (x1 - x0) >= 12)
    row, law = row_of(study, success={**HIGHER, "better": better, "observed": 0.3 * side}), stats.betabinom(40, 2, 2)
    assert row.assurance == pytest.approx(law.pmf(x1) * law.pmf(x0) @ wins)
    assert row.critical_effect == pytest.approx(0.3 * side)
    assert_share(row.ceiling, np.subtract(*np.random.default_rng(1).beta(2, 2, (2, 100_000))) > 0.3)


@pytest.mark.parametrize(
    ("rule", "side", "decision"),
    [
        ("posterior", 1, {"minimum": 0.05, "target": 0.3, "max_consider": 0.2}),
        ("posterior", 1, {"minimum": 0.05, "target": 0.35, "go": 0.55, "stop": 0.3}),
        ("fisher", -1, {"minimum": 0.0, "target": -0.1}),
        ("chi-square", 1, {"minimum": 0.1}),
    ],
)
def test_decisions_agree_with_judging_every_table(rule, side, decision):
    study = {**BORROWING, "n": 20, "dropout": 0.1, "rule": rule, "decision": decision}
    study |= {"control": {"rate": 0.3, "analysis": mixture(PUBLISHED)}}
    study |= {"success": {**HIGHER, "better": "higher" if side > 0 else "lower"}}
    found, prior = row_of(study).decision, PUBLISHED if rule == "posterior" else [(1, 1, 1)]

    def beats(value):
        return 0.5 + side * (0.5 - posterior_below([(1, 1, 1)], prior, 36, 18, value))

    goes = beats(decision["minimum"]) >= decision.get("go", 0.8)
    stops = beats(decision["target"]) < decision.get("stop", 0.1) if "target" in decision else ~goes
    treated, control = stats.betabinom.pmf(range(37), 36, 18, 22), stats.binom.pmf(range(19), 18, 0.3)
    expected = [treated @ zone @ control for zone in (goes & ~stops, ~goes & ~stops, stops)]
    assert [found.go, found.consider, found.stop] == pytest.approx(expected, abs=1e-10)
    assert found.go_if_nil == pytest.approx(stats.binom.pmf(range(37), 36, 0.3) @ (goes & ~stops) @ control)
    estimates = np.arange(37) / 36 - 5 / 18
    assert found.go_cut == pytest.approx(side * np.min(side * estimates[(goes & ~stops)[:, 5]]))
    assert found.stop_cut == pytest.approx(side * np.min(side * estimates[~stops[:, 5]]))
    if found.required_n:
        before, at = (row_of(study, n=found.required_n + step).decision.consider for step in (-1, 0))
        assert before > 0.2 >= at


def test_notes_and_warnings():
    assert "heterogeneity is all prior" in " ".join(answer(BORROWING, control=history(ARMS[:1])).warnings)
    tested = answer(BORROWING, rule="chi-square")
    assert "borrows nothing" in tested.notes[0] and "control_prior" not in tested.rows[0].details
    assert "Borrowing raises the type I error" in " ".join(answer(BORROWING).warnings)


@pytest.mark.parametrize(
    ("values", "changes", "message"),
    [
        (BORROWING, {"control": history([(50, 20)])}, r"control\.history\[1\]\.events: .*more events than patients"),
        (BORROWING, {"control": history([])}, r"control\.history: Give at least one earlier"),
        (BORROWING, {"control": history(tau_scale=None)}, r"control\.tau_scale: Say how much"),
        (BORROWING, {"control": history(analysis=[1, 1], vague_weight=0.2)}, r"vague_weight: .*`analysis`"),
        (BORROWING, {"control": {"rate": 0.2, "analysis": [1, 1], "vague_weight": 0.2}}, r"vague_weight: .*`history`"),
        (BORROWING, {"treatment": history()}, r"treatment\.history: Only control arms"),
        (BORROWING, {"treatment": {"design": mixture([(0, 1, 1)])}}, r"treatment\.design: Every weight is 0"),
        (BORROWING, {"treatment": {"design": mixture([(1, 1, 0)])}}, r"treatment\.design\[1\]\.b: .* above 0"),
        (BORROWING, {"reference": 0.2}, r"reference: .*\[control\]"),
        (BORROWING, {"rule": "binomial"}, r"rule: .*`reference`"),
        (BORROWING, {"n": 1, "dropout": 0.2}, r"n: After `dropout`"),
        (BORROWING, {"next": {"n": 100}}, r"next: .*cannot have"),
        (SINGLE, {"reference": None}, r"control: .*`reference`"),
        (SINGLE, {"rule": "fisher"}, r"rule: .*`reference`"),
        (SINGLE, {"ratio": 2}, r"ratio: .*`reference`"),
        (SINGLE, {"success": {**HIGHER, "hypothesis": "non-inferiority", "margin": 0.2}}, r"success\.margin: From a"),
    ],
)
def test_refusals_name_the_input(values, changes, message):
    with pytest.raises(BepcoreError, match=message):
        answer(values, **changes)
