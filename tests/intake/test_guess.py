import pytest

from bepcore.intake import guess
from bepcore.intake.subjects import guess_filters
from tests.intake.reading import CLEAN, column, read, refusal


def table(header, rows):
    return read(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def arm(i):
    return ("Drug", "Placebo")[i % 2]


@pytest.fixture
def adam():
    rows = [
        (f"01-{i}", arm(i), parameter, visit, "Y", "N" if i == 0 else "Y", 20 + i, 20 + i + k * i, k * i)
        for i in range(10)
        for parameter in ("PAIN", "SLEEP")
        for k, visit in enumerate(("Baseline", "Week 12", "Week 4"))
    ]
    return table("USUBJID,TRTP,PARAMCD,AVISIT,ANL01FL,EFFFL,BASE,AVAL,CHG", rows)


def test_adam_is_filtered_to_one_row_for_each_visit_or_each_patient(adam):
    study, one_visit = guess.guess_study(adam), guess_filters(adam)
    assert guess.filter_columns(adam) == ["PARAMCD", "AVISIT", "ANL01FL", "EFFFL"]
    assert study["where"] == {"PARAMCD": "PAIN", "ANL01FL": "Y", "EFFFL": "Y"}
    assert one_visit == {"PARAMCD": "PAIN", "AVISIT": "Week 12", "ANL01FL": "Y", "EFFFL": "Y"}
    assert study["arms"] == {"column": "TRTP", "control": "Placebo", "treatments": ["Drug"]}
    long = {"analysis": "mmrm", "subject": "USUBJID", "visit": "AVISIT", "at": "Week 12"}
    assert study["endpoints"] == [{"column": "CHG", "covariates": ["BASE"]} | long]
    guess.require_one_row_each(adam.where(one_visit), None)
    (endpoint,) = guess.guess_study(adam.where({"AVISIT": "Week 12"}))["endpoints"]
    assert endpoint == {"analysis": "ancova", "column": "CHG", "covariates": ["BASE"]}


def test_visits_are_not_counted_as_patients(adam):
    message = refusal(guess.require_one_row_each, adam, None)
    for part in ('"01-0"', "USUBJID", "rows 2, 3, 4, 5, 6 and 7", "PARAMCD", "AVISIT"):
        assert part in message
    assert "EFFFL" not in message
    guess.require_one_row_each(adam, "")
    assert "TRTP" in refusal(guess.require_one_row_each, adam, "trtp")


def test_two_people_with_one_identifier_get_a_warning_but_a_row_entered_twice_stops():
    rows = [(i, 40 + i % 30, i / 7) for i in range(200)]
    mistyped = table("subject,age,x", [*rows, (0, 61, 0.5)])
    guess.require_one_row_each(mistyped, None)
    assert "rows 2 and 202" in mistyped.warnings[0]
    assert "rows 2 and 202" in refusal(guess.require_one_row_each, mistyped, "subject")
    assert "rows 2 and 202" in refusal(guess.require_one_row_each, table("subject,age,x", [*rows, (0, 41, 2)]), None)


@pytest.mark.parametrize(
    ("header", "rows", "endpoint", "better"),
    [
        (
            "USUBJID,TRTP,AVAL,CNSR",
            [(i, arm(i), 10 + i, int(i % 3 == 0)) for i in range(12)],
            {"analysis": "cox", "column": "CNSR", "event": "0", "time": "AVAL"},
            None,
        ),
        (
            "id,group,age,improved",
            [(i, arm(i), 50 + i, ("yes", "no", "yes")[i % 3]) for i in range(12)],
            {"analysis": "chi-square", "column": "improved", "event": "yes"},
            "higher",
        ),
        (
            "id,trt,seizures,weeks",
            [(i, arm(i), i % 5, 8) for i in range(12)],
            {"analysis": "negative-binomial", "column": "seizures", "exposure": "weeks"},
            "lower",
        ),
        ("id,pain,age", [(i, i / 3, 50 + i) for i in range(12)], {"analysis": "t-test", "column": "pain"}, "lower"),
        (
            "subject,sequence,period,treatment,AUC",
            [(i, ("RT", "TR")[i % 2], k + 1, "RT"[(i + k) % 2], 90 + i + k) for i in range(6) for k in (0, 1)],
            {"analysis": "crossover", "column": "AUC", "transform": "log"},
            None,
        ),
        (
            "patient,drug,Time,death,obstime,marker",
            [(i, arm(i), 9 + i, int(i % 3 == 0), k, i - k) for i in range(9) for k in (0, 2, 6)],
            {"analysis": "joint-model", "column": "death", "event": "1", "time": "Time"}
            | {"subject": "patient", "marker": "marker", "visit_time": "obstime"},
            "lower",
        ),
    ],
)
def test_the_first_guess_fits_the_design(header, rows, endpoint, better):
    study = guess.guess_study(table(header, rows))
    assert (study["endpoints"], study["better"]) == ([endpoint], better)
    assert (study["crossover"] is not None) == ("period" in header)
    assert (study["arms"] is None) == ("pain" in header)


def test_long_data_without_survival_start_at_the_last_visit():
    dataset = table("id,arm,week,score", [(i, arm(i), k, i + k / 3) for i in range(8) for k in (0, 4, 8)])
    assert guess.guess_study(dataset)["endpoints"][0]["at"] == "8"
    assert guess.guess_study(dataset.select(dataset.numbers("week") != 4))["where"] == {"week": "8"}


def test_outcome_kinds():
    assert guess.outcome_kinds(read(CLEAN), "change") == ["continuous"]
    assert guess.outcome_kinds(column([0, 3, 8, 2]), "x") == ["continuous", "count"]
    assert guess.outcome_kinds(column([0, 1, 1]), "x")[0] == "binary"
    assert guess.outcome_kinds(column("abcdefgh"), "x") == []


@pytest.mark.parametrize("control", ["NA", "None", "0_placebo", "Usual care", "\uff30\uff22\uff2f only"])
def test_the_control_arm(control):
    dataset = table("arm,x", [(("Drug", control)[i % 2], i) for i in range(8)])
    assert guess.guess_study(dataset)["arms"] == {"column": "arm", "control": control, "treatments": ["Drug"]}


@pytest.mark.parametrize(
    ("column", "better"),
    [("AVAL", None), ("score", None), ("madrs", "lower"), ("pain_reduction", None), ("seizure free days", None)],
)
def test_a_direction_is_guessed_only_from_a_name_that_points_one_way(column, better):
    assert guess.guess_study(table(f"trt,{column}", [(arm(i), i / 3) for i in range(12)]))["better"] == better


def test_the_sort_of_outcome_that_was_named_leads_the_guess():
    dataset = table("trt,responder,weight", [(arm(i), "yes" if i % 3 else "no", 60 + i / 3) for i in range(12)])
    first = guess.guess_study(dataset)
    assert first["endpoints"][0]["column"] == "responder" and guess.as_measured(dataset, first, "binary") is None
    assert guess.as_measured(dataset, first, "normal") == [{"analysis": "t-test", "column": "weight"}]
