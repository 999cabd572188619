import pytest

from bepcore.intake.guess import guess_study
from bepcore.intake.guess_visits import baseline_column, visit_columns
from bepcore.intake.visit_names import in_order, is_baseline
from tests.intake.test_guess import arm, table


def with_columns(names):
    return table(f"arm,{names}", [(arm(i), *(i / 7 + k for k in range(len(names.split(","))))) for i in range(12)])


@pytest.mark.parametrize(
    "labels",
    [
        ["Screening", "Baseline", "Week 2", "Week 12", "End of treatment"],
        ["Day -7", "Day 0", "Day 28", "Week 8", "Month 3", "Year 1"],
        ["Visit 2", "Visit 10"],
        ["0", "0.5", "2", "10"],
        ["Cycle 1 Day 15", "Cycle 2 Day 1", "Cycle 10 Day 8"],
        ["baseline_arm_2", "week_4_arm_2", "week_12_arm_1"],
        ["hamd17_wk4", "hamd17_wk12", "hamd17_6m"],
        ["Week-2", "Week-12"],
    ],
)
def test_visits_are_ordered_by_their_number(labels):
    assert in_order(sorted(labels)) == in_order(labels[::-1]) == labels


def test_the_baseline_is_known_by_its_name():
    assert all(map(is_baseline, ["BASELINE", "Week 0", "Day -1", "0", "Visit 2 (Baseline)", "screening_arm_1"]))
    assert not any(map(is_baseline, ["Week 4 pre-dose", "Last post-baseline", "Day 1", "Week 10", "Month 0.5"]))


@pytest.mark.parametrize(
    ("columns", "visits", "baseline"),
    [
        ("bdi.pre,bdi.12m,bdi.2m", "bdi.2m,bdi.12m", "bdi.pre"),
        ("BL_PD_avg,BL_CAL_avg,V3_PD_avg,V5_CAL_avg,V5_PD_avg", "V3_PD_avg,V5_PD_avg", "BL_PD_avg"),
        ("fev1_wk0,fev1_wk4,fev1_wk12", "fev1_wk4,fev1_wk12", "fev1_wk0"),
        ("baseline,week4,week12", "week4,week12", "baseline"),
        ("hamd_base,hamd_chg_w4,hamd_chg_w8", "hamd_chg_w4,hamd_chg_w8", "hamd_base"),
        ("y0,y1,y2", "y1,y2", "y0"),
        ("item1,item2,item3", "", None),
        ("Prewt,Postwt", "", "Prewt"),
        ("baseline_age,bl_crp,bl_ldl,weight", "", None),
    ],
)
def test_an_outcome_s_visits_and_baseline_are_found_among_the_columns(columns, visits, baseline):
    dataset, last = with_columns(columns), columns.split(",")[-1]
    assert (",".join(visit_columns(dataset, last)), baseline_column(dataset, last)) == (visits, baseline)


def test_the_last_well_attended_column_is_proposed():
    rows = [(arm(i), i / 3, i / 5, i / 7 if i > 3 else "", i / 9 if i > 9 else "") for i in range(12)]
    (endpoint,) = guess_study(table("arm,bdi.pre,bdi.2m,bdi.12m,bdi.24m", rows))["endpoints"]
    assert endpoint == {"analysis": "mmrm", "column": "bdi.12m", "other_visits": ["bdi.2m"], "covariates": ["bdi.pre"]}


def test_a_visit_that_is_full_only_of_carried_values_is_not_proposed():
    visits = ("Baseline", "Week 4", "Week 12", "Week 24", "End of treatment")
    rows = [
        (i, arm(i), visit, "LOCF" * (k == 3 and i > 1), i + k / 3) for i in range(12) for k, visit in enumerate(visits)
    ]
    study = guess_study(table("USUBJID,TRTP,AVISIT,DTYPE,AVAL", rows))
    chosen = {"at": "Week 12", "visits": ["Week 4", "Week 12"], "baseline_visit": "Baseline"}
    long = {"analysis": "mmrm", "column": "AVAL", "subject": "USUBJID", "visit": "AVISIT"}
    assert (study["endpoints"], study["where"]) == ([long | chosen], None)
