"""Dropout, looks, decisions, next trials and the calendar, against simulated patients."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from bepcore import BepcoreError, PriorStudy, run
from tests.engines.prior.whole_trials import programme, survival_trials

HIGHER = {"better": "higher", "alpha": 0.05, "sides": 2}
Z, T = {"type": "normal", "sd": 8}, {"type": "normal", "sd": 8, "test": "t"}
TEAM = {"n": 80, "endpoint": Z, "success": HIGHER, "priors": [{"name": "Team", "mean": 3, "sd": 1.5}]}
LUMP = [{"name": "Lump", "components": [{"weight": 0.3, "mean": 0, "sd": 0}, {"weight": 0.7, "mean": 4, "sd": 1}]}]
LOOKS = {"spending": "obrien-fleming", "looks": [{"at": 0.25, "futility": -0.5}, {"at": 0.75, "futility_z": 1.0}]}
MANY = {"spending": "pocock", "looks": [{"at": look / 10, "futility": look / 4 - 1} for look in range(1, 10)]}
RULE, NEXT = {"minimum": 1.5, "target": 3}, {"n": 120, "count": 2}
ALL = {"monitoring": LOOKS, "decision": RULE, "next": NEXT}
SURVIVAL = {
    "n": 200,
    "endpoint": {"type": "survival", "control_median": 10},
    "recruitment": {"patients": 300, "months": 15, "yearly_dropout": 0.05},
    "success": {**HIGHER, "better": "lower"},
    "priors": [{"name": "Team", "mean": 0.62, "sd": 0.15}],
}
DESIGNS = {
    "looks": ALL,
    "nine looks": {"monitoring": MANY, "priors": LUMP},
    "t-test with looks": {**ALL, "endpoint": T, "dropout": 0.2, "n": 100},
    "uncertain SD with looks": {**ALL, "endpoint": {**T, "sd_df": 10}},
    "observed, with looks": {**ALL, "success": {**HIGHER, "observed": 3}, "priors": LUMP},
    "observed, t-test": {"success": {**HIGHER, "observed": 7}, "endpoint": T, "n": 10, "next": {"n": 20}},
    "small t-test decides": {"endpoint": T, "n": 8, "decision": {"minimum": -1, "target": 7.5}, "next": NEXT},
    "uncertain SD decides": {"endpoint": {**T, "sd_df": 6}, "n": 30, "decision": RULE, "next": NEXT},
    "analysis prior": {**ALL, "analysis_prior": {"mean": 1, "sd": 2}},
    "analysis prior decides": {"decision": RULE, "next": NEXT, "analysis_prior": {"mean": 1, "sd": 2}, "n": 30},
    "non-inferiority, lower": {
        "success": {**HIGHER, "better": "lower", "hypothesis": "non-inferiority", "margin": 3},
        "priors": [{"name": "Team", "mean": 0, "sd": 1}],
        "monitoring": {"spending": "pocock", "looks": [{"at": 0.3, "futility_z": 0}, {"at": 0.6, "futility": 1.5}]},
        "decision": {"minimum": 1},
    },
    "passed one look": {**ALL, "interim": {"n": 30}},
    "passed two looks": {**ALL, "interim": {"n": 60}},
    "passed, and bounds": {**ALL, "interim": {"n": 40, "between": [1, 4]}},
    "an estimate, looks to come": {**ALL, "interim": {"n": 40, "estimate": 2.2}},
    "bounds, no looks": {"decision": RULE, "next": NEXT, "interim": {"n": 40, "between": [1, 4]}},
    "bounds, then the next": {
        "next": NEXT,
        "interim": {"n": 40, "between": [1, 4]},
        "success": {**HIGHER, "observed": 3},
    },
    "an estimate, then the next": {"next": NEXT, "interim": {"n": 40, "estimate": 2.2}, "endpoint": T},
}


def row(study):
    return run(PriorStudy(**study)).rows[0]


def assert_share(figure, happened, slack=0.0):
    error = np.sqrt(max(figure * (1 - figure), 1e-4) / len(happened))
    assert figure == approx(happened.mean(), abs=4 * error + slack)


@pytest.mark.parametrize("name", DESIGNS)
def test_figures_agree_with_whole_programmes(name):
    study = TEAM | DESIGNS[name]
    found = row(study)
    trials = programme(study, 200_000 if "estimate" in study.get("interim", ()) else 60_000)
    known, slack = trials.known, 0.003 if "monitoring" in study and study["endpoint"] != Z else 0
    assert_share(found.assurance, trials.success[known], slack)
    assert_share(np.mean(found.scatter.part >= 0), trials.success[known][:1200], 0.02)
    is_null = trials.effect > 3 if "margin" in study["success"] else trials.effect <= 0
    assert_share(found.parts.false_positive, (trials.success & is_null)[known], slack)
    assert np.trapezoid(1 - found.power.cdf, dx=0.005) == approx(found.assurance, abs=0.004)
    for look, wins, quits in zip(found.looks, trials.wins, trials.quits, strict=False):
        assert_share(look.success, wins[known], slack)
        assert_share(look.futility, quits[known], slack)
        if look.futility_if_works is not None and "margin" not in study["success"]:
            assert_share(look.futility_if_works, quits[known & ~is_null], slack)
    if found.decision:
        assert_share(found.decision.go, trials.go[known], slack)
        assert_share(found.decision.stop, trials.stop[known], slack)
        assert found.decision.go + found.decision.consider + found.decision.stop == approx(1)
    if found.next:
        assert_share(found.next.assurance, trials.next[known])
        assert_share(found.next.overall, (trials.go & trials.next)[known], slack)
        assert_share(found.next.given_go, trials.next[known & trials.go], slack)


@pytest.mark.parametrize("spending", [{"spending": "obrien-fleming"}, {"spending": "pocock"}, {"gamma": -2}])
def test_the_type_one_error_is_held(spending):
    monitoring = {"spending": "hwang-shih-decani", "looks": [{"at": 0.2}, {"at": 0.5}, {"at": 0.8}]} | spending
    study = TEAM | {"monitoring": monitoring, "endpoint": T, "priors": [{"name": "Nil", "mean": 0, "sd": 0}]}
    found = row(study)
    assert found.type_one_error == approx(0.025, abs=1e-6)
    assert found.assurance == approx(0.025, abs=5e-4)
    assert_share(0.025, programme(study, 200_000).success)


@pytest.mark.parametrize("parts", [{"monitoring": LOOKS}, {"dropout": 0.3, "endpoint": T}])
def test_each_required_n_is_the_least_that_will_do(parts):
    study = TEAM | parts | {"target": 0.7, "decision": {**RULE, "max_consider": 0.05}, "next": {"n": 100}}
    found = row(study)

    def around(n, key="n"):
        return [row(study | {key: size if key == "n" else {"n": size}}) for size in (n - 1, n)]

    short, enough = around(found.required_n)
    assert short.assurance < 0.7 <= enough.assurance
    short, enough = around(found.power.required_n)
    assert short.power.prob_above < 0.7 <= enough.power.prob_above
    short, enough = around(found.decision.required_n)
    assert short.decision.consider > 0.05 >= enough.decision.consider
    short, enough = around(found.next.required_n, "next")
    assert short.next.given_go < 0.7 <= enough.next.given_go


@pytest.mark.parametrize("sd", [0, 1e-4, 1.5, 300])
def test_a_look_that_never_stops_changes_nothing(sd):
    fixed = TEAM | {"priors": [{"name": "Team", "mean": 3, "sd": sd}]}
    plain, idle = row(fixed), row(fixed | {"monitoring": {"looks": [{"at": 0.5}]}})
    assert [idle.assurance, idle.ceiling, idle.fixed.assurance] == approx(
        [plain.assurance, plain.ceiling, plain.assurance], abs=5e-5
    )
    assert [idle.power.prob_above, idle.power.median] == approx([plain.power.prob_above, plain.power.median], abs=1e-4)
    assert (idle.required_n, idle.power.required_n, idle.expected_n) == (plain.required_n, plain.power.required_n, 80)


@pytest.mark.parametrize(
    ("parts", "hurdle"),
    [
        ({"success": {**HIGHER, "observed": 2}}, 2),
        ({"monitoring": {"looks": [{"at": 0.3, "futility": 0.5}, {"at": 0.6, "futility": 1}]}}, 1),
        ({"monitoring": {"spending": "pocock", "looks": [{"at": 0.3}, {"at": 0.6, "futility": 1}]}}, 0),
    ],
)
def test_the_ceiling_is_the_limit_as_n_grows(parts, hurdle):
    found = row(TEAM | parts | {"sizes": [1_000_000]})
    assert found.ceiling == approx(stats.norm.sf(hurdle, 3, 1.5))
    assert found.curve.assurance[0] == approx(found.ceiling, abs=0.002)


def test_the_powers_at_a_futility_bound_are_those_of_a_trial_that_is_there():
    look = row(TEAM | {"monitoring": {"looks": [{"at": 0.5, "futility_power": 0.2}]}}).looks[0]

    def from_there(mean, sd):
        known = {"interim": {"n": 40, "estimate": look.futility_effect}}
        return row(TEAM | known | {"priors": [{"name": "Team", "mean": mean, "sd": sd}]}).assurance

    assert [look.predictive_power, from_there(0, 1e5)] == approx([0.2, 0.2])
    assert look.conditional_power == approx(from_there(look.futility_effect, 0))
    assert look.conditional_power_hoped == approx(from_there(3, 0))


def test_two_pivotal_trials_are_likelier_together_than_the_square():
    one, two = (row(TEAM | {"next": {"n": 120, "count": count}}).next for count in (1, 2))
    exact = integrate.quad(lambda x: stats.norm.pdf(x, 3, 1.5) * stats.norm.sf(1.959964 - x / 8 * 60**0.5) ** 2, -9, 15)
    assert two.assurance == approx(exact[0], abs=1e-6)
    assert one.assurance > two.assurance > one.assurance**2 + 0.05


def test_the_calendar_agrees_with_simulated_patients():
    study = SURVIVAL | {"priors": [{"name": "Team", "mean": 0.7, "sd": 0}], "monitoring": {"looks": [{"at": 0.5}]}}
    study |= {"n": 2000, "recruitment": {**SURVIVAL["recruitment"], "patients": 3000}}
    months = np.median(survival_trials(study, 600).months, axis=1)
    assert [look.months for look in row(study).looks] == approx(months, abs=0.15)


@pytest.mark.parametrize("delay", [4, [1, 7]])
def test_a_delayed_effect_with_looks_agrees_with_simulated_patients(delay):
    looks = {"spending": "obrien-fleming", "looks": [{"at": 0.4, "futility": 1.05}, {"at": 0.75}]}
    study = SURVIVAL | {"endpoint": {**SURVIVAL["endpoint"], "delay": delay}, "monitoring": looks}
    study["decision"] = {"minimum": 0.85, "target": 0.7}
    found, trials = row(study), survival_trials(study, 8000)
    assert_share(found.assurance, trials.success)
    assert_share(found.looks[0].futility, trials.quits[0])
    assert_share(found.looks[1].success, trials.wins[1])
    assert_share(found.decision.go, trials.go)
    assert found.curve.n[-1] == 300


@pytest.mark.parametrize(("ratio", "effect"), [(0.5, 0.5), (2, 0.6), (3, 0.6)])
def test_a_delayed_effect_with_unequal_allocation_agrees_with_simulated_patients(ratio, effect):
    study = SURVIVAL | {"endpoint": {**SURVIVAL["endpoint"], "delay": 3}, "ratio": ratio, "n": 160}
    study["priors"] = [{"name": "Known", "mean": effect, "sd": 0}]
    assert row(study).assurance == approx(survival_trials(study, 12_000).success.mean(), abs=0.02)


def test_a_required_number_of_events_that_never_comes_is_warned_of():
    lossy = {"patients": 500, "months": 18, "yearly_dropout": 0.2}
    study = PriorStudy(**SURVIVAL | {"recruitment": lossy, "priors": [{"name": "Team", "mean": 0.72, "sd": 0.15}]})
    result = run(study)
    needed = result.rows[0].required_n
    assert needed < 500 and run(study.replace(n=needed)).rows[0].timing.months is None
    assert any("the target takes more events than the 500 patients" in one for one in result.warnings)


def test_the_next_trial_does_not_inherit_the_analysis_prior():
    plain, bayesian = (run(PriorStudy(**TEAM, next=NEXT, analysis_prior=one)) for one in (None, {"mean": 4, "sd": 1}))
    assert bayesian.rows[0].next.assurance == approx(plain.rows[0].next.assurance)
    assert any("judged by the frequentist test" in note for note in bayesian.notes)


def test_each_looks_critical_difference_in_rates_is_just_significant():
    success = {**HIGHER, "hypothesis": "non-inferiority", "margin": 0.1}
    study = {"n": 280, "ratio": 2, "endpoint": {"type": "binary", "control_rate": 0.85}, "success": success}
    study |= {"priors": [{"name": "Team", "mean": -0.01, "sd": 0.02}]}
    found = row(study | {"monitoring": {"spending": "obrien-fleming", "looks": [{"at": 0.6}]}})
    for look in found.looks:
        rate = 0.85 + look.critical_effect
        se = ((0.85 * 0.15 + rate * (1 - rate) / 2) / look.n) ** 0.5
        assert (look.critical_effect + 0.1) / se == approx(look.z, abs=1e-3)
    assert found.critical_effect == found.looks[-1].critical_effect > row(study).critical_effect


def test_events_that_never_come_have_no_month():
    result = run(PriorStudy(**SURVIVAL | {"n": 295}))
    assert result.to_dict()["results"][0]["months"] is None
    assert "295 events are never expected" in result.warnings[0]


@pytest.mark.parametrize("structure", ["exchangeable", "ar1"])
def test_visits_have_the_variance_of_generalised_least_squares(structure):
    visits = {"retained": [0.95, 0.9, 0.7, 0.6], "correlation": 0.6, "structure": structure}
    apart = np.abs(np.subtract.outer(range(4), range(4)))
    correlation = 0.6 ** (apart if structure == "ar1" else apart > 0)
    patient, visit = np.nonzero(np.arange(100)[:, None] < [95, 90, 70, 60])
    design, covariance = np.eye(4)[visit], 64 * correlation[np.ix_(visit, visit)] * (patient[:, None] == patient)
    variance = 2 * np.linalg.inv(design.T @ np.linalg.solve(covariance, design))[-1, -1]
    found = row(TEAM | {"n": 100, "endpoint": {**Z, "visits": visits}})
    assert found.critical_effect == approx(stats.norm.isf(0.025) * variance**0.5)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (TEAM | {"monitoring": {"spending": "pocock", "looks": [{"at": 0.5, "futility": 5}]}}, r"\(5\) is beyond"),
        (TEAM | {"interim": {"n": 10}, "monitoring": LOOKS}, "none of the planned looks"),
        (TEAM | {"recruitment": SURVIVAL["recruitment"]}, "recruitment: Only time to event"),
        (TEAM | {"endpoint": {**Z, "visits": {"retained": [0.8, 0.9], "correlation": 0}}}, "can never rise"),
        (SURVIVAL | {"n": 301}, "300 patients cannot have 301 events"),
        (SURVIVAL | {"dropout": 0.1}, "dropout: .*recruitment.yearly_dropout"),
        (SURVIVAL | {"endpoint": {"type": "survival"}}, "endpoint.control_median: .*recruitment"),
        (SURVIVAL | {"endpoint": {**SURVIVAL["endpoint"], "delay": 3}, "next": NEXT}, r"endpoint.delay: .*\(next\)"),
    ],
)
def test_what_cannot_be_is_refused(study, message):
    with pytest.raises(BepcoreError, match=message):
        row(study)


@pytest.mark.parametrize("sd", [0.2, 2, 60])
def test_passing_a_planned_look_is_passing_its_bounds(sd):
    study = TEAM | {"priors": [{"name": "Team", "mean": 3, "sd": sd}]}
    planned = row(study | {"monitoring": {"looks": [{"at": 0.5, "futility": 1}]}, "interim": {"n": 40}})
    stated = row(study | {"interim": {"n": 40, "between": [1, float("inf")]}})
    assert [planned.assurance, planned.ceiling] == approx([stated.assurance, stated.ceiling], abs=1e-4)
