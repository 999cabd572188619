"""A pilot read with a prior, against plain weighting, closed forms and its own Monte Carlo errors."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from bepcore import BepcoreError, PilotStudy, run
from bepcore.answer import compute
from bepcore.engines.context import Context
from bepcore.examples.pilot import EXAMPLES, example_files
from bepcore.report.protocol import protocol_paragraph
from bepcore.report.summary import answer, size_sentence
from tests.pilots import ENDPOINTS, HIGHER, pilot, study

TYPICAL = {"name": "Typical", "preset": "typical"}


def normal(mean, sd, name="Ours", **keys):
    return {"name": name, "mean": mean, "sd": sd, **keys}


@pytest.mark.parametrize("analysis", ENDPOINTS)
def test_a_wide_prior_gives_face_value_a_sure_null_gives_alpha_and_others_are_plain_weighting(analysis):
    base, memory = study(analysis, trials=2000, n=80, methods=["bayesian-bootstrap"]), {}
    scale = base.plan.effect
    se = compute(base, Context(pilot(effect=0.3), memory=memory)).fits[0].se
    null, wide = float(scale.shown(0)), 1 if scale.form == "proportion" else 1000
    priors = [normal(null, wide, "Wide"), normal(null, 0, "Null"), normal(null, 1.5 * se)]
    face, flat, nothing, ours = compute(base.replace(priors=priors), Context({}, memory=memory)).rows
    assert flat.assurance == approx(face.assurance, abs=0.012) and flat.ceiling == approx(face.ceiling, abs=0.012)
    assert flat.power.median == approx(face.power.median, abs=0.035)
    if analysis != "poisson":  # whose test is not valid here
        assert nothing.assurance == approx(0.025, abs=0.03)
    assert nothing.ceiling == approx(0.025) and nothing.details["posterior"] == {"mean": 0, "sd": 0}
    assert nothing.parts.false_positive == approx(nothing.assurance) and nothing.required_n is None
    kept = memory["pilot"].rows[0, "bayesian-bootstrap"].outcome.kept
    weights = stats.norm.pdf(kept.truths[0].effect, 0, 1.5 * se)
    assert ours.assurance == approx(np.average(kept.part >= 0, weights=weights), abs=0.02)
    assert ours.details["posterior"]["mean"] == approx(
        np.average(kept.truths[0].effect, weights=weights), abs=0.04 * se
    )


@pytest.mark.parametrize(("mean", "sd"), [(0, 0.2), (0.5, 0.01), (0.3, 0), (-0.9, 0.25)])
def test_the_model_agrees_with_the_conjugate_formula(mean, sd):
    result = run(study(n=400, methods=["model"], trials=40_000, priors=[normal(mean, sd)]), pilot(400, 0.25))
    fit, row = result.fits[0], result.rows[1]
    share = sd**2 / (sd**2 + fit.se**2)
    centre, spread = mean + share * (fit.estimate - mean), np.sqrt(share) * fit.se
    assert row.details["posterior"]["mean"] == approx(centre, abs=0.1 * fit.se)
    assert row.details["posterior"]["sd"] == approx(spread, abs=0.03 * fit.se)
    assert row.assurance == approx(stats.norm.sf(1.963 * fit.se, centre, np.hypot(spread, fit.se)), abs=0.02)
    assert row.power.median == approx(stats.norm.cdf(centre / fit.se - 1.963), abs=0.03)
    is_surprise = abs(mean - fit.estimate) > 2.576 * np.hypot(sd, fit.se)
    assert any("conflicts" in warning for warning in result.warnings) == is_surprise


def test_a_point_mass_takes_its_share_by_the_density_of_the_populations():
    frame, prior = pilot(400, 0.1, seed=3), normal(0.2, 0.1, no_effect_weight=0.5)
    result = run(study(n=400, methods=["model"], trials=20_000, priors=[prior]), frame)
    fit, row = result.fits[0], result.rows[1]
    odds = stats.norm.pdf(fit.estimate, 0, fit.se) / stats.norm.pdf(fit.estimate, 0.2, np.hypot(0.1, fit.se))
    assert np.mean(row.scatter.true == 0) == approx(odds / (1 + odds), abs=0.02) and 0.1 < odds < 10
    plot, _ = result.views[0].build()
    curve = plot.series[0]
    assert np.interp(0.5, curve.x, curve.y) == approx(row.assurance, abs=0.015)
    assert curve.y[-1] == approx(0.025, abs=0.01) and np.all(np.diff(curve.y) < 0)


def test_the_monte_carlo_errors_are_those_of_repeated_runs():
    priors = [
        TYPICAL,
        normal(0.3, 0.01),
        normal(-0.6, 0.2, "Against"),
        normal(0.4, 0.2, "Or nil", no_effect_weight=0.9),
    ]
    runs = [run(study(trials=1000, seed=seed, priors=priors), pilot()).rows[1:] for seed in range(40)]
    chances, errors = (
        np.array([[getattr(row, key) for row in rows] for rows in runs]) for key in ("assurance", "mc_se")
    )
    ratios = chances.std(axis=0, ddof=1) / errors.mean(axis=0)
    assert np.all((ratios > 0.5) & (ratios < 1.4)), ratios


def test_the_required_n_under_a_prior_is_where_its_own_trials_reach_the_target():
    asked = study(sizes=None, priors=[TYPICAL])
    n = run(asked, pilot()).rows[1].required_n
    assert run(asked.replace(n=n, sizes=[n], trials=20_000, seed=2), pilot()).rows[1].assurance == approx(0.8, abs=0.02)


def test_a_change_of_unit_changes_no_chance():
    frame = pilot()
    rows = [
        run(study(trials=500, priors=[TYPICAL, normal(0.1 * unit, 0.2 * unit)]), frame.assign(y=frame.y * unit)).rows
        for unit in (1, 1e-6)
    ]
    assert [row.assurance for row in rows[0]] == approx([row.assurance for row in rows[1]], abs=1e-9)


def test_every_treatment_gets_a_row_and_the_words_say_which_reading_a_figure_is():
    example = PilotStudy(**EXAMPLES["Two doses, by ANCOVA (simulated)"]).replace(trials=300, sizes=[80])
    hidden = normal(0, 1, hidden=True)
    result = run(example.replace(priors=[hidden, TYPICAL], methods=["bootstrap", "model"]), example_files())
    read = [(row["name"], row["method"], row["prior"]) for row in result.to_dict()["results"]]
    assert read[1] == ("low dose", "model", None)
    assert read[4:] == [("low dose", "model", "Typical"), ("high dose", "model", "Typical")]
    face, typical = result.rows[3], result.rows[5]
    assert f'{face.assurance:.0%} at face value, and {typical.assurance:.0%} with the prior "Typical"' in answer(
        result, face
    )
    assert size_sentence(result, typical).startswith('With the prior "Typical"')
    assert "face value" in protocol_paragraph(result, face) and "Cochrane" in protocol_paragraph(result, typical)
    plain = run(example.replace(priors=None), example_files())
    assert len(plain.rows) == 2 and any("face value" in note for note in plain.notes)


def test_no_figure_rests_on_a_handful_of_populations():
    row = run(study(trials=60, priors=[TYPICAL]), pilot()).rows[1]
    assert row.assurance is None and "at least 100" in row.required_n_note
    frame = pd.DataFrame({"arm": ["C", "T"] * 20, "event": [0, 1] * 10 + [0, 0] * 10})
    row = run(study("logistic", trials=200, priors=[TYPICAL], methods=["double-bootstrap"]), frame).rows[1]
    assert row.assurance is None and row.details["prior"] == "Typical"


@pytest.mark.parametrize(
    ("analysis", "keys", "message"),
    [
        ("cox", {"priors": [normal(-0.3, 0.2)]}, "mean: Give the hazard ratio itself"),
        ("chi-square", {"priors": [normal(15, 0.1)]}, "write 15% as 0.15"),
        ("wilcoxon", {"priors": [normal(2, 1)]}, "between −0.5 and 0.5"),
        (
            "logistic",
            {"priors": [{"name": "A", "estimate": 2, "se": 1, "measure": "risk-ratio"}]},
            "scale: the odds ratio",
        ),
        ("t-test", {"priors": [TYPICAL], "methods": ["bootstrap"]}, "priors: .* methods"),
        ("t-test", {"priors": [TYPICAL, TYPICAL]}, "no other prior has"),
        ("t-test", {"priors": [TYPICAL | {"tail": 0.1}]}, "nothing to set"),
        (
            "t-test",
            {
                "priors": [TYPICAL],
                "success": {**HIGHER, "hypothesis": "equivalence", "better": None, "limits": [-1, 1]},
            },
            "preset: The typical prior .* equivalence",
        ),
    ],
)
def test_a_prior_that_does_not_fit_is_refused_by_name(analysis, keys, message):
    with pytest.raises(BepcoreError, match=message):
        run(study(analysis, trials=10, **keys), pilot())


def test_a_published_odds_ratio_serves_a_logistic_pilot_and_a_test_of_proportions():
    published = [{"name": "Published", "estimate": 2.0, "se": 0.01, "measure": "odds-ratio"}]
    odds, risks = (run(study(name, trials=200, priors=published), pilot()) for name in ("logistic", "chi-square"))
    rate = risks.fits[0].details["control_rate"]
    assert odds.rows[1].details["posterior"]["mean"] == approx(np.log(2), abs=0.002)
    assert risks.rows[1].details["posterior"]["mean"] == approx(2 * rate / (1 + rate) - rate, abs=0.002)


def test_no_prior_lets_a_test_succeed_with_too_few_patients():
    row = run(study("fisher", n=2, sizes=[2, 30], trials=300, priors=[normal(0.9, 0.01)]), pilot()).rows[1]
    assert row.assurance == 0 and row.curve.assurance[1] > 0.9
