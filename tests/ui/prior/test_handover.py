import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bepcore import PilotStudy, PriorStudy, ProportionsStudy, run
from bepcore.examples.prior import SAFE_SSPE
from bepcore.figures import PilotFit
from bepcore.result import Result
from bepcore.scales import EffectScale, SizeScale
from bepcore.ui.prior.handover import (
    can_carry_over,
    earlier_trials_from_pilots,
    prior_study_from_pilot,
    proportions_study,
)
from tests import pilots
from tests.engines.prior.plain import HIGHER, LOWER, equivalence

ARMS = {"column": "arm", "control": "C", "treatments": ["T"]}


def pilot(endpoint, **keys):
    random, treated = np.random.default_rng(3), np.arange(240) % 2
    frame = {
        "arm": np.where(treated, "T", "C"),
        "score": random.normal(0.4 * treated, 1),
        "level": random.lognormal(0.2 * treated, 0.5),
        "event": (random.random(240) < 0.4 + 0.2 * treated).astype(int),
        "time": np.minimum(random.exponential(1 + 0.6 * treated), 1),
    }
    frame["died"] = (frame["time"] < 1).astype(int)
    values = {
        "n": 80,
        "sizes": [80],
        "trials": 2000,
        "pilots": [{"file": "pilot"}],
        "arms": ARMS,
        "success": HIGHER,
        **keys,
    }
    return run(PilotStudy(**values, endpoints=[endpoint]), pd.DataFrame(frame))


@pytest.mark.parametrize(
    ("endpoint", "keys", "kind"),
    [
        ({"analysis": "t-test", "column": "score"}, {"ratio": 2}, "normal"),
        ({"analysis": "t-test", "column": "score", "reference": 0.05}, {"arms": None}, "normal"),
        ({"analysis": "t-test", "column": "score"}, {"success": LOWER}, "normal"),
        (
            {"analysis": "t-test", "column": "level", "transform": "log"},
            {"success": equivalence(0.7, 1.5)},
            "bioequivalence",
        ),
        ({"analysis": "chi-square", "column": "event", "event": "1"}, {}, "binary"),
        ({"analysis": "cox", "column": "died", "event": "1", "time": "time"}, {"success": LOWER}, "survival"),
    ],
)
def test_the_carried_prior_gives_about_the_pilots_own_assurance(endpoint, keys, kind):
    result = pilot(endpoint, **keys)
    carried = PriorStudy(**prior_study_from_pilot(result))
    believer, skeptic = run(carried).rows
    assert (carried.endpoint.type, carried.success) == (kind, result.study.success)
    assert believer.assurance == approx(result.rows[0].assurance, abs=0.05)
    assert skeptic.ceiling == approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "endpoint",
    [
        {"analysis": "wilcoxon", "column": "score"},
        {"analysis": "logistic", "column": "event", "event": "1"},
        {"analysis": "poisson", "column": "event"},
    ],
)
def test_a_scale_without_an_endpoint_is_not_carried(endpoint):
    assert not can_carry_over(pilot(endpoint, trials=100))


def test_a_crossover_becomes_a_bioequivalence_study():
    study = PilotStudy(
        n=30,
        arms=ARMS,
        crossover={name: name for name in ("subject", "period", "sequence")},
        endpoints=[{"analysis": "crossover", "column": "auc", "transform": "log"}],
        success=equivalence(0.8, 1.25),
    )
    scale = EffectScale("Geometric mean ratio", "ratio")
    fit = PilotFit("T", "auc", "crossover", scale, np.log(0.95), 0.06, 0.4, 22, None, None, 0.9, {"cv": 0.21})
    carried = prior_study_from_pilot(Result(study, (), SizeScale("subjects"), "a crossover analysis", fits=(fit,)))
    assert (carried["n"], carried["priors"][0]["estimate"], carried["priors"][0]["se"]) == (30, 0.95, 0.06)
    assert carried["endpoint"] == {"type": "bioequivalence", "design": "2x2", "cv": 0.21, "cv_df": 22}
    assert run(PriorStudy(**carried)).rows[1].ceiling == approx(0.5, abs=0.001)


def test_rare_events_go_to_the_exact_page():
    study = PriorStudy(**SAFE_SSPE, ratio=2)
    exact = ProportionsStudy(**proportions_study(study))
    assert (exact.n, exact.ratio, exact.success, exact.rule) == (100, 2, study.success, "farrington-manning")
    assert exact.control.rate == exact.treatment.rate == 0.01


def test_a_survival_pilot_carries_over_its_control_median():
    result = pilot({"analysis": "cox", "column": "died", "event": "1", "time": "time"}, success=LOWER)
    carried = prior_study_from_pilot(result)
    assert carried["endpoint"]["control_median"] == approx(np.log(2), rel=0.2)
    assert "taken as months" in carried["priors"][0]["source"]


def test_pilots_that_disagree_become_earlier_trials_and_promise_less():
    data = {"north.csv": pilots.pilot(100, 0.8), "south.csv": pilots.pilot(100, -0.2, seed=1)}
    result = run(pilots.study(n=300, trials=50, pilots=[{"file": name} for name in data]), data)
    values = earlier_trials_from_pilots(result)
    assert [trial["name"] for trial in values["priors"][0]["history"]] == list(data)
    earlier, pooled = run(PriorStudy(**values)).rows
    assert earlier.ceiling < 0.8 and pooled.ceiling > 0.95
