"""What is wrong with a crossover's data is said by subject or by file."""

import numpy as np
import pytest

from bepcore import BepcoreError, run
from bepcore.explain.pilot.shapes import pilot_pictures
from bepcore.intake.guess import guess_study
from bepcore.intake.read import dataset_from_frame
from bepcore.study.pilot_file import PilotFile
from tests.crossovers import pilot, study


def changed(column, value, subject=7, period=2):
    frame = pilot()
    return frame.assign(**{column: frame[column].mask((frame.subject == subject) & (frame.period == period), value)})


@pytest.mark.parametrize(
    ("frame", "key", "message"),
    [
        (changed("sequence", "TR"), "crossover.sequence", 'Subject "7" is in two sequences: "RT" in row 13 and "TR"'),
        (changed("period", 1), "crossover.period", 'Subject "7" repeats period 1, in row 13 and row 14'),
        (pilot().loc[np.repeat(range(48), 2)].reset_index(drop=True), "crossover.period", "Filter to one parameter"),
        (changed("AUC", 0), "transform", 'Subject "7" has 0 for "AUC" in period 2, row 14. A log needs'),
        (changed("AUC", -2.5), "transform", 'Subject "7" has −2.5 for "AUC"'),
        (changed("treatment", "R"), "crossover.sequence", 'Subject "7" has "R" in period 2'),
        (changed("period", np.nan), "crossover.period", 'Subject "7" has nothing in "period" in row 14'),
        (changed("subject", np.nan), "crossover.subject", "row 14. Every row needs its subject"),
        (pilot().query("sequence == 'RT'"), "crossover.sequence", "cannot be told apart from its period"),
        (pilot().query("period == 1"), "crossover.period", "holds 1 period"),
        (pilot().assign(period=range(48)), "crossover.period", "holds 48 periods"),
        (pilot().query("sequence == 'RT' or period == 1"), "column", 'cannot tell "T" and "R" apart from the periods'),
        (pilot(sizes=1), "column", "too few subjects"),
        (pilot().assign(AUC=5), "column", "no variation within subjects"),
        (pilot().assign(AUC=lambda own: own.subject * 1.1), "column", "no variation within subjects"),
        (pilot().assign(AUC=np.nan), "column", '"AUC" is empty'),
    ],
)
def test_faults_in_the_data(frame, key, message):
    with pytest.raises(BepcoreError) as caught:
        run(study(), frame)
    assert message in caught.value.message
    assert ".".join(map(str, caught.value.key)).endswith(key)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (pilot().rename(columns={"AUC": "AUClast"}), '"second.csv" has no column "AUC"'),
        (pilot().rename(columns={"period": "visit"}), '"second.csv" has no column "period"'),
        (changed("AUC", 0), 'Subject "7" has 0 for "AUC" in period 2, row 14 of "second.csv"'),
        (pilot("replicate"), '"first.csv" has no subject to draw in the sequence "RTRT".*a 2×2 is planned'),
        (pilot().replace({"RT": "TR", "TR": "RT"}), 'another order of treatments in "second.csv"'),
    ],
)
def test_pilots_that_differ_are_named(second, message):
    with pytest.raises(BepcoreError, match=message):
        run(study(pilots=[{"file": "first.csv"}, {"file": "second.csv"}]), {"first.csv": pilot(), "second.csv": second})


def test_a_two_by_two_needs_subjects_who_had_both():
    frame = pilot("incomplete blocks").query("sequence not in ('RT', 'TR')")
    assert run(study(trials=10), frame).fits[0].estimate is not None
    with pytest.raises(BepcoreError, match='No sequence has both "T" and "R"'):
        run(study(crossover={"planned": "2x2"}), frame)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"planned": "3x3"}, '"pilot" or "2x2"'), ({"prior_df": 13}, r'0 or "p\+1"'), ({"period": "subject"}, "in use")],
)
def test_faults_in_the_study(keys, message):
    with pytest.raises(BepcoreError, match=message):
        study(crossover=keys)


def test_small_sequences_and_unused_subjects_are_pointed_out():
    frame = pilot("incomplete blocks", [8, 3])
    assert any("has only 3 subjects to draw from" in warning for warning in run(study(trials=10), frame).warnings)
    notes = run(study(trials=10, crossover={"planned": "2x2"}), frame).notes
    assert any('The sequences of 22 subjects lack "T" or "R"' in note for note in notes)


def test_the_pictures_show_every_treatment_and_sequence():
    frame = pilot("three treatments", 4).iloc[1:]
    subjects, sequences, table = pilot_pictures(study(), frame, 0)
    assert subjects.x.categories == ("R", "T", "S")
    assert subjects.series[1].y[1] == pytest.approx(np.exp(np.log(frame.AUC[frame.treatment == "T"]).mean()))
    assert len(sequences.series) == 6 and table.rows[0] == ["RST", "R, S, T", 4, 1]


def test_every_measure_of_exposure_is_guessed_as_a_logged_endpoint():
    frame = changed("AUC", 0).assign(Tmax=lambda own: own.subject / 2, AUC_extrap=lambda own: own.Cmax / 9)
    endpoints = guess_study(dataset_from_frame(frame, PilotFile(file="pilot")))["endpoints"]
    assert [(one["column"], one["transform"]) for one in endpoints] == [("AUC", "log"), ("Cmax", "log")]
