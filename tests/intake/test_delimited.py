import gzip

import pytest

from tests.intake.reading import BODY, CLEAN, ROWS, assert_clean, read, refusal, texts

EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME_TABLE = {
    "hint line": "sep=;\n" + EUROPEAN,
    "titles": f"Pilot of a new drug, 2024\nSite:,Leeds\nN,8\n\n{CLEAN}",
    "padded title": f"Pilot,,\n,,\n{CLEAN},,\n,,\n",
    "title as wide as the table": f"Study ABC,Final data,Confidential\n\n{CLEAN}",
    "group header": f",,Week 12\n{CLEAN}",
    "units": f"id,arm,change\n,,(kg)\n{BODY}",
    "descriptions": f"id,arm,change\nPatient number,Treatment given,Weight change\n{BODY}",
    "notes": f"{CLEAN}\nSource: the trial office, Leeds\n* change from baseline\nConfidential\n",
    "note with many commas": f"{CLEAN}Note: a, b, c, d, e\n",
    "comments": f"# exported 2024\nid,arm,change\n# first site\n{BODY}",
    "totals": f"{CLEAN}Total,,18.9\nMean,,2.36\n",
    "total in the arm column": f"{CLEAN},Mean,2.36\n",
    "bare total": f"{CLEAN},,18.9\n",
    "second table": f"{CLEAN}\n,Group,Mean\n,Placebo,1.2\n,Active,3.5\n",
    "repeated header": CLEAN.replace("5,Placebo", "\nID,Arm,change\n5,Placebo"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "separator after each row": "id,arm,change\n" + BODY.replace("\n", ",\n"),
    "write.csv": '"","arm","change"\n' + "".join(f'"{i}","{arm}",{x}\n' for i, arm, x in ROWS),
    "write.table": '"arm" "change"\n' + "".join(f'"{i}" "{arm}" {x}\n' for i, arm, x in ROWS),
    "write.table with commas": '"id","arm","change"\n' + "".join(f'"{i}",{i},"{arm}",{x}\n' for i, arm, x in ROWS),
    "printed by R": "      arm change\n" + "".join(f"{i} {arm:>7} {x:6}\n" for i, arm, x in ROWS),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "whole lines quoted": "".join(f'"{line}"\n' for line in EUROPEAN.splitlines()),
    "markdown": "```\n| id | arm | change |\n|---|---|--:|\n"
    + "".join(f"| {i} | {a} | {x} |\n" for i, a, x in ROWS)
    + "```",
    "typographic": CLEAN.replace("-", "−").replace("Active\x2c4", "\u200bActive\u00a0,4"),
    "old Mac": CLEAN.replace("\n", "\r") + "\x1a",
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("wanted", [(), ("arm", "change")])
@pytest.mark.parametrize("form", SAME_TABLE)
def test_an_ordinary_file_reads_as_the_clean_one(form, wanted):
    assert_clean(read(SAME_TABLE[form], wanted))


def test_the_account_says_how_it_was_read_and_what_was_left_out():
    dataset = read(f"Étude\n\n{EUROPEAN}\nMean;;2,4\n".encode("cp1252"))
    assert dataset.account == (
        "Read as semicolon-separated text (windows-1252), header in row 3, decimal comma: 8 rows and 3 columns. "
        "Left out: 1 row above the header and totals or averages (row 13)."
    )
    assert dataset.reading == {"header_row": 3, "separator": ";", "encoding": "windows-1252", "decimal": ","}
    assert dataset.row_numbers.tolist() == list(range(4, 12))
    assert len(dataset.warnings) == 2


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("cp1252", "Médicament"), ("cp1251", "Плацебо"), ("cp932", "プラセボ"), ("gbk", "安慰剂"), ("cp949", "위약")],
)
def test_code_pages_are_recognised(encoding, label):
    assert texts(read(CLEAN.replace("Placebo", label).encode(encoding)), "arm")[0] == label


def test_the_wanted_columns_choose_a_code_page():
    assert "změna" in read(CLEAN.replace("change", "změna").encode("cp1250"), ["změna"]).columns


def test_every_guess_can_be_overridden():
    text = "a~b~c\nid~x~Łódź\n1~1.234~-99\n2~2.345~5\n".encode("cp1250")
    dataset = read(text, header_row=2, separator="~", decimal=",", encoding="cp1250", missing_codes=[-99])
    assert dataset.numbers("x").tolist() == [1234, 2345]
    assert texts(dataset, "Łódź") == [None, "5"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("change\n1,5\n-2,25\n3\n", 3),
        ("id,arm,0,4,8\nP1,a,1,2,3\nP2,b,4,5,6\nP3,a,7,8,9\n", 3),
        ("arm,result\na,yes\nb,no\na,no\nb,yes\n", 4),
        ("response,size\nPR,1\nPD,2\nPR,4\nPD,7\nSD,3\n", 5),
        ("id,arm,x\nP1,a,1\nP2,b,2\nP3,a,3\nP4,b,4\nP5,,\n", 5),
        ("id,arm,x\n1,a,1\n2,b,2\n3,a,3\n4,b,4\nX5,c,withdrew\n", 5),
        ("id,arm,x\n1,a,1\n2,b,2\n3,a,3\n4,b,4\n5b,,\n", 5),
        ("arm,x\nlow dose,1\nplacebo,2\nplacebo,3\nplacebo,4\nhigh dose,\n", 5),
        ("name,x\nAnn,<0.5\nBob,2\nCy,3\nDi,4\nEd,5\n", 5),
        ("name,x\nAnn,BLQ\nBob,2\nCy,3\nDi,4\nEd,5\n", 5),
        ("x,y\n1,2\n3,4\n5,6\nBLQ,BLQ\n", 4),
        ("x,y\nBLQ,BLQ\n1,2\n3,4\n5,6\n7,8\n", 5),
        ("x\n1\n2\n3\nnot done\n", 4),
        ("x\n1\n2\nNA\n3\n-\n", 5),
        ('id,note,x\n1,"one\ntwo",3\n2,,4\n', 2),
        ('id,note,x\n1,"seen on Monday\ntired, pale, thin",3\n2,,4\n', 2),
    ],
)
def test_patients_are_not_taken_for_headers_or_notes(text, rows):
    dataset = read(text)
    assert (len(dataset), dataset.reading["header_row"]) == (rows, 1)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        ("id,arm,change\n", "no rows"),
        (BODY, "Row 1 looks like data"),
        (CLEAN.replace("12.3", "12,3"), "Row 4 has 4 cells"),
        (CLEAN.replace(".", ","), "Row 2 has 4 cells"),
        ("id,x,note\n1,2.5,\n2,3,5,\n3,4.5,\n4,1.5,ok\n", "Row 3 has 4 cells"),
        (CLEAN.replace("3,Placebo", '3,"Placebo'), "quotation mark in row 4"),
        (CLEAN.replace("3,Placebo", '3,"Placebo').replace("5,Placebo", '5,Placebo"'), "quotation mark in row 4"),
        ("<html><table><tr><td>1</td></tr></table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "picture"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(text, said):
    assert said in refusal(read, text)


def test_a_short_row_is_pointed_out():
    assert "row 10" in read(f"{CLEAN}9,Active\n").warnings[0]


@pytest.mark.parametrize("encoding", ["klingon", "rot13", "zlib", "unicode_escape", "ascii", "a\0"])
def test_a_bad_encoding_is_blamed(encoding):
    assert refusal(read, f"é{CLEAN}", encoding=encoding).startswith("encoding:")
