import math

import numpy as np
import pandas as pd
import pytest

from bepcore.intake.read import dataset_from_frame
from bepcore.study.pilot_file import PilotFile
from tests.intake.reading import CLEAN, column, read, refusal, texts


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "2,345", "7"], [1234.5, 2345, 7]),
        (["1.234,5", "2.345", "7"], [1234.5, 2345, 7]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "950.5"], [1234, 950.5]),
        (["1.234", "2"], [1.234, 2]),
        (["1\u202f234,5", "1’234,5", "−1,5E-2"], [1234.5, 1234.5, -0.015]),
        (["1,23,456.5", '="12"', "+.5"], [123456.5, 12, 0.5]),
        (["NA", ".", "", "#N/A", "n/a", "None", ".A", "–", "3"], [math.nan] * 8 + [3]),
    ],
)
def test_numbers_are_read_as_written(cells, values):
    np.testing.assert_array_equal(column(cells).numbers("x"), values)


@pytest.mark.parametrize("cell", ["<0.5", "inf", "1e999", "12%", "1_000", "BLQ", "#DIV/0!", "1,234", "1,5", "1 2"])
def test_doubtful_cells_are_named_with_their_column_and_row(cell):
    dataset = column(["2.5", "3.5", cell])
    message = refusal(dataset.numbers, "x")
    assert f'Column "x" of "pilot.csv" has "{cell}" in row 4' in message
    assert dataset.is_numeric("x")
    assert dataset.select(np.array([True, True, False])).numbers("x").tolist() == [2.5, 3.5]


def test_a_number_that_could_be_either_is_asked_about():
    assert "1.234 or 1234" in refusal(column(["1,234", "987"]).numbers, "x")
    assert "1.234 or 1234" in refusal(column(["1.234", "987"], ";").numbers, "x")
    assert column(["1,234"], decimal=".").numbers("x") == 1234
    assert column(["1,234"], decimal=",").numbers("x") == 1.234
    assert read("a\tx\n0,5\t1,234\n1,5\t2,345\n").numbers("x").tolist() == [1.234, 2.345]


def test_missing_codes_match_as_labels_do():
    values = column(["-99.0", "blq", "4"], missing_codes=[-99, "BLQ"]).numbers("x")
    np.testing.assert_array_equal(values, [math.nan, math.nan, 4])


def test_likely_mistakes_are_pointed_out():
    assert "-99 in row 8" in column([1, 2, 3, 4, 5, 6, -99], wanted=["x"]).warnings[0]
    assert not column([60, 72, 85, 91, 97, 99], wanted=["x"]).warnings
    assert '"Placbo" in row 12' in column(["Placebo", "Active"] * 5 + ["Placbo"], wanted=["x"]).warnings[0]
    assert not column(["Dose 1"] * 10 + ["Dose 2"], wanted=["x"]).warnings


def test_labels_match_as_a_person_would_match_them():
    labels = column(["Drug A", " drug  a", "DRUGA.", "1", "1.0", "NA"]).labels("X ")
    assert (labels.names, labels.codes.tolist()) == (("Drug A", "1"), [0, 0, 0, 1, 1, -1])
    assert (labels.find("1.00"), labels.find("drug a"), labels.find("B")) == (1, 0, None)
    assert '"Drug A" and "1"' in refusal(labels.code_of, "B")
    assert column(["TRUE", "FALSE"]).labels("x").find("1") == 0


def test_identifiers_stay_apart():
    assert len(column([f"1.{i}" for i in range(1, 21)]).labels("x").names) == 20
    assert len(column([2**60, 2**60 + 1, "1 11", "11 1"]).labels("x").names) == 4


def test_a_label_spelt_like_a_missing_value_can_be_real():
    assert texts(column(["NA", "EU", ""]), "x", keep=["na"]) == ["NA", "EU", None]
    assert texts(column(["None", "Mild", "NA"]), "x") == ["None", "Mild", None]
    assert texts(column(["None", "yes", "no"]), "x") == [None, "yes", "no"]
    assert texts(column(["+", "-"]), "x") == ["+", "-"]


def test_columns_are_found_or_suggested():
    assert 'Did you mean "change"' in refusal(read(CLEAN).find, "chnage")
    twice = read("x,x,y\n1,2,3\n4,5,6\n")
    assert '"x (1)" or "x (2)"' in refusal(twice.numbers, "x")
    assert twice.numbers("x (2)").tolist() == [2, 5]


def test_filters_keep_row_numbers_and_are_accounted_for():
    active = read(CLEAN).where({"ARM": "active"})
    assert active.row_numbers.tolist() == [3, 5, 7, 9]
    assert active.account.endswith('The filter arm = "active" keeps 4 rows and leaves out 4.')
    assert len(column(["LOCF", "", "NA"]).where({"x": ""})) == 2
    assert refusal(read(CLEAN).where, {"arm": "Other"}).startswith("where.arm:")
    assert "no rows" in refusal(read(CLEAN).where, {"arm": "Active", "id": "1"})


def test_a_data_frame_of_any_types():
    frame = pd.DataFrame(
        {
            "arm": pd.Categorical(["a", "b", None]),
            "count": pd.array([1, None, 3], "Int64"),
            "flag": pd.array([True, None, False], "boolean"),
            "mixed": [1.5, "2.5", pd.NA],
            "seen": pd.to_datetime(["2024-01-02", None, "2024-03-04"]),
            0: [2**60, 2**60 + 1, 5],
        },
        index=pd.Index([7, 8, 9], name="subject"),
    )
    dataset = dataset_from_frame(frame, PilotFile(file="pilot"))
    assert texts(dataset, "arm") == ["a", "b", None]
    assert texts(dataset, "flag") == ["TRUE", None, "FALSE"]
    assert texts(dataset, "seen") == ["2024-01-02", None, "2024-03-04"]
    assert texts(dataset, "subject") == ["7", "8", "9"]
    assert len(dataset.labels("0").names) == 3
    np.testing.assert_array_equal(dataset.numbers("count"), [1, math.nan, 3])
    np.testing.assert_array_equal(dataset.numbers("mixed"), [1.5, 2.5, math.nan])
    assert dataset.sha256 != dataset_from_frame(frame.assign(count=2), PilotFile(file="pilot")).sha256
    assert "DataFrame" in refusal(dataset_from_frame, [1], PilotFile(file="pilot"))
