"""Random tables in random dialects come back unchanged, and nothing gives any error but ours."""

import contextlib
import csv
import io
import math
import re

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bepcore.errors import BepcoreError
from bepcore.intake import guess
from bepcore.study.file import study_from_toml, study_to_toml
from tests.intake.reading import CLEAN, HEADER, ROWS, read, refusal, texts, workbook


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


LABELS = ["Placebo", "Médicament", "Drug, high dose", 'Size 5"', "A;B", "10 mg", "x|y"]
MEASURES = st.one_of(st.none(), st.integers(-(10**8), 10**8).map(lambda cents: cents / 100))
TABLES = st.lists(st.tuples(st.sampled_from(LABELS), MEASURES, st.integers(0, 999)), min_size=3, max_size=25)


@seeded(250)
@given(
    rows=TABLES,
    order=st.permutations(range(4)),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ","), ("’", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    missing=st.sampled_from(["", "NA", ".", "#N/A"]),
    extras=st.sets(st.sampled_from(["hint", "title", "note", "gap", "repeat", "margin", "wanted"])),
)
def test_any_dialect_reads_back(rows, order, separator, marks, encoding, line_end, quoting, missing, extras):
    def spelt(value):
        return missing if value is None else f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})

    lines = [["id", "arm", "change", "n"], *([f"P{i}", a, spelt(x), n] for i, (a, x, n) in enumerate(rows))]
    lines = [[""] * ("margin" in extras) + [line[j] for j in order] for line in lines]
    lines[2:2] = [[]] * ("gap" in extras) + [lines[0]] * ("repeat" in extras)
    lines = [["Pilot study, 2024"], []] * ("title" in extras) + lines + [[], ["Source: simulated"]] * ("note" in extras)
    out = io.StringIO()
    out.write(f"sep={separator}{line_end}" * ("hint" in extras))
    csv.writer(out, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(lines)

    dataset = read(out.getvalue().encode(encoding), ["arm", "change"] * ("wanted" in extras))
    assert texts(dataset, "arm") == [arm for arm, _, _ in rows]
    np.testing.assert_array_equal(dataset.numbers("change"), [math.nan if x is None else x for _, x, _ in rows])
    assert dataset.numbers("n").tolist() == [n for _, _, n in rows]


def use(content):
    """Do all that the page does with an upload. Reading may refuse; guessing from what was read may not."""
    try:
        dataset = read(content, ["arm", "change"])
    except BepcoreError as error:
        assert error.message
        return
    assert dataset.where(guess.guess_study(dataset)["where"]).row_numbers.size
    for name in dataset.columns:
        assert len(dataset.labels(name).codes) == len(dataset)
        with contextlib.suppress(BepcoreError):
            assert not np.isinf(dataset.numbers(name)).any()
    with contextlib.suppress(BepcoreError):
        guess.require_one_row_each(dataset, None)


def mutations(original, pieces):
    def apply(edits):
        content = original
        for at, length, piece in edits:
            content = content[:at] + piece + content[at + length :]
        return content

    return st.lists(st.tuples(st.integers(0, len(original)), st.integers(0, 8), pieces), min_size=1, max_size=5).map(
        apply
    )


PIECES = st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n", b";", b"\t", b" ", b"1e999", b"Total", b"\n\n"])
NAMES = ["id", "arm", "change", "time", "death", "week", "period", "sequence", "PARAMCD", "AVISIT", "DTYPE", "CNSR", ""]
CELLS = ["", "0", "1", "2", "3.5", "1,234", "NA", "None", "Y", "Placebo", "<1", "-99", "Mean", "a b", "inf", "\u200b"]
GRIDS = st.lists(st.sampled_from(NAMES), min_size=1, max_size=7).flatmap(
    lambda names: st.lists(st.tuples(*[st.sampled_from(CELLS)] * len(names)), max_size=12).map(
        lambda rows: "\n".join(map("\t".join, [names, *rows]))
    )
)


@seeded(500)
@given(st.binary(max_size=200) | st.text(max_size=100) | mutations(CLEAN.encode(), PIECES) | GRIDS)
def test_any_bytes_give_a_table_or_our_error(content):
    use(content)


@seeded(6)
@given(mutations(workbook({"Data": [HEADER, *ROWS]}), st.binary(max_size=8)))
def test_a_damaged_workbook_gives_a_table_or_our_error(content):
    use(content)


STUDY = b"""format = 1
kind = "pilot"
n = 60
sizes = [20, 60]
methods = ["bayesian-bootstrap"]
pilots = [{ file = "pilot.csv", where = { site = 1 }, separator = ";", missing_codes = [-99], header_row = 2 }]
endpoints = [{ analysis = "ancova", column = "change", covariates = ["age"] }]
arms = { column = "arm", control = "Placebo", treatments = ["Active"] }
success = { hypothesis = "non-inferiority", better = "higher", margin = 1.5, alpha = 0.05, sides = 2 }
"""
VALUES = [b"nan", b"-inf", b"1e400", b"9" * 400, b"true", b'""', b"[]", b"[[1]]", b"{}", b"2024-01-01", b"-1", b"0"]
SWAPS = st.tuples(st.integers(1, STUDY.count(b"=")), st.sampled_from(VALUES))


def swapped(swap):
    parts = STUDY.split(b"= ")
    at, value = swap
    parts[at] = re.sub(rb'^("[^"]*"|\[[^]{]*]|[\d.]+)', value, parts[at])
    return b"= ".join(parts)


def test_the_study_to_mutate_is_valid():
    assert study_from_toml(STUDY).n == 60


@seeded(500)
@given(mutations(STUDY, PIECES | st.sampled_from(VALUES)) | SWAPS.map(swapped))
def test_a_mutated_study_file_gives_a_study_or_our_error(content):
    try:
        study = study_from_toml(content)
    except BepcoreError as error:
        assert error.message
    else:
        assert study_from_toml(study_to_toml(study)) == study


def test_characters_from_a_word_processor_are_pointed_out():
    assert "curly quotes" in refusal(study_from_toml, STUDY.decode().replace('"pilot"', "“pilot”"))
