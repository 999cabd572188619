"""Every kind's result agrees with itself, for studies drawn at random from a fixed seed."""

import re

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from bepcore import run, words
from bepcore.kinds import KINDS
from bepcore.report.summary import answer, size_sentence
from bepcore.study.file import study_from_dict
from tests.pilots import ARMS, ENDPOINTS, endpoint, pilot, study

HUGE = 1_000_000


def pick(rng, *options):
    return options[rng.integers(len(options))]


def success(rng, unit):
    better = pick(rng, "higher", "lower")
    return {"alpha": 0.05, "sides": pick(rng, 1, 2)} | pick(
        rng,
        {"better": pick(rng, better, "either")},
        {"hypothesis": "non-inferiority", "better": better, "margin": unit},
        {"hypothesis": "equivalence", "limits": [-unit, unit]},
    )


def normal_prior(rng, size, unit):
    return {"mean": (unit * rng.normal(size=size)).tolist(), "covariance": (np.eye(size) * unit**2).tolist()}


def prior(rng):
    belief = {
        "name": "A",
        "mean": rng.normal(0, 0.3),
        "sd": rng.uniform(0.1, 0.4),
        "no_effect_weight": pick(rng, 0, 0.3),
    }
    noise = {"type": "normal", "sd": 1, **pick(rng, {}, {"test": "t"}, {"sd_df": 30})}
    return {"endpoint": noise, "priors": [belief], "success": success(rng, 0.5)}


def linear_model(rng):
    model = {"rows": np.eye(2).tolist(), "covariance": np.eye(2).tolist(), "contrast": [-1, 1]}
    analysis = pick(rng, None, normal_prior(rng, 2, 1))
    return {
        "model": model,
        "design_prior": normal_prior(rng, 2, 0.3),
        "analysis_prior": analysis,
        "success": success(rng, 0.6),
    }


def cost_effectiveness(rng):
    sds = {"effect_sd": 1, "cost_sd": 2, "willingness_to_pay": [1, 3]}
    return {**sds, "design_prior": normal_prior(rng, 4, 0.4), "success": success(rng, 2)}


def precision(rng):
    priors = {"design_prior": {"mean": 0, "prior_n": 10}, "analysis_prior": {"mean": rng.normal(), "prior_n": 5}}
    return {"sd": 1, "half_width": rng.uniform(0.1, 0.5), "alpha": 0.05, **priors}


def proportions(rng):
    control = rng.integers(1, 100) / 100
    rates = {"control": {"rate": control}, "treatment": {"rate": pick(rng, control, rng.integers(1, 100) / 100)}}
    return {"rule": pick(rng, "chi-square", "farrington-manning"), **rates, "success": success(rng, 0.155)}


def from_pilot(rng):
    analysis = pick(rng, *(name for name in ENDPOINTS if name not in ("cox", "negative-binomial")))
    rule = {"better": pick(rng, "higher", "lower"), "alpha": 0.05, "sides": 2}
    return {"arms": ARMS, "endpoints": [endpoint(analysis)], "success": rule, "trials": 400}


DRAWN = {
    "pilot": from_pilot,
    "prior": prior,
    "linear-model": linear_model,
    "cost-effectiveness": cost_effectiveness,
    "precision": precision,
    "proportions": proportions,
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_agrees_with_itself(kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    keys = {"format": 1, "kind": kind, "n": int(rng.integers(20, 300)), "target": pick(rng, 0.3, 0.6, 0.8)}
    drawn, data = study_from_dict(keys | DRAWN[kind](rng)), pilot(seed=seed) if kind == "pilot" else None
    result, unlimited = run(drawn, data), run(drawn.replace(sizes=[HUGE]), data)
    for row, far in zip(result.rows, unlimited.rows, strict=True):
        noise = 4 * np.sqrt(0.25 / drawn.trials) if row.mc_se else 0
        assert far.curve.assurance[-1] == pytest.approx(row.ceiling, abs=0.02 + noise)
        if row.parts:
            assert sum(vars(row.parts).values()) == pytest.approx(row.assurance, abs=1e-5)
        sentence = size_sentence(result, row)
        if row.required_n is None:
            assert sentence and (row.ceiling <= drawn.target + 0.02 or "up to" in sentence)
        else:
            assert np.all(row.curve.assurance[row.curve.n >= row.required_n] >= drawn.target - noise - 1e-9)
            assert f"{row.required_n:,}" in sentence and row.ceiling >= drawn.target
        said = re.search(r"is [<>]?(\d+)%", answer(result, row))
        assert int(said[1]) == pytest.approx(100 * row.assurance, abs=1)


def test_equal_fixed_rates_can_always_be_shown_non_inferior():
    rule = {"hypothesis": "non-inferiority", "better": "higher", "alpha": 0.025, "sides": 1, "margin": 0.1}
    for percent in range(1, 100, 7):
        arms = {arm: {"rate": percent / 100} for arm in ("control", "treatment")}
        keys = {"format": 1, "kind": "proportions", "n": 300, "sizes": [300], "rule": "chi-square", "success": rule}
        row = run(study_from_dict(keys | arms)).rows[0]
        assert row.ceiling == 1 and row.required_n


def test_the_numbers_do_not_depend_on_the_caller_s_threads():
    found = set()
    for threads in (1, 2, 4):
        with threadpool_limits(threads):
            before = threadpool_info()
            found.add(run(study("logistic", {"covariates": ["x"]}, trials=3000), pilot()).to_json())
            assert threadpool_info() == before
    assert len(found) == 1


def test_no_success_in_any_trial_is_told_as_a_bound():
    result = run(study(trials=500), pilot(effect=-2))
    assert result.rows[0].assurance == 0 and "is <1%" in answer(result)
    assert "less than a 0.6% chance" in size_sentence(result)
    assert words.chance(1, result.rows[0].mc_se, 1) == ">99.4%"
