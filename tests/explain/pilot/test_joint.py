"""Long-format data that is wrong, or only untidy."""

import numpy as np
import pytest

from bepcore import BepcoreError, run
from tests.joints import pilot, prepared, study

FRAME = pilot()
DEAD, ALIVE = (FRAME[(FRAME.status == status) & (FRAME.visit_month == 2)].iloc[0] for status in ("died", "censored"))


def changed(where, **values):
    frame = FRAME.astype({"cd4": float, "visit_month": float})
    for column, value in values.items():
        frame.loc[where, column] = value
    return frame


NEW = FRAME.arm == "new drug"
FAULTS = {
    "visit after death": (
        changed(DEAD.name, visit_month=40),
        "visit_time",
        f'Patient {DEAD.patient} has a visit after the event: "visit_month" is 40 in row .*"months" is {DEAD.months}',
    ),
    "visit after censoring": (changed(ALIVE.name, visit_month=40), "visit_time", "after the end of follow-up"),
    "visits in days": (FRAME.assign(visit_month=30 * FRAME.visit_month), "visit_time", r"like \d+ others.*same unit"),
    "two survival times": (
        changed(DEAD.name, months=33),
        "time",
        f'Patient {DEAD.patient} has two values of "months": {DEAD.months} in row .* and 33 in row .*one survival time',
    ),
    "two endings": (changed(DEAD.name, status="censored"), "column", 'two values of "status": died .* and censored'),
    "two arms": (changed(DEAD.name, arm="new drug"), "subject", "in two arms"),
    "changing covariate": (changed(DEAD.name, prior_aids="maybe"), "covariates", "value at entry"),
    "no patient": (changed(DEAD.name, patient=np.nan), "subject", "Every row needs its patient"),
    "negative time": (changed(FRAME.patient == 1, months=-1), "time", "cannot be negative"),
    "negative count": (changed(DEAD.name, cd4=-1), "transform", "0 or more"),
    "no marker values": (FRAME.assign(cd4=np.nan), "marker", "no marker values"),
    "no marker in an arm": (changed(NEW, cd4=np.nan), "marker", "treatment arm has no marker values"),
    "one visit each": (FRAME[FRAME.visit_month == 0], "marker", "two or more times in 0 patients"),
    "constant marker": (FRAME.assign(cd4=FRAME.patient), "marker", "never changes"),
    "no noise": (FRAME.assign(cd4=(FRAME.patient + FRAME.visit_month) ** 2), "marker", "could not be fitted"),
    "no events": (FRAME.assign(status="censored"), "event", "The pilot has no events"),
    "no events in an arm": (changed(NEW, status="censored"), "event", '"new drug" has no events'),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(fault):
    frame, key, message = FAULTS[fault]
    with pytest.raises(BepcoreError, match=message) as caught:
        run(study(), frame)
    assert caught.value.key == ("endpoints", 0, key)


def test_a_column_has_one_role():
    with pytest.raises(BepcoreError, match='"months" already holds the survival times'):
        run(study({"visit_time": "months"}), FRAME)


def test_an_event_at_time_zero_is_refused_by_weibull_only():
    frame = changed(FRAME.patient == DEAD.patient, months=0, visit_month=0)
    with pytest.raises(BepcoreError, match="event at time 0"):
        prepared(frame, baseline="weibull")
    assert all(prepared(frame, baseline=baseline)[2].se < 1 for baseline in ("spline", "piecewise"))


def test_values_on_one_row_only_and_empty_visits_after_death_change_nothing():
    frame = changed(FRAME.patient.duplicated(keep="last"), months=np.nan, status=None, prior_aids=None)
    frame.loc[len(frame)] = DEAD.to_dict() | {"visit_month": 40, "cd4": np.nan}
    untidy, tidy = run(study(), frame), run(study(), FRAME)
    assert untidy.to_dict() == tidy.to_dict()


@pytest.mark.parametrize(
    ("frame", "warning"),
    [
        (changed(FRAME.patient == 1, cd4=np.nan), 'no marker values in "cd4" for 1 patient. Their survival still'),
        (changed(DEAD.name, visit_month=np.nan), 'lack of a time in "visit_month": 1 value'),
        (changed(DEAD.name, visit_month=0), '"visit_month" is repeated in 1 row'),
        (FRAME.assign(months=7 * FRAME.months), "Both must have the same unit"),
    ],
)
def test_a_doubt_is_a_warning(frame, warning):
    assert warning in " ".join(run(study(), frame).warnings)


def test_patients_without_an_outcome_drop_out_or_are_left_out():
    frame = changed(FRAME.patient.isin([1, 2, 21, 22]), months=np.nan)
    kept, left_out = (run(study(missing=missing), frame) for missing in ("dropout", "exclude"))
    assert "4 of the 40 pilot patients lack an outcome" in " ".join(kept.notes)
    assert kept.rows[0].events_per_n == pytest.approx(0.9 * left_out.rows[0].events_per_n)
    assert kept.fits[0].estimate == pytest.approx(prepared(frame.dropna())[2].estimate)
