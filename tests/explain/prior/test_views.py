"""What is drawn and written agrees with running the study that it describes."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from bepcore import PriorStudy, run, save_study
from bepcore.examples.prior import BINARY, EVIDENCE, EXAMPLES, INTERIM, NORMAL, SAFE_SSPE, SURVIVAL
from tests.engines.prior.plain import extra, row


def with_prior(values, prior, **keys):
    return run(PriorStudy(**{**values, "priors": [{**prior, "name": "Changed"}], **keys})).rows[0]


@pytest.mark.parametrize("keys", [{}, {"analysis_prior": "same"}, {"interim": {"n": 100, "estimate": 0.8}}])
def test_heat_map(keys):
    (plot,) = extra(run(PriorStudy(**SURVIVAL, **keys)), "What would change")
    surface = plot.surface
    there = with_prior(SURVIVAL, {"mean": float(surface.x[9]), "sd": float(surface.y[12])}, **keys)
    assert surface.z[12][9] == approx(there.assurance)
    assert np.min(surface.z) < surface.level < np.max(surface.z)
    assert [(mark.name, mark.x[0]) for mark in plot.series] == [
        ("Team", approx(0.75)),
        ("Enthusiastic", approx(0.7)),
        ("Skeptical", 1),
    ]


def test_retention_heterogeneity_and_forest():
    result, history = run(PriorStudy(**EVIDENCE)), EVIDENCE["priors"][0]
    line = extra(result, "Assurance under a discount")[0].series[0]
    assert line.y[10] == approx(with_prior(EVIDENCE, {**history, "retention": 0.5}).assurance)
    line = extra(result, "Assurance against heterogeneity")[0].series[0]
    assert line.y[-1] == approx(with_prior(EVIDENCE, {**history, "tau_scale": 0.75}).assurance)
    forest = extra(result, "Forest plot")[0]
    trials, together = forest.series
    assert forest.y.categories == ("A new trial", "Average effect", "Trial C", "Trial B", "Trial A")
    assert (trials.y[0], trials.x[0], trials.high[0]) == approx((4, 0.72, 0.72 * np.exp(1.96 * 0.2)), abs=1e-4)
    assert together.low[1] < together.low[0] < together.high[0] < together.high[1]


def test_experts_are_told_their_chance_of_harm():
    table = extra(run(PriorStudy(**EVIDENCE)), "Each expert")[1]
    assert [cells[-1] for cells in table.texts()] == ["3.4%", "16.3%", "9.8%"]


def test_the_look_is_shown_beside_the_assurance_before_it():
    values = {**INTERIM, "interim": {"n": 800, "estimate": 0.9}}
    result, prior = run(PriorStudy(**values)), INTERIM["priors"][0]
    expected = [with_prior(values, prior, interim=None), result.rows[0]]
    expected += [with_prior(values, {"mean": mean, "sd": 0.0}) for mean in (0.85, 0.9)]
    assert extra(result, "Before and after")[0].rows[0][1:] == approx([answer.assurance for answer in expected])


def test_mosers_figures():
    result = run(PriorStudy(**SAFE_SSPE))
    by_power = extra(result, "Chance of enough power, against the power")[0].series[2]
    assert by_power.y[120] == approx(run(PriorStudy(**SAFE_SSPE, power_target=0.6)).rows[2].power.prob_above)
    by_size = extra(result, "Chance of enough power, against sample")[0].series[2]
    assert by_size.y[20] == approx(run(PriorStudy(**{**SAFE_SSPE, "n": int(by_size.x[20])})).rows[2].power.prob_above)
    by_margin = extra(result, "Classical sample size against the margin")[0].series[0]
    success = {**SAFE_SSPE["success"], "margin": float(by_margin.x[7])}
    assert by_margin.y[7] == with_prior(SAFE_SSPE, {"mean": 0, "sd": 0}, success=success, target=0.8).required_n


def test_events_are_turned_into_patients():
    result = run(PriorStudy(**SURVIVAL))
    planned, needed, *_ = next(e for e in result.exhibits if e.title == "Events and patients").rows
    assert planned[1:] == [380, 634]
    assert [result.to_dict()["results"][0][key] for key in ("patients", "required_patients")] == [634, needed[2]]
    assert needed[2] == np.ceil(result.rows[0].required_n / 0.6)


def test_each_source_is_among_the_assumptions():
    result = run(PriorStudy(**EVIDENCE))
    assumed = dict(result.assumptions)
    for prior in EVIDENCE["priors"]:
        assert prior["source"] in assumed[f'Prior "{prior["name"]}"']
    assert "0.44 to 0.96" in result.rows[1].basis
    assert result.methods == ("priors", "evidence")


def test_a_hidden_prior_has_no_row_and_the_others_keep_their_colours():
    first, *others = NORMAL["priors"]
    rows = run(PriorStudy(**{**NORMAL, "priors": [{**first, "hidden": True}, *others]})).rows
    assert [(r.name, r.colour) for r in rows] == [("Enthusiastic", 1), ("Skeptical", 2)]


def test_only_scarce_events_bring_a_warning():
    assert run(PriorStudy(**BINARY)).warnings == ()
    common = {"type": "binary", "control_rate": 0.5, "treatment_rate": 0.98}
    assert (
        "patients free of events in the treatment arm" in run(PriorStudy(**{**BINARY, "endpoint": common})).warnings[0]
    )


def test_a_hazard_ratio_far_from_1_brings_a_warning():
    assert run(PriorStudy(**SURVIVAL)).warnings == ()
    strong = {**SURVIVAL, "priors": [{"name": "Strong", "mean": 0.4, "sd": 0.1}]}
    assert 'far from 1 under "Strong"' in run(PriorStudy(**strong)).warnings[0]


def test_an_unreachable_target_is_explained():
    assert "only a 50.0% chance" in row({"mean": 0, "sd": 1}).required_n_note


def test_the_command_loads_no_heavy_library(tmp_path):
    save_study(PriorStudy(**EXAMPLES["Earlier trials, a paper and experts"]), tmp_path / "study.toml")
    command = [sys.executable, "-X", "importtime", "-m", "bepcore", "run", str(tmp_path / "study.toml")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "the chance of success is 60%" in done.stdout
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert not loaded & {"pandas", "scipy.stats", "plotly", "streamlit"}
