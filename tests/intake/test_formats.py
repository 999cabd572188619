import datetime

import pandas as pd
import pyreadstat
import pytest
import rdata

from tests.intake.reading import CLEAN, HEADER, ROWS, assert_clean, old_workbook, read, refusal, texts, workbook

FRAME = pd.DataFrame(ROWS, columns=HEADER)
CODED = FRAME.assign(arm=[1, 2] * 4)
LABELS = {"variable_value_labels": {"arm": {1: "Placebo", 2: "Active"}}, "column_labels": {"change": "Weight (kg)"}}
WRITERS = {
    "xlsx": lambda path: path.write_bytes(workbook({"Data": [HEADER, *ROWS]})),
    "xls": lambda path: path.write_bytes(old_workbook([HEADER, *ROWS])),
    "xpt": lambda path: pyreadstat.write_xport(FRAME, path, file_format_version=5),
    "sav": lambda path: pyreadstat.write_sav(CODED, path, **LABELS),
    "dta": lambda path: pyreadstat.write_dta(CODED, path, **LABELS),
    "rds": lambda path: rdata.write_rds(path, FRAME.astype({"arm": "category"}), compression="xz"),
    "RData": lambda path: rdata.write_rda(path, {"sites": pd.DataFrame({"site": [1]}), "pilot": FRAME, "n": 3}),
    "parquet": FRAME.to_parquet,
}


@pytest.fixture
def written(tmp_path):
    def write(extension):
        WRITERS[extension](tmp_path / "file")
        return (tmp_path / "file").read_bytes()

    return write


@pytest.mark.parametrize("extension", WRITERS)
def test_every_format_gives_the_same_table(written, extension):
    dataset = read(written(extension), ["arm", "change"], f"pilot.{extension}")
    assert_clean(dataset)
    assert not dataset.warnings
    if extension in ("sav", "dta"):
        arms = dataset.labels("arm")
        assert arms.find("2") == arms.find("active") == 1
        assert dataset.description("change") == "Weight (kg)"
        assert not dataset.is_numeric("arm")


@pytest.mark.parametrize("extension", WRITERS)
def test_a_file_cut_short_is_refused(written, extension):
    assert "damaged" in refusal(read, written(extension)[:-90], file=f"pilot.{extension}")


def test_the_content_counts_and_not_the_extension(written):
    for content, name in ((written("xlsx"), "pilot.csv"), (CLEAN, "pilot.xls")):
        dataset = read(content, file=name)
        assert_clean(dataset)
        assert "Its name ends in" in dataset.warnings[0]
    assert "Excel workbook" in refusal(read, "not a\nworkbook", file="pilot.xlsx")


def test_the_sheet_is_the_one_with_the_named_columns():
    book = workbook({"Read me": [["About"], ["change", "kg"]], "Empty": [], "Patients": [["Title"], [], HEADER, *ROWS]})
    for wanted in ((), ("arm", "change")):
        dataset = read(book, wanted, "pilot.xlsx")
        assert_clean(dataset)
    assert dataset.reading == {"sheet": "Patients", "header_row": 3}
    assert (dataset.sheets, dataset.row_numbers[0]) == (("Read me", "Empty", "Patients"), 4)


def test_two_sheets_that_fit_are_asked_about():
    book = workbook({"Interim": [HEADER, *ROWS[:4]], "Final": [HEADER, *ROWS]})
    assert '"Interim"' in refusal(read, book, ["arm", "change"], "pilot.xlsx")
    assert_clean(read(book, file="pilot.xlsx", sheet="final"))
    assert 'Did you mean "Final"' in refusal(read, book, file="pilot.xlsx", sheet="Finale")


def test_what_excel_does_to_cells():
    def finish(sheet):
        sheet.merge_range(1, 0, 2, 0, "Placebo")
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
        sheet.write_formula(2, 3, "=1+1", None, "")
        sheet.write_formula(3, 4, "=1+1", None, 2)
        sheet.set_row(3, None, None, {"hidden": True})

    rows = [
        ["arm", "a", "b", "c", "d"],
        ["", 1, 1, 1, "1,5"],
        ["", 2, datetime.date(2024, 5, 1), 2, 2.5],
        ["Active", 3, 3, 3],
    ]
    dataset = read(workbook({"Data": rows}, finish), file="pilot.xlsx")
    assert texts(dataset, "arm") == ["Placebo", "Placebo", "Active"]
    assert '"#DIV/0!" in row 3' in refusal(dataset.numbers, "a")
    assert '"2024-05-01" in row 3' in refusal(dataset.numbers, "b")
    assert "no saved result" in refusal(dataset.numbers, "c")
    assert dataset.numbers("d").tolist() == [1.5, 2.5, 2]
    assert "hidden" in dataset.warnings[0]


def test_a_transport_file_of_two_data_sets(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"AGE": [50.0]}), tmp_path / "a", table_name="ADSL", file_format_version=5)
    pyreadstat.write_xport(FRAME, tmp_path / "b", table_name="ADVS", file_format_version=5)
    dataset = read((tmp_path / "a").read_bytes() + (tmp_path / "b").read_bytes()[240:], ["change"], "pilot.xpt")
    assert_clean(dataset)
    assert dataset.sheets == ("ADSL", "ADVS")


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_cut_at_the_end_of_a_record(tmp_path, version):
    frame = pd.DataFrame({name: [0.1 * row for row in range(1, 42)] for name in "abc"})
    pyreadstat.write_xport(frame, tmp_path / "a", file_format_version=version)
    content = (tmp_path / "a").read_bytes()
    assert len(read(content, file="pilot.xpt").numbers("a")) == 41
    assert "damaged" in refusal(read, content[:-160], file="pilot.xpt")


@pytest.mark.parametrize("write", [pyreadstat.write_xport, pyreadstat.write_sav, pd.DataFrame.to_parquet])
def test_whole_numbers_typed_as_text_are_codes_in_a_covariate(tmp_path, write):
    frame = pd.DataFrame(
        {"site": ["701", "", "900"], "age": [61, 70, 58], "lab": ["1.5", "2", "3"], "low": ["<1", "2", "3"]}
    )
    write(frame, tmp_path / "a")
    dataset = read((tmp_path / "a").read_bytes())
    assert [dataset.is_numeric_covariate(name) for name in frame] == [False, True, True, True]
    assert dataset.numbers("site")[0] == 701


def test_spss_missing_values_are_missing(tmp_path):
    pyreadstat.write_sav(pd.DataFrame({"x": [1.0, -99]}), tmp_path / "a", missing_ranges={"x": [-99]}, compress=True)
    assert texts(read((tmp_path / "a").read_bytes(), file="pilot.zsav"), "x") == ["1", None]


def test_labels_that_haven_left_in_an_r_file():
    def texts_of(*values):
        return f"16 {len(values)} " + "".join(f"262153 {len(value)} {value} " for value in values)

    def attributes(**values):
        return "".join(f"1026 1 262153 {len(name)} {name} {value}" for name, value in values.items()) + "254 "

    # R's text form of serialisation. Adding 512 to a type says that attributes follow.
    codes = "526 2 1 2 " + attributes(names=texts_of("Placebo", "Active"))
    arm = "526 3 2 1 9 " + attributes(labels=codes, label=texts_of("Treatment"), na_values="14 1 9 ")
    seen = "526 3 0 31 NA " + attributes(**{"class": texts_of("Date")})
    frame = f"531 2 {arm}{seen}" + attributes(names=texts_of("arm", "seen"), **{"class": texts_of("data.frame")})
    dataset = read(f"A 2 262658 131840 {frame}".replace(" ", "\n"), file="pilot.rds")
    assert texts(dataset, "arm") == ["Active", "Placebo", None]
    assert texts(dataset, "seen") == ["1970-01-01", "1970-02-01", None]
    assert dataset.description("arm") == "Treatment"
