"""Dropout, looks, a decision rule and a next trial from a pilot, against whole trials drawn patient by patient."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from bepcore import BepcoreError, PilotStudy, run
from bepcore.answer import compute
from bepcore.charts.views import decomposition_plot
from bepcore.engines.context import Context
from bepcore.examples.pilot import EXAMPLES, example_files
from bepcore.explain.plan import views
from bepcore.report.protocol import protocol_paragraph
from bepcore.report.summary import answer, headline_figures, results_tables
from tests.pilots import ARMS, ENDPOINTS, HIGHER, endpoint, pilot, study

FRAME, TRIALS = pilot(effect=0.15), 20_000
SKEPTIC = {"name": "Skeptic", "mean": 0.0, "sd": 0.25}
LOOKS = {"spending": "obrien-fleming", "looks": [{"at": 0.5, "futility": 0.1}]}
NOMINAL = stats.norm.sf([2.9626, 1.9686])  # rpact's boundaries
EVERYTHING = {
    "dropout": 0.2,
    "monitoring": LOOKS,
    "decision": {"minimum": 0.15, "target": 0.5, "max_consider": 0.05},
    "next": {"n": 90, "count": 2},
}


@cache
def programmes():
    """Whole programmes under EVERYTHING with n = 60, and each one's true effect."""
    rng, arms = np.random.default_rng(7), [FRAME.y[arm == FRAME.arm].to_numpy() for arm in "CT"]
    shares = [rng.dirichlet(np.ones(40), TRIALS) for _ in arms]

    def patients(n):
        drawn = [
            (rng.random((TRIALS, n, 1), np.float32) > one.cumsum(axis=1)[:, None, :-1]).sum(axis=2) for one in shares
        ]
        return [np.where(rng.random((TRIALS, n)) < 0.2, np.nan, y[at]) for y, at in zip(arms, drawn, strict=True)]

    def tested(trial, n):
        control, treated = (arm[:, :n] for arm in trial)
        sizes = np.array([np.isfinite(arm).sum(axis=1) for arm in (control, treated)])
        squares, df = (
            np.nanvar(control, axis=1) * sizes[0] + np.nanvar(treated, axis=1) * sizes[1],
            sizes.sum(axis=0) - 2,
        )
        estimate, se = (
            np.nanmean(treated, axis=1) - np.nanmean(control, axis=1),
            np.sqrt(squares / df * (1 / sizes).sum(axis=0)),
        )
        return estimate, lambda effect: stats.t.cdf((estimate - effect) / se, df)

    trial = patients(60)
    (half, early_sure), (_, sure) = tested(trial, 30), tested(trial, 60)
    futile = half < 0.1
    early = ~futile & (early_sure(0) > 1 - NOMINAL[0])
    on = ~futile & ~early
    stop = futile | (on & (sure(0.5) < 0.1))
    go = early | (~stop & on & (sure(0.15) >= 0.8))
    both = (tested(patients(90), 90)[1](0) > 0.975) & (tested(patients(90), 90)[1](0) > 0.975)
    found = {"assurance": early | (on & (sure(0) > 1 - NOMINAL[1])), "early": early, "futile": futile, "go": go}
    found |= {"stop": stop, "fixed": sure(0) > 0.975, "next": both, "overall": go & both}
    return found, shares[1] @ arms[1] - shares[0] @ arms[0]


def figures(row):
    return {
        "assurance": row.assurance,
        "early": row.looks[0].success,
        "futile": row.looks[0].futility,
        "go": row.decision.go,
        "stop": row.decision.stop,
        "fixed": row.fixed.assurance,
        "next": row.next.assurance,
        "overall": row.next.overall,
    }


@cache
def everything():
    return run(study(trials=TRIALS, priors=[SKEPTIC], **EVERYTHING), FRAME)


def test_the_whole_plan_agrees_with_programmes_drawn_patient_by_patient():
    (face, skeptic), (found, effects) = everything().rows, programmes()
    for row, weights, within in (
        (face, None, 0.015),
        (skeptic, stats.norm.pdf(effects, 0, 0.25), 0.018),
    ):
        assert figures(row) == approx({key: np.average(one, weights=weights) for key, one in found.items()}, abs=within)
        assert row.decision.go + row.decision.consider + row.decision.stop == approx(1)
        assert sum(look.success for look in row.looks) == approx(row.assurance)
        assert row.expected_n == approx(60 - 30 * (row.looks[0].success + row.looks[0].futility))
        assert row.next.given_go == approx(row.next.overall / row.decision.go)
        assert np.trapezoid(1 - row.power.cdf, dx=0.005) == approx(row.assurance, abs=0.015)
    assert face.ceiling == approx(np.mean(effects > 0.1), abs=0.012)


def test_the_model_grows_its_trials_through_the_looks():
    result = run(study(n=600, methods=["model"], trials=TRIALS, monitoring=LOOKS), pilot(600, 0.15))
    fit, looks = result.fits[0], result.rows[0].looks
    # The two estimates are jointly normal: they share the posterior's variance, and the later one's own.
    both = stats.multivariate_normal([fit.estimate] * 2, fit.se**2 * np.array([[3, 2], [2, 2]]))
    early, late = stats.norm.isf(NOMINAL) * fit.se * [np.sqrt(2), 1]
    assert [look.critical_effect for look in looks] == approx([early, late], rel=0.01)
    assert looks[0].success == approx(stats.norm.sf(early, fit.estimate, np.sqrt(3) * fit.se), abs=0.012)
    assert looks[1].success == approx(both.cdf([early, 9], lower_limit=[0.1, late]), abs=0.012)


def test_the_risks_are_those_of_populations_with_that_effect():
    decision, (found, effects) = everything().rows[0].decision, programmes()
    for chance, verdict, effect in ((decision.go_if_minimum, "go", 0.15), (decision.stop_if_target, "stop", 0.5)):
        assert chance == approx(found[verdict][np.abs(effects - effect) < 0.04].mean(), abs=0.04)


def test_the_sizes_that_are_asked_for_do_what_they_promise():
    asked = study(**EVERYTHING | {"monitoring": None}, sizes=None)
    row = run(asked, FRAME).rows[0]
    again = asked.replace(trials=TRIALS, seed=3)
    clear = run(again.replace(n=row.decision.required_n, sizes=[5]), FRAME).rows[0].decision
    assert clear.consider == approx(0.05, abs=0.015)
    later = run(again.replace(next={"n": row.next.required_n, "count": 2}, sizes=[60]), FRAME).rows[0].next
    assert later.given_go == approx(0.8, abs=0.03)


def test_the_estimate_that_must_be_observed_parts_the_trials_and_lowers_the_ceiling():
    loose, strict = (run(study(n=300, success=HIGHER | keys), FRAME).rows[0] for keys in ({}, {"observed": 0.35}))
    assert strict.critical_effect == 0.35 == approx(strict.scatter.observed[strict.scatter.part >= 0].min(), abs=0.005)
    assert strict.ceiling == approx(np.mean(programmes()[1] > 0.35), abs=0.025) and strict.ceiling < loose.ceiling
    assert np.mean((loose.scatter.observed > loose.critical_effect) == (loose.scatter.part >= 0)) > 0.98


@pytest.mark.parametrize("spending", [{"spending": "pocock"}, {"spending": "hwang-shih-decani", "gamma": -2}])
def test_looks_hold_the_type_one_error(spending):
    same = FRAME.assign(y=np.tile(FRAME.y[:40], 2))
    looks = {**spending, "looks": [{"at": 0.25}, {"at": 0.5}, {"at": 0.75}]}
    row = run(study(n=100, methods=["bootstrap"], trials=40_000, monitoring=looks), same).rows[0]
    assert row.assurance == approx(0.025, abs=0.003) and row.type_one_error == 0.025


def test_an_estimate_that_must_be_observed_leaves_some_of_the_error_unspent():
    same, looks = FRAME.assign(y=np.tile(FRAME.y[:40], 2)), {"spending": "pocock", "looks": [{"at": 0.5}]}
    keys = {"methods": ["bootstrap"], "trials": 40_000, "monitoring": looks, "success": HIGHER | {"observed": 0.4}}
    row = run(study(n=100, **keys), same).rows[0]
    assert row.type_one_error == approx(row.assurance, abs=0.002) and 0.005 < row.type_one_error < 0.02


def test_stated_dropout_takes_the_place_of_the_pilots_own():
    frame = FRAME.assign(y=FRAME.y.where(np.arange(80) % 4 > 0))
    methods = {"methods": ["bayesian-bootstrap", "bootstrap", "model"], "trials": TRIALS}
    lossy, whole = (
        run(study(n=100, dropout=0.4, **methods), frame),
        run(study(n=60, missing="exclude", **methods), frame),
    )
    assert [row.assurance for row in lossy.rows] == approx([row.assurance for row in whole.rows], abs=0.015)


def shown_everywhere(result):
    for row in result.rows:
        assert answer(result, row) and protocol_paragraph(result, row) and len(headline_figures(result, row)) <= 5
        assert decomposition_plot(result, row) or result.is_provisional
        assert all(view.build() for view in views(result, row))
    assert all(table.texts() for table in results_tables(result)) and result.to_json()


@pytest.mark.parametrize("analysis", [*ENDPOINTS, "single arm", "co-primary"])
def test_every_analysis_takes_the_whole_plan_and_a_drag_of_its_rule_needs_no_trials(analysis):
    other = {
        "single arm": {"arms": None, "endpoints": [endpoint("fisher", reference=0.5)]},
        "co-primary": {"arms": ARMS, "endpoints": [endpoint("cox"), endpoint()], "scatter_endpoint": 2},
    }
    base = study(**other[analysis]) if analysis in other else study(analysis)
    shown, memory = base.plan.effect.shown, {}
    asked = base.replace(
        **EVERYTHING | {"decision": {"minimum": shown(0.05), "target": shown(0.2)}},
        trials=200,
        sizes=[40, 90],
        methods=["bayesian-bootstrap", "bootstrap", "model"],
        priors=[{"name": "Typical", "preset": "typical"}],
    ).replace(monitoring={"spending": "pocock", "looks": [{"at": 0.5, "futility_z": 0.0}]})
    result = compute(asked, Context(pilot(), memory=memory))
    assert all(row.looks[0].success > 0 and row.next.overall > 0 for row in result.rows)
    assert result.rows[0].assurance == approx(result.rows[2].assurance, abs=0.15)
    shown_everywhere(result)
    preview = Context({}, memory=memory, is_preview=True)
    shown_everywhere(compute(asked.replace(n=70), preview))
    stricter = asked.replace(decision={"minimum": shown(0.19), "target": shown(0.45)})
    dragged = compute(stricter, preview)
    assert dragged.rows[0].decision.go < result.rows[0].decision.go
    if analysis == "t-test":
        assert dragged.to_json() == run(stricter, pilot()).to_json()


def test_a_go_that_hardly_ever_happens_is_not_conditioned_on():
    row = run(study(decision={"minimum": 5}, next={"n": 100}), FRAME).rows[0]
    assert row.decision.go == 0 and row.next.given_go is None and row.next.assurance > 0.3


def test_a_crossover_takes_all_but_looks():
    example = PilotStudy(**EXAMPLES["Crossover bioequivalence, after Liu (simulated)"])
    example = example.replace(
        trials=400, n=80, sizes=[80], endpoints=example.endpoints[:1], methods=["model", "bootstrap"]
    )
    prior = {"name": "Alike", "mean": 1.0, "sd": 0.05}
    lossy = run(example.replace(dropout=0.5, next={"n": 80}, priors=[prior]), example_files())
    half = run(example.replace(n=40, sizes=[40]), example_files())
    assert [row.assurance for row in lossy.rows[:4]] == approx([row.assurance for row in half.rows], abs=0.1)
    assert all(row.next.assurance == approx(row.assurance, abs=0.1) for row in lossy.rows)
    with pytest.raises(BepcoreError, match=r"monitoring: .*crossover"):
        example.replace(monitoring=LOOKS)


def test_what_cannot_be_done_is_refused_by_name():
    with pytest.raises(BepcoreError, match="beyond the bound for success"):
        run(study(monitoring={"spending": "pocock", "looks": [{"at": 0.5, "futility": 3}]}), FRAME)
    with pytest.raises(BepcoreError, match="next: An analysis of your own"):
        run(PilotStudy(n=20, arms=ARMS, next={"n": 30}), FRAME, analysis=lambda trial: True)
