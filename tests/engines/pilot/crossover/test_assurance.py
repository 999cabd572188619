"""A crossover's assurance against trials that are drawn subject by subject."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bepcore import run
from bepcore.engines.pilot.simulate.formula import exact_power
from bepcore.engines.pilot.simulate.sources import Bootstrap
from tests.crossovers import comparison, cut_trials, grid, pilot, populations, study, subjects_from, two_by_two

TRIALS = 6000
BOTH = ["AUC", "Cmax"]
CUT = {"planned": "2x2"}


def close(found, verdicts):
    return found == approx(verdicts.mean(), abs=4 * np.sqrt(2 * verdicts.var() / TRIALS) + 1e-3)


@pytest.mark.parametrize("method", ["bayesian-bootstrap", "double-bootstrap", "bootstrap"])
def test_a_two_by_two_with_unequal_sequences_and_dropouts(method):
    frame, rng = pilot(sizes=[18, 11], lost=0.06), np.random.default_rng(5)
    logs, sequence = grid(frame, BOTH)
    steps = logs[:, 1] - logs[:, 0]
    first, second = (
        differences[subjects_from(rng, populations(rng, method, len(differences), TRIALS), count)]
        for differences, count in ((steps[sequence == "RT"], 21), (-steps[sequence == "TR"], 20))
    )
    row = run(study(BOTH, n=41, methods=[method], trials=TRIALS), frame).rows[0]
    assert close(row.assurance, two_by_two(first, second))
    for place, own in enumerate(row.details["endpoints"]):
        assert close(own["assurance"], two_by_two(first[:, :, [place]], second[:, :, [place]]))


@pytest.mark.parametrize(
    ("design", "method"),
    [
        ("replicate", "bayesian-bootstrap"),
        ("partial replicate", "double-bootstrap"),
        ("three treatments", "bayesian-bootstrap"),
        ("incomplete blocks", "bootstrap"),
    ],
)
def test_a_two_by_two_cut_from_another_design(design, method):
    frame = pilot(design, [9, 7], lost=0.05, trend=0.4)
    row = run(study(n=30, crossover=CUT, methods=[method], trials=TRIALS), frame).rows[0]
    assert close(row.assurance, cut_trials(frame, ["AUC"], method, 30, TRIALS))


def test_a_two_by_two_needs_twice_the_subjects_of_a_full_replicate_and_has_its_ceiling():
    frame = pilot("replicate", 150, sd=0.4)
    own, cut = (run(study(n=40, crossover=plan, sizes=None, trials=3000), frame).rows[0] for plan in ({}, CUT))
    assert cut.assurance < own.assurance - 0.2
    assert cut.required_n == approx(2 * own.required_n, rel=0.2)
    assert np.std(cut.scatter.true) == approx(np.std(own.scatter.true), rel=0.1)


def test_period_effects_do_not_reach_a_cut_trial():
    the_study = study(crossover=CUT, trials=500)
    flat, steep = (run(the_study, pilot("three treatments", [3, 8], trend=trend)).rows[0] for trend in (0, 1))
    assert flat.assurance == approx(steep.assurance, abs=0.005)


def test_a_two_by_two_pilot_is_its_own_two_by_two():
    own, cut = (run(study(crossover=plan, trials=300), pilot()).to_dict() for plan in ({}, CUT))
    assert own == cut


@pytest.mark.parametrize("design", ["2x2", "three treatments"])
def test_the_power_formula_agrees_with_the_trials(design):
    the_study, frame = study(n=60, methods=["bootstrap"], trials=20_000), pilot(design, 6, lost=0.05, sd=0.35, seed=4)
    planned = comparison(the_study, frame)
    truth = Bootstrap(planned, "bootstrap").populations(np.random.default_rng(0), 1)[0]
    row = run(the_study, frame).rows[0]
    assert 0.1 < row.assurance < 0.95
    assert exact_power(planned.plan.rules[0], truth, 60)[0] == approx(row.assurance, abs=0.025)


def test_formulations_are_ranked_and_each_is_as_if_alone():
    frame = pilot("three treatments", 10)
    both = run(study(tests=["S", "T"], crossover=CUT, trials=1000), frame)
    best = max(both.rows, key=lambda row: row.assurance)
    assert sorted(row.details["rank"] for row in both.rows) == [1, 2] and best.details["rank"] == 1
    assert run(study(crossover=CUT, trials=1000), frame).rows[0].assurance == both.rows[1].assurance


def test_excluding_dropouts_counts_those_analysed():
    frame = pilot(sizes=20, lost=0.2)
    completers = frame.groupby("subject").filter(lambda rows: len(rows) == 2)
    lossy, excluded, whole = (
        run(study(missing=missing, trials=TRIALS), data).rows[0].assurance
        for missing, data in (("dropout", frame), ("exclude", frame), ("dropout", completers))
    )
    assert excluded == approx(whole, abs=0.035) and lossy < excluded - 0.04


def test_pilots_of_different_designs_join_in_a_two_by_two():
    frames = {"a": pilot("replicate", seed=1), "b": pilot("partial replicate", seed=2, sd=0.4, trend=-1)}
    table = pd.concat(frame.assign(site=name) for name, frame in frames.items())
    pilots = [{"file": "all", "where": {"site": name}, "weight": weight} for name, weight in (("a", 3), ("b", 1))]
    row = run(study(crossover=CUT, pilots=pilots, trials=TRIALS), {"all": table}).rows[0]
    for own, frame in zip(row.details["pilots"], frames.values(), strict=True):
        alone = run(study(crossover=CUT, trials=TRIALS), frame)
        assert own["assurance"] == approx(alone.rows[0].assurance, abs=0.035)
        assert own["estimates"] == approx([alone.fits[0].estimate])
    assert [own["weight"] for own in row.details["pilots"]] == [0.75, 0.25]


def test_a_planned_n_below_the_number_of_sequences_keeps_the_curve_and_the_ceiling():
    frame, keys = pilot("three treatments", 8), {"sizes": [36], "methods": ["bayesian-bootstrap", "model"]}
    tiny, usual = (run(study(n=n, trials=1500, **keys), frame).rows for n in (4, 36))
    for one, other in zip(tiny, usual, strict=True):
        assert (one.ceiling, one.curve.assurance[0]) == approx((other.ceiling, other.assurance), abs=0.06)
