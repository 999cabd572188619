"""Each sign of a fragile pilot is told with its figures, and sound pilots seldom show it."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bepcore import PilotStudy, run
from bepcore.engines.pilot.estimate.fragility import fragility
from bepcore.engines.pilot.prepare.setup import prepare
from bepcore.examples.pilot import EXAMPLES, example_files
from tests.pilots import ARMS, pilot, study
from tests.sound_pilots import SOUND, false_alarms


def warned(the_study, data, start):
    (found,) = [text for text in run(the_study.replace(trials=50), data).warnings if start in text]
    return found


def test_uneven_dropout_gives_the_counts_by_arm():
    frame = pilot(60, effect=0)
    frame.loc[frame.query("arm == 'T'").nsmallest(24, "y").index, "y"] = np.nan
    assert '0 of 60 in "C" and 24 of 60 in "T"' in warned(study(), frame, "Dropout differs")


@pytest.mark.parametrize(("per_arm", "typo"), [(30, 25), (400, 70)])
def test_a_driving_patient_is_named_by_the_files_row_with_the_estimate_without_them(per_arm, typo):
    frame = pilot(per_arm, effect=0, seed=2)[["arm", "y"]]
    frame.loc[per_arm + 5, "y"] = typo
    rest = frame.drop(per_arm + 5).groupby("arm").y.mean()
    asked, data = (
        study(n=5 * per_arm, pilots=[{"file": "pilot.csv"}]),
        {"pilot.csv": frame.to_csv(index=False).encode()},
    )
    (finding,) = fragility(prepare(asked, data))
    assert finding.figures[3] == approx(rest["T"] - rest["C"])
    assert f"row {per_arm + 7}," in warned(asked, data, "One patient drives")


def test_a_driving_subject_of_a_crossover_is_found():
    example = PilotStudy(**EXAMPLES["Crossover bioequivalence, after Liu (simulated)"])
    example = example.replace(pilots=[], endpoints=example.endpoints[:1], methods=["bootstrap"], sizes=[200])
    frame = pd.read_csv(io.BytesIO(example_files()["simulated-bioequivalence.csv"]))
    frame.loc[frame.query("formulation == 'T1'").index[4], "AUC_A"] *= 1000
    assert '"T1"' in warned(example, frame, "One subject drives")


def test_pilots_that_disagree_are_named():
    data = {"north.csv": pilot(100, 0.8), "south.csv": pilot(100, -0.2, seed=1)}
    text = warned(study(pilots=[{"file": name} for name in data]), data, "The pilots disagree")
    assert '"north.csv"' in text and '"south.csv"' in text and "earlier trials" in text


def test_the_best_of_equal_treatments_is_flattered_by_the_expected_maximum():
    frame = pilot(effect=0.3)
    frame = pd.concat([frame, *(frame.query("arm == 'T'").assign(arm=name) for name in "UVW")])
    asked = study(arms=ARMS | {"treatments": list("TUVW")})
    setup = prepare(asked, frame)
    (finding,), fit = fragility(setup), setup.fits[0][-1][0]
    # The largest of four standard normals has a mean of 1.029, and the shared control takes half of the variance.
    assert fit.estimate - finding.figures[2] == approx(1.029 * fit.se / np.sqrt(2), rel=0.03)
    assert "best of 4 treatments" in warned(asked, frame, "flattered")


@pytest.mark.parametrize("case", list(SOUND)[:4])
def test_sound_pilots_seldom_set_a_warning_off(case):
    assert false_alarms(case, 20, 100) <= 0.08
