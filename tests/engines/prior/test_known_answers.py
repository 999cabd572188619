"""Figures from Moser (as corrected), PowerTOST 1.5-6, bpp 1.0.6 and independent quadrature."""

import pytest
from pytest import approx

from bepcore import PriorStudy, run
from bepcore.examples.prior import EVIDENCE, SAFE_SSPE
from tests.engines.prior.plain import CROSSOVER, LOWER, NORMAL, SURVIVAL, equivalence, extra, mix, row


def test_safe_sspe():
    result = run(PriorStudy(**SAFE_SSPE))
    rows = result.to_dict()["results"]
    assert [r["assurance"] for r in rows] == approx([0.583022463, 0.341167061, 0.646828518, 0.523693011], abs=1e-8)
    assert [r["expected_power"] for r in rows] == approx([0.787160973, 0.678087046, 0.722474837, 0.918058514], abs=1e-8)
    assert [r["required_n"] for r in rows] == [1390, None, 148, None]
    assert list(rows[0]["parts"].values()) == approx([0.00163192332, 0.0926676638, 0.488722876], abs=1e-8)
    assert (rows[0]["ceiling"], rows[0]["power"]["prob_above"]) == approx((0.738591673, 0.500088842), abs=1e-8)
    assert [r["power"]["median"] for r in rows[:2]] == approx([0.800242591, 0.05], abs=1e-6)
    assert "too few events" in result.warnings[0]
    assert "impossible" in result.warnings[1]


def test_safe_sspe_analysed_by_each_prior():
    result = run(PriorStudy(**SAFE_SSPE, analysis_prior="same"))
    assert [r.assurance for r in result.rows] == approx([0.593745113, 0.336304309, 0.714995914, 0.523926984], abs=1e-8)
    errors = extra(result, "Power and type I error")[1].rows
    assert [round(error, 2) for _, error in errors] == [0.05, 0.06, 0.04, 0.11, 0.05]
    assert "type I error" in result.notes[0]


@pytest.mark.parametrize(("preset", "assurance"), [("enthusiastic", 0.678930122), ("skeptical", 0.182127505)])
def test_presets(preset, assurance):
    keys = {key: SAFE_SSPE[key] for key in ("n", "endpoint", "success")}
    assert row({"preset": preset, "alternative": 0.0, "tail": 0.05}, **keys).assurance == approx(assurance, abs=1e-8)


def test_noncentral_t():
    answer = row({"mean": -15.3, "sd": 0.0}, n=150, endpoint={"type": "normal", "sd": 47, "test": "t"}, success=LOWER)
    assert (answer.assurance, answer.required_n) == approx((0.802373182, 150), abs=1e-7)


@pytest.mark.parametrize(
    ("strength", "cv_df", "assurance"),
    [({"sd": 0.0}, None, 0.81584528), ({"sd": 0.0}, 10, 0.736551853), ({"prior_n": 12}, 10, 0.511468548)],
)
def test_bioequivalence(strength, cv_df, assurance):
    answer = row(
        {"mean": 0.95, **strength}, n=40, endpoint={**CROSSOVER, "cv_df": cv_df}, success=equivalence(0.8, 1.25)
    )
    assert answer.assurance == approx(assurance, abs=2e-4)


@pytest.mark.parametrize(
    ("known", "assurance"), [({"estimate": 0.85}, 0.91730882), ({"between": [0.7924107668924484, 1.025]}, 0.646562999)]
)
def test_interim(known, assurance):
    keys = {"n": 1600, "endpoint": SURVIVAL, "success": {**LOWER, "alpha": 0.049}, "interim": {"n": 800, **known}}
    answer = row({"mean": 0.85, "sd": 0.11}, **keys)
    assert answer.assurance == approx(assurance, abs=1e-5)
    assert answer.curve.n[0] == 801


def test_mixture_discount_and_history():
    assert row(mix((0.6, 0.4, 0.2), (0.4, 0, 0)), n=100).assurance == approx(0.425174676, abs=1e-8)
    assert row({"mean": 0.5, "sd": 0.2, "retention": 0.8}, n=100).assurance == approx(0.691957793, abs=1e-8)
    assert run(PriorStudy(**EVIDENCE)).rows[0].assurance == approx(0.597193349, abs=1e-4)


def test_one_mean_with_two_priors():
    keys = {"endpoint": {**NORMAL, "arms": 1}, "success": {"better": "higher", "alpha": 0.05, "sides": 1}}
    answer = row({"mean": 0.3, "prior_n": 20}, analysis_prior={"mean": 0.3, "prior_n": 50}, **keys)
    assert answer.assurance == approx(0.84717548, abs=1e-8)
