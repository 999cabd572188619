"""Sound files that were refused or silently misread. Those in files/ are simulated."""

import datetime
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from bepcore import run
from bepcore.intake.guess import guess_study
from bepcore.intake.short_numbers import as_typed
from tests.intake.reading import CHANGES, HEADER, ROWS, assert_clean, column, read, refusal, texts, workbook
from tests.pilots import study

FILES = Path(__file__).parent / "files"
FRAME = pd.DataFrame(ROWS, columns=HEADER)


def shipped(name, wanted=(), **options):
    return read((FILES / name).read_bytes(), wanted, name, **options)


def answer(content, analysis="t-test", keys=None, **reading):
    return run(study(analysis, keys, trials=50, pilots=[{"file": "pilot", **reading}]), {"pilot": content})


@pytest.mark.parametrize("name", ["odd-date.sav", "zip-times.xlsx", "cut-character.xpt"])
def test_a_flaw_that_the_study_does_not_use_stops_nothing(name):
    dataset = shipped(name, ["arm", "score"])
    means = pd.Series(dataset.numbers("score")).groupby(dataset.labels("arm").codes).mean()
    assert means[1] - means[0] == pytest.approx(3.43333, abs=1e-5)
    assert dataset.labels("arm").names[1] in ("active", "Präparat") and not dataset.warnings


def test_dates_are_text_and_an_odd_one_is_named():
    visits = texts(shipped("odd-date.sav"), "visit")
    assert visits[0] == "2024-03-02" and sum("out of range" in visit for visit in visits) == 1


@pytest.mark.parametrize("name", ["workspace-with-odd-objects.RData", "workspace-as-text.RData"])
def test_a_workspace_may_hold_anything_else(name):
    dataset = shipped(name, ["arm", "change"])
    assert_clean(dataset)
    assert dataset.numbers("id").tolist() == [8, 7, 6, 5, 4, 3, 2, 1]
    assert texts(dataset, "site") == [*"1234567", None]


def test_a_fitted_model_and_a_decreasing_column():
    assert len(shipped("workspace-with-a-model.RData")) >= 40
    assert np.all(np.diff(shipped("decreasing.rds").numbers("rank")) == -1)


def test_a_parquet_column_that_cannot_be_converted_is_left_out():
    broken = pa.array([b"\xff"] * 8).view(pa.string())
    out = io.BytesIO()
    pq.write_table(pa.Table.from_pandas(FRAME).append_column("note", broken), out)
    dataset = read(out.getvalue(), file="pilot.parquet")
    assert_clean(dataset)
    assert '"note"' in dataset.account


def test_half_a_character_in_text_does_not_change_the_encoding():
    content = "arm,note\nPräparat,ok\nPräparat,schö".encode()[:-1] + b"\nPlacebo,ok\n"
    assert texts(read(content, ["arm"]), "arm")[0] == "Präparat" and not read(content, ["arm"]).warnings
    assert "could not be read" in read(content, ["note"]).warnings[0]


@pytest.mark.parametrize(
    ("label", "encoding"), [("Präparat", "mac-roman"), ("実薬群", "euc-jp"), ("치료군", "euc-kr"), ("Lék ř", "cp1250")]
)
def test_a_transport_file_in_a_code_page(tmp_path, label, encoding):
    raw = label.encode(encoding)
    pyreadstat.write_xport(FRAME.replace("Active", "@" * len(raw)), tmp_path / "a", file_format_version=5)
    content = (tmp_path / "a").read_bytes().replace(b"@" * len(raw), raw)
    assert texts(read(content, file="a.xpt", encoding=encoding), "arm")[1] == label
    assert "not UTF-8" in read(content, file="a.xpt").warnings[0]


@pytest.mark.parametrize(
    ("content", "name"),
    [((FILES / "spss.por").read_bytes(), "portable"), (b"ARROW1\0\0", "Feather"), (b"SQLite format 3\0", "SQLite")],
    ids=["por", "feather", "sqlite"],
)
def test_another_format_is_named_and_not_called_damaged(content, name):
    assert name in (message := refusal(read, content)) and "damaged" not in message


def test_a_word_in_a_typed_column_is_a_category():
    kept = shipped("response-missing.xpt", ["AVALC"])
    assert texts(kept, "AVALC").count("MISSING") == 16 and "kept as a category" in kept.warnings[0]
    dropped = shipped("response-missing.xpt", ["AVALC"], missing_codes=["MISSING"])
    assert texts(dropped, "AVALC").count(None) == 16 and not dropped.warnings


def test_a_word_that_makes_patients_missing_is_told_and_can_be_kept():
    cells = ["EU", "NA", "EU", "Asia"]
    assert 'Column "x" has "NA" in row 3' in column(cells, wanted=["x"]).warnings[0]
    kept = column(cells, wanted=["x"], not_missing=["NA"])
    assert texts(kept, "x") == cells and not kept.warnings
    numbers = column([1, "NA", 2], wanted=["x"])
    assert not numbers.warnings and '"NA" in row 3' in numbers.notes[0]


def test_thousands_that_only_another_column_settles_are_queried():
    content = 'weight,fev1\n71.5,"2,345"\n80.2,"3,100"\n'
    assert "2345" in read(content, ["fev1"]).warnings[0] and "2.345" in read(content, ["fev1"]).warnings[0]
    assert not read(content, ["fev1"], decimal=".").warnings


def redcap(blank=""):
    rows = (
        f"{i},enrolment_arm_1,{'CT'[i % 2]},{40 + i},{i}\n"
        f"{i},week_12_arm_1,{blank},{blank},{i + 5 * (i % 2) if i else blank}\n"
        for i in range(12)
    )
    return f"record_id,redcap_event_name,arm,age,y\n{''.join(rows)}".encode()


@pytest.mark.parametrize("blank", ["", "NA"])
def test_what_is_given_once_is_carried_and_an_outcome_is_not(blank):
    result = answer(redcap(blank), where={"redcap_event_name": "week_12_arm_1"})
    assert result.fits[0].estimate == pytest.approx(np.mean(np.arange(1, 12, 2)) + 5 - np.mean(np.arange(2, 12, 2)))
    assert any('"arm" is given on one row' in note for note in result.notes)


def test_the_event_is_asked_for():
    assert "redcap_event_name" in refusal(answer, redcap())
    assert guess_study(read(redcap()))["where"] is None
    result = answer(redcap(), keys={"column": "age"}, where={"redcap_event_name": "week_12_arm_1"})
    assert any("from another visit" in warning for warning in result.warnings)


def test_rows_without_an_arm_are_queried_when_no_patient_is_named():
    assert any("have no arm" in warning for warning in answer(redcap(), subject="").warnings)


def test_short_numbers_are_as_they_were_typed():
    assert shipped("single-precision.dta").labels("dose").names == ("0.1", "0.3")
    assert read(FRAME.astype({"change": "float32"}).to_parquet()).numbers("change").tolist() == CHANGES
    cut_by_sas = np.array([0.0999999642372131, 9.89999961853027, 12.0])
    assert as_typed(cut_by_sas, 20).tolist() == [0.1, 9.9, 12.0]


def test_a_duration_goes_on_past_a_day(tmp_path):
    hours = pd.DataFrame({"lasted": [2 * 3600.0, 26.5 * 3600]})
    pyreadstat.write_sav(hours, tmp_path / "a", variable_format={"lasted": "TIME8"})
    pyreadstat.write_xport(hours, tmp_path / "b", variable_format={"lasted": "TIME8"})
    parquet = pd.DataFrame({"lasted": [datetime.timedelta(hours=2), datetime.timedelta(hours=26.5)]}).to_parquet()
    for content in ((tmp_path / "a").read_bytes(), (tmp_path / "b").read_bytes(), parquet):
        assert texts(read(content), "lasted") == ["02:00:00", "26:30:00"]


def with_formulas(results):
    def finish(sheet):
        for row, result in enumerate(results, 1):
            sheet.write_formula(row, 2, f"=A{row + 1}", value=result)

    return workbook({"Data": [["id", "arm", "y"], *([i, "CT"[i % 2]] for i in range(len(results)))]}, finish)


@pytest.mark.parametrize(("analysis", "keys"), [("t-test", None), ("chi-square", {"column": "y", "event": "0"})])
def test_a_formula_that_was_never_calculated_is_refused(analysis, keys):
    assert "formula with no saved result" in refusal(answer, with_formulas([0] * 8), analysis, keys)
    assert answer(with_formulas([0, 1, 2, 0, 0, 3, 1, 2]), analysis, keys).fits[0].estimate is not None
