import pytest
from pytest import approx

from bepcore import BepcoreError
from bepcore.intake.read import read_dataset
from bepcore.study.pilot_file import PilotFile
from bepcore.ui.prior.upload import guess_columns, trials_from


def trials(text, units="plain"):
    data = read_dataset(text.encode(), PilotFile(file="trials.csv"))
    return trials_from(data, guess_columns(data.columns), units)


def test_each_row_gives_its_standard_error_or_its_interval():
    assert trials("Study;HR;SE;Lower;Upper\nA;0,7;0,2;;\nB;0,8;;0,5;1,28\n") == [
        {"name": "A", "estimate": 0.7, "se": 0.2},
        {"name": "B", "estimate": 0.8, "interval": [0.5, 1.28]},
    ]


def test_units():
    assert trials("yi,sei\n-0.5,0.2\n", "log") == [{"estimate": approx(0.60653066), "se": 0.2}]
    assert trials("estimate,se\n5,2\n", "percent") == [{"estimate": 0.05, "se": 0.02}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "Choose the column of estimates"),
        ("estimate,se\n1,0.2\n2,\n", "Row 3 lacks"),
        ("estimate,se\n1,0.2\nbig,0.3\n", "big"),
        ("estimate,se\n" + "1,2\n" * 201, "at most 200"),
    ],
)
def test_a_bad_table_is_refused(text, message):
    with pytest.raises(BepcoreError, match=message):
        trials(text)
