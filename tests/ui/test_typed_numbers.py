import pytest
from hypothesis import given
from hypothesis import strategies as st

from bepcore import BepcoreError
from bepcore.ui.typed_numbers import Notation, Question, read_list, read_plainly

PLAIN, PERCENT, WHOLE = Notation(), Notation(percent=True), Notation(whole=True)
ALPHA = Notation(percent=True, usual=(0.0001, 0.2))


@pytest.mark.parametrize(
    ("notation", "typed", "value"),
    [
        (PLAIN, "0,7", 0.7),
        (PLAIN, "0,700", 0.7),
        (PLAIN, ",5", 0.5),
        (PLAIN, "−3", -3),
        (PLAIN, "– 2,5", -2.5),
        (PLAIN, "1.500", 1.5),
        (PLAIN, "1,234.5", 1234.5),
        (PLAIN, "1.234,5", 1234.5),
        (PLAIN, "12\u202f500", 12500),
        (PLAIN, "1,000,000", 1e6),
        (PLAIN, "1e-3", 0.001),
        (PLAIN, "3:2", 1.5),
        (PLAIN, "  ", None),
        (PERCENT, "2,5", 0.025),
        (PERCENT, "2.5 %", 0.025),
        (PERCENT, "0.05%", 0.0005),
        (PERCENT, "0", 0),
        (WHOLE, "1,500", 1500),
        (WHOLE, "120.0", 120),
        (WHOLE, str(2**63 - 1), 2**63 - 1),
    ],
)
def test_a_number_is_read_as_it_was_meant(notation, typed, value):
    assert notation.read(typed, 0.05) == value


@pytest.mark.parametrize(
    ("notation", "typed", "choices"),
    [
        (PLAIN, "1,500", [("1500", 1500), ("1.5", 1.5)]),
        (PLAIN, "70%", [("0.7", 0.7), ("70", 70)]),
        (ALPHA, "0.05", [("5%", 0.05), ("0.05%", 0.0005)]),
        (ALPHA, "25", [("25%", 0.25)]),
        (WHOLE, "1.500", [("1500", 1500)]),
    ],
)
def test_what_is_ambiguous_or_implausible_is_asked_about(notation, typed, choices):
    with pytest.raises(Question) as raised:
        notation.read(typed, 0.05)
    assert raised.value.choices == choices


def test_a_value_like_the_one_it_replaces_is_not_queried_again():
    assert ALPHA.read("0.2", 0.001) == 0.002
    assert ALPHA.read("30", 0.25) == 0.3


@pytest.mark.parametrize("typed", ["abc", "1..2", "1,2,3", "2 5", "nan", "inf", "1e999", "--1", "%", "9" * 70, "1_0"])
def test_what_is_no_number_is_refused(typed):
    with pytest.raises(BepcoreError, match="not a number"):
        PLAIN.read(typed)


@pytest.mark.parametrize("typed", ["2,5", "10%"])
def test_a_whole_number_is_never_rounded_silently(typed):
    with pytest.raises(BepcoreError, match="whole number"):
        WHOLE.read(typed)


@given(st.floats(-1e30, 1e30).filter(lambda value: value == 0 or abs(value) > 1e-30), st.booleans())
def test_what_a_box_shows_reads_back_as_itself(value, percent):
    notation = Notation(percent)
    assert notation.read(notation.written(value), value) == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("typed", "values"),
    [("50, 100, 200", [50, 100, 200]), ("50,100,200", [50, 100, 200]), ("0,5; 1,5", [0.5, 1.5]), ("0,5", [0.5])],
)
def test_a_list_takes_decimal_commas(typed, values):
    assert read_list(typed) == values


@pytest.mark.parametrize("typed", ["2,5", "5,000", "5,000 7,000"])
def test_a_list_that_could_be_read_in_two_ways_is_refused(typed):
    with pytest.raises(BepcoreError, match="two"):
        read_list(typed)


def test_a_cell_says_how_to_type_what_it_cannot_tell():
    with pytest.raises(BepcoreError, match=r"Type 1500 or 1\.5"):
        read_plainly("1,500")
