"""From the answers on Start to a study."""

import math

import pytest

from bepcore import BepcoreError
from bepcore.ui.start.answers import study_of
from bepcore.ui.typed_numbers import Range, read_range

BELIEF = {"measured": "normal", "better": "higher", "evidence": "belief", "sd": 8, "effect": "3 (0.5 to 5.5)"}


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("about 3, between 0.5 and 5.5", Range(3, (0.5, 5.5))),
        ("0,70 (0,48-1,02)", Range(0.7, (0.48, 1.02))),
        ("HR 0.70 (95% CI 0.48–1.02)", Range(0.7, (0.48, 1.02), 0.95)),
        ("−3 (−5.5 to −0.5)", Range(-3, (-5.5, -0.5))),
        ("-3 [-0.5; -5.5], 80% sure", Range(-3, (-5.5, -0.5), 0.8)),
        ("1 (-2 - 4)", Range(1, (-2, 4))),
        ("3", Range(3)),
    ],
)
def test_a_range_is_read_as_papers_and_people_write_it(typed, found):
    assert read_range(typed) == found


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("3 ± 2", "SD or an interval"),
        ("1 to 5", "the middle"),
        ("6 (1 to 5)", "must lie between"),
        ("3 (1,500 to 5)", "two ways"),
    ],
)
def test_a_range_that_is_unclear_is_refused(typed, message):
    with pytest.raises(BepcoreError, match=message):
        read_range(typed)


def test_a_belief_gives_one_prior_and_nothing_that_was_not_asked_for():
    study = study_of(BELIEF | {"n": 90})
    assert study["priors"] == [{"name": "Our belief", "mean": 3, "sd": pytest.approx(2.5 / 1.959964, abs=1e-4)}]
    assert set(study) == {"format", "kind", "n", "endpoint", "success", "priors"}


def test_a_belief_about_a_ratio_is_symmetric_in_its_logarithm():
    (prior,) = study_of(BELIEF | {"measured": "survival", "better": "lower", "effect": "0.7 (0.49 to 1)"})["priors"]
    assert prior["sd"] == pytest.approx(-math.log(0.7) / 1.959964, abs=1e-4)


def test_a_lopsided_belief_is_kept_as_typed():
    (prior,) = study_of(BELIEF | {"effect": "3 (2 to 9)"})["priors"]
    assert prior["experts"][0]["range"] == [2, 9]


def test_a_belief_about_a_rate_becomes_a_difference():
    (prior,) = study_of(BELIEF | {"measured": "binary", "control_rate": 0.25, "effect": "40 (30 to 50)"})["priors"]
    assert prior["mean"] == 0.15


def test_an_effect_in_the_harmful_direction_must_be_confirmed():
    with pytest.raises(BepcoreError, match="Lower is better, but this puts treatment above control"):
        study_of(BELIEF | {"better": "lower"})
    assert study_of(BELIEF | {"better": "lower", "harm is meant": True})["priors"][0]["mean"] == 3


@pytest.mark.parametrize("key", ["sd", "effect"])
def test_a_missing_answer_is_asked_for(key):
    with pytest.raises(BepcoreError, match=f"{key}: This is needed"):
        study_of(BELIEF | {key: None})


def test_non_inferiority_needs_its_margin_and_allows_a_slightly_worse_treatment():
    answers = BELIEF | {"hypothesis": "non-inferiority", "effect": "-0.5 (-2 to 1)"}
    with pytest.raises(BepcoreError, match="margin: This is needed"):
        study_of(answers)
    assert study_of(answers | {"margin": 3})["success"]["margin"] == 3


def test_a_known_rate_gives_a_single_arm():
    answers = {
        "measured": "binary",
        "better": "higher",
        "evidence": "reference",
        "reference": 0.2,
        "treatment_rate": 0.4,
    }
    study = study_of(answers)
    assert (study["rule"], study["reference"], "control" in study) == ("binomial", 0.2, False)


def test_a_corrected_answer_keeps_the_plan_that_was_built_on_it():
    earlier = study_of(BELIEF) | {"ratio": 2, "dropout": 0.12, "target": 0.85}
    earlier["success"]["alpha"] = 0.01
    earlier["priors"].append({"name": "Doubt", "mean": 1, "sd": 2})
    study = study_of(BELIEF | {"sd": 9}, earlier)
    assert (study["endpoint"]["sd"], study["ratio"], study["dropout"], study["success"]["alpha"]) == (9, 2, 0.12, 0.01)
    assert [prior["name"] for prior in study["priors"]] == ["Our belief", "Doubt"]
