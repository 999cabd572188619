import pytest

from bepcore import BepcoreError
from bepcore.intake.earlier_arms import arms_in_table, arms_in_text, as_text
from bepcore.intake.read import read_dataset
from bepcore.study.pilot_file import PilotFile


def counts(arms):
    return [(arm["events"], arm["patients"]) for arm in arms]


@pytest.mark.parametrize(
    "text",
    [
        "12/50\n0/41",
        "12/50, 0/41",
        "12/50 0/41",
        "12/50\t0/41",
        "12 of 50; 0 out of 41\n\n",
        "12\t50\r\n0\t41\r\n",
        "12 50\n0 41",
        "12,50\n0,41",
        "12\t50\t24\n0\t41\t0",
        "12\t50\t0.24\n0\t41\t0.00",
        "1\t12\t50\n2\t0\t41",
        "Alpha 2019\t12\t50\t24.0%\nBeta 2021\t0\t41\t0%",
        "Alpha\t2019\t12\t50\nBeta\t2021\t0\t41",
        "Alpha 2019: 12/50 (24%)\nBeta 2021 0/41",
        "24% (12/50)\n0% (0/41)",
        "study\tn\tr\nA\t50\t12\nB\t41\t0",
        "Trial\tn\tN\nA\t12\t50\nB\t0\t41",
        "Study;Responders;Total;Placebo responders;Placebo total\nA;30;52;12;50\nB;9;40;0;41",
        "Study\tPlacebo n/N\nA\t12/50\nB\t0/41",
    ],
)
def test_arms_are_read_as_people_write_them(text):
    arms = arms_in_text(text)
    assert counts(arms) == [(12, 50), (0, 41)]
    assert arms_in_text(as_text(arms)) == arms


def test_names_and_thousands_are_kept():
    assert arms_in_text("Alpha et al., 2019\t1,200\t10,500") == [
        {"name": "Alpha et al., 2019", "events": 1200, "patients": 10500}
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("12/50\n24%", "Line 2 cannot be read"),
        ("0.24\t50", "Line 1 cannot be read"),
        ("12.5/50", "Line 1 cannot be read"),
        ("-3/50", "Line 1 cannot be read"),
        ("12/50 14", "a number after"),
        ("A\t30\t52\t12\t50", "Line 1 cannot be read"),
        ("A\t30/52\t12/50", "several arms of one trial"),
        ("Yes\tNo\n12\t38", "not clear which"),
        ("events\tpatients\n12\t", "Row 2 lacks"),
        ("A 12/50\nB 9/41\nTotal 21/91", "count every patient twice"),
        ("1/10\n2/20\n3/30\n6/60", "count every patient twice"),
        ("1/2\n" * 201, "at most 200"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(BepcoreError, match=message):
        arms_in_text(text)


def test_a_file_is_read_by_its_headings():
    def read(text):
        return arms_in_table(read_dataset(text.encode(), PilotFile(file="arms.csv")))

    assert read("Study,N,Responders\nA,50,12\nB,41,0\n")[0] == {"name": "A", "events": 12, "patients": 50}
    with pytest.raises(BepcoreError, match="not clear which"):
        read("Study,Yes,No\nA,12,38\nB,0,41\n")
