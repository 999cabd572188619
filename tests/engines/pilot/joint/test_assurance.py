"""The joint model's assurance, by the bootstrap and by its posterior, each against a second route."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter
from scipy import signal, stats

from bepcore import run
from bepcore.analyses.joint import posterior, prediction
from bepcore.analyses.joint.diagnostics import convergence
from bepcore.analyses.joint.likelihood import Likelihood
from bepcore.engines.pilot.simulate import sources
from bepcore.engines.pilot.simulate.streams import child_seed
from bepcore.explain.pilot.shapes import pilot_pictures
from bepcore.report.protocol import protocol_paragraph
from bepcore.report.summary import headline_figures
from tests.joints import EXAMPLE, pilot, prepared, simulated, study


@cache
def result():
    methods = ["bayesian-bootstrap", "model"]
    return run(study({"follow_up": 24}, sizes=[100, 200], trials=300, methods=methods), pilot())


@cache
def drawn():
    """The same draws as the result's."""
    fitted, rng = prepared(pilot())[1].fitted, np.random.default_rng(child_seed(study(), "fitting"))
    return fitted, posterior.sample_posterior(fitted, np.ones(40), rng, 4000).pooled


def test_the_bayesian_bootstrap_against_trials_drawn_by_hand():
    rng, analysis = np.random.default_rng(5), prepared(pilot())[1]
    weights = np.hstack([rng.multinomial(200, rng.dirichlet(np.ones(20), 500)) for _ in range(2)])
    fits, row = analysis.fit(weights.astype(float)), result().rows[0]
    assert row.assurance == pytest.approx(np.mean(fits.estimate / fits.se < -1.96), abs=3.5 * 1.27 * row.mc_se)
    assert row.failed_fits == 0 and fits.converged.all()


def test_a_populations_effect_and_spread_are_those_of_its_trials():
    comparison, analysis, _ = prepared(pilot())
    rng = np.random.default_rng(6)
    population = comparison.pool.populations(rng, "bayesian-bootstrap", 1)
    fits = analysis.fit(
        comparison.pool.trials_from(rng, population, np.zeros(300, dtype=int), comparison.allocation(1000))
    )
    truth = analysis.truth(population)
    assert fits.estimate.mean() == pytest.approx(truth.effect[0], abs=0.02)
    assert fits.estimate.std() == pytest.approx(truth.spread[0] / np.sqrt(1000), rel=0.13)
    assert fits.se.mean() == pytest.approx(truth.se[0] / np.sqrt(1000), rel=0.02)


def test_the_sampler_against_importance_sampling():
    fitted, draws = drawn()
    proposal = stats.multivariate_t(draws.mean(axis=0), np.cov(draws.T), df=10, seed=1)
    points = proposal.rvs(30_000)
    log_weights = fitted.prior.at(points)[0] - proposal.logpdf(points)
    with np.errstate(all="ignore"):
        log_weights += np.concatenate(
            [Likelihood(fitted.patients, part, np.ones((1, 40))).value for part in np.split(points, 1000)]
        )
    is_folded = (points[:, [fitted.slots.level_sd, fitted.slots.own]] > 0).all(axis=1)
    weights = np.nan_to_num(np.exp(log_weights - np.nanmax(log_weights))) * is_folded
    mean = np.average(points, axis=0, weights=weights)
    sd = np.sqrt(np.average((points - mean) ** 2, axis=0, weights=weights))
    assert np.abs((draws.mean(axis=0) - mean) / sd).max() < 0.12
    assert draws.std(axis=0) == pytest.approx(sd, rel=0.09)


def test_the_modes_interval_agrees_with_a_sampled_posterior():
    comparison, analysis, _ = prepared(pilot())
    rng = np.random.default_rng(7)
    weights = comparison.pool.grow(rng, "bayesian-bootstrap", 3, [comparison.allocation(100)])[1][0]
    fits = analysis.fit(weights)
    for counts, estimate, se, *limits in zip(weights, fits.estimate, fits.se, *fits.interval(0.025), strict=True):
        draws = posterior.sample_posterior(analysis.fitted, counts, rng, 3200).pooled[:, -1]
        # Three Monte Carlo errors of a limit, and the posterior's skew away from no effect.
        assert np.quantile(draws, [0.025, 0.975]) == pytest.approx(limits, abs=0.2 * se + 0.04 * abs(estimate))
    (table,) = result().extras[-1].build()
    assert len(table.rows) == 3 and [line[2] for line in table.rows] == [line[4] for line in table.rows]


def test_diagnostics_know_slow_chains_and_chains_that_disagree():
    noise = np.random.default_rng(8).normal(size=(2000, 8, 3))
    noise[:, :, 1] = signal.lfilter([1], [1, -0.8], noise[:, :, 1], axis=0)
    noise[:, 0, 2] += 2
    r_hat, effective = convergence(noise)
    assert effective[:2] == pytest.approx([16_000, 16_000 / 9], rel=0.2)
    assert r_hat[:2].max() < 1.01 < 1.15 < r_hat[2] and effective[2] < 100


def test_chains_that_have_not_settled_are_a_warning(monkeypatch):
    monkeypatch.setattr(posterior, "draws_for", lambda patients: 200)
    assert "has not settled" in " ".join(run(study(methods=["model"]), pilot()).warnings)
    assert result().warnings == () and result().rows[1].details["posterior"]["r_hat"] < 1.03


def test_expected_events_against_patients_simulated_at_the_mode():
    frame, rng, size = pilot(), np.random.default_rng(9), 40_000
    _, analysis, fit = prepared(frame, baseline="weibull")
    fitted, facts, patients = analysis.fitted, fit.details, frame.groupby("patient").first()
    intercept, trend, shift, no_aids = (term["estimate"] for term in facts["marker"])
    stays = KaplanMeierFitter().fit(patients.months, patients.status == "censored").survival_function_.iloc[:, 0]
    follow_ups = [prediction.pilot_follow_up(fitted, np.ones(40)), (np.array([24 / fitted.units.time]), np.ones(1))]
    ours = prediction.event_shares(fitted, fitted.mode.parameters, np.ones(40), follow_ups)[:, :, 0]
    edges = np.linspace(0, 24, 121)
    for arm, name in enumerate(("standard", "new drug")):
        own = rng.multivariate_normal([intercept + arm * shift, trend], facts["random_effects_covariance"], size)
        own[:, 0] += no_aids * rng.choice(patients[patients.arm == name].prior_aids == "no", size)
        marker = own[:, :1] + own[:, 1:] * (edges[1:] - 0.1)
        log_risk = facts["baseline"]["log_scale"] + arm * fit.estimate + facts["association"]["estimate"] * marker
        cumulative = np.cumsum(np.diff(edges ** facts["baseline"]["shape"]) * np.exp(log_risk), axis=1)
        onset = 0.2 * (cumulative < rng.exponential(size=(size, 1))).sum(axis=1) + 0.1
        ends = stays.index[np.minimum(np.searchsorted(-stays.to_numpy(), -rng.random(size)), len(stays) - 1)]
        assert ours[:, arm] == pytest.approx([np.mean(onset < ends), np.mean(onset < 24)], abs=0.009)


def test_the_models_assurance_is_lius_formula_averaged_over_the_draws():
    (fitted, draws), row = drawn(), result().rows[1]
    follow_ups = [prediction.pilot_follow_up(fitted, np.ones(40)), (np.array([24 / fitted.units.time]), np.ones(1))]
    dead = prediction.event_shares(fitted, draws, np.ones(40), follow_ups).mean(axis=1)

    def power(total, share, log_ratio):
        return stats.norm.cdf(-np.sqrt(total * share) * log_ratio / 2 - stats.norm.ppf(0.975))

    for share, curve in zip(dead, (row.curve.assurance, row.details["follow_up"]["curve"]["assurance"]), strict=True):
        assert curve == pytest.approx([power(total, share, draws[:, -1]).mean() for total in (200, 400)])
    assert row.power.classical == pytest.approx(power(400, dead[0].mean(), draws[:, -1].mean()))
    assert row.ceiling == pytest.approx(np.mean(draws[:, -1] < 0))
    assert sum(vars(row.parts).values()) == pytest.approx(row.assurance)
    assert row.power.prob_above == pytest.approx(np.mean(power(400, dead[0], draws[:, -1]) >= 0.8))
    assert power(2 * row.required_n, dead[0], draws[:, -1]).mean() == pytest.approx(0.8, abs=0.002)
    chains = power(400, dead[0], draws[:, -1]).reshape(-1, 16).mean(axis=0)
    assert chains.std(ddof=1) / 4 < row.mc_se < 0.012


def test_plain_cox_is_the_cox_analysis_of_one_row_each():
    patients = pilot().groupby("patient").first().reset_index()
    endpoint = {"analysis": "cox", "column": "status", "event": "died", "time": "months"}
    alone, beside = (
        run(study(endpoints=[endpoint], trials=4000), patients).rows[0],
        result().rows[0].details["plain_cox"],
    )
    assert beside["assurance"] == pytest.approx(alone.assurance, abs=3.5 * np.hypot(beside["mc_se"], alone.mc_se))
    coded = pd.DataFrame({"t": patients.months, "e": patients.status == "died", "x": patients.arm == "new drug"})
    ratio = CoxPHFitter().fit(coded, "t", "e").hazard_ratios_["x"]
    assert {line[0]: line[1] for line in result().exhibits[1].rows}[
        "Hazard ratio by Cox without the marker"
    ] == f"{ratio:.3g}"


def test_what_the_answer_shows_and_says():
    answer = result()
    table, (bootstrap, model) = answer.exhibits[0], answer.rows
    assert [column.name for column in table.columns[3:5]] == ["200 patients", "400 patients"]
    assert {tuple(line[:3]): line[4] for line in table.rows} == {
        ("As in the pilot", "Assurance", "Model"): model.assurance,
        ("As in the pilot", "Assurance", "Bayesian bootstrap"): bootstrap.assurance,
        ("As in the pilot", "Classical power", "Model"): model.power.classical,
        ("24 (extrapolated)", "Assurance", "Model"): model.details["follow_up"]["assurance"],
        ("24 (extrapolated)", "Classical power", "Model"): model.details["follow_up"]["classical_power"],
        ("As in the pilot", "Assurance", "Cox without the marker, Bayesian bootstrap"): bootstrap.beside[0].chance,
    }
    assert [one.name for one in answer.overlays] == ["Model, follow-up of 24 (extrapolated)", "Cox without the marker"]
    assert "Cox without the marker" in [figure.label for figure in headline_figures(answer, bootstrap)]
    for phrase in ("conditional on the marker", "That is an extrapolation", "bootstrap cannot extrapolate"):
        assert phrase in " ".join(answer.notes)
    association = json.loads(answer.to_json())["fits"][0]["association"]
    assert association["high"] - association["low"] == pytest.approx(2 * 1.959964 * association["se"])
    first, second = (protocol_paragraph(answer, row) for row in answer.rows)
    assert "random intercept and slope" in first and "Cox regression on treatment alone" in first
    assert "4,000 draws" in second and "extrapolates beyond the pilot" in second and "simulated trials" not in second


def test_a_follow_up_is_never_ignored_or_called_what_it_is_not(monkeypatch):
    monkeypatch.setattr(posterior, "draws_for", lambda patients: 1600)
    assert "cannot extrapolate. Add the model" in run(study({"follow_up": 24}), pilot()).warnings[0]
    short = run(study({"follow_up": 2, "baseline": "weibull"}, methods=["model"]), pilot())
    assert "same unit" in short.warnings[-1] and "extrapolated" not in short.overlays[0].name
    assert short.rows[0].details["follow_up"]["assurance"] < short.rows[0].assurance


def test_two_treatments_two_pilots_a_second_endpoint_and_unequal_arms(monkeypatch):
    monkeypatch.setattr(posterior, "draws_for", lambda patients: 160)
    monkeypatch.setattr(sources, "_CORRELATION_TRIALS", 50)
    frame = simulated(45, seed=1).assign(site=lambda rows: rows.patient % 2, score=lambda rows: rows.patient % 7)
    frame.loc[(frame.patient % 3 == 0), "arm"] = "other drug"
    endpoints = [EXAMPLE["endpoints"][0] | {"baseline": "weibull"}, {"analysis": "t-test", "column": "score"}]
    pilots = [{"file": "both", "where": {"site": site}, "weight": weight} for site, weight in (("0", 1), ("1", 3))]
    arms = {"column": "arm", "control": "standard", "treatments": ["new drug", "other drug"]}
    wide = study(endpoints=endpoints, pilots=pilots, arms=arms, ratio=2, methods=["double-bootstrap", "model"])
    answer = run(wide, {"both": frame})
    assert [row.assurance is not None for row in answer.rows] == [True] * 4
    assert answer.exhibits[0].columns[4].name == "600 patients" and len(answer.overlays) == 4
    assert [entry["name"] for entry in answer.rows[0].details["pilots"]] == ["site = 0", "site = 1"]
    assert len(pilot_pictures(wide, {"both": frame}, 0)[2].rows) == 3 and json.loads(answer.to_json())


def test_the_pictures_follow_a_large_pilot():
    frame = simulated(600)
    marker, curves, table = pilot_pictures(study(), frame, 0)
    for steps, fitted in (curves.series[:2], curves.series[2:]):
        assert np.abs(np.interp(fitted.x, steps.x, steps.y) - fitted.y)[:-5].max() < 0.05
    at_entry = np.sqrt(frame[frame.visit_month == 0].set_index("arm").cd4).groupby("arm").mean()
    lines = {series.name: series.y[0] for series in marker.series if series.style == "line"}
    assert lines == pytest.approx(at_entry.to_dict(), abs=0.15)
    assert [line[1] for line in table.rows] == [600, 600] and sum(line[5] for line in table.rows) == len(frame)
