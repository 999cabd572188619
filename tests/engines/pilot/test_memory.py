"""A visitor's trials are kept, and what is read from them is what a fresh run gives."""

import pytest

from bepcore import PilotStudy, run
from bepcore.answer import compute
from bepcore.engines.context import Context, NeedsTrials
from bepcore.examples.pilot import EXAMPLES, example_files
from tests.pilots import pilot, study

STUDY = study(sizes=None, trials=2000, methods=["bayesian-bootstrap", "bootstrap", "model"])


def refuse(tasks, seconds):
    raise AssertionError("Trials were simulated.")


@pytest.fixture
def memory():
    kept = {}
    compute(STUDY, Context(pilot(), memory=kept))
    return kept


def preview(asked, memory):
    return compute(asked, Context({}, refuse, memory=memory, is_preview=True))


@pytest.mark.parametrize("change", [{"target": 0.9}, {"target": 0.5, "power_target": 0.9}, {"title": "Other"}])
def test_what_needs_no_trials_reads_no_file_and_gives_the_numbers_of_a_fresh_run(memory, change):
    asked = STUDY.replace(**change)
    fresh = run(asked, pilot()).to_json()
    assert preview(asked.replace(sizes=[7, 8]), memory).to_json() == fresh
    assert compute(asked, Context({}, refuse, memory=memory)).to_json() == fresh


def test_another_n_is_read_from_the_curve_and_leaves_the_memory_alone(memory):
    before = dict(memory)
    for n in (2, 25, 90, 5000):
        read, simulated = preview(STUDY.replace(n=n), memory), run(STUDY.replace(n=n, sizes=[n]), pilot())
        assert read.is_provisional and not simulated.is_provisional and read.study.n == n
        for one, other in zip(read.rows, simulated.rows, strict=True):
            assert one.assurance == pytest.approx(other.assurance, abs=0.045)
            assert one.power.median == pytest.approx(other.power.median, abs=0.06)
    assert memory == before


def test_a_preview_never_simulates(memory):
    for asked, kept in ((STUDY, {}), (STUDY.replace(ratio=2), memory), (STUDY.replace(seed=5, n=70), memory)):
        with pytest.raises(NeedsTrials):
            preview(asked, kept)


def test_the_curve_reaches_out_to_a_high_target():
    usual, high = (run(STUDY.replace(n=20, target=target), pilot(effect=0.3)).rows[0] for target in (0.8, 0.9))
    assert usual.curve.n[-1] < high.required_n <= high.curve.n[-1]


@pytest.mark.parametrize("title", [title for title in EXAMPLES if title.startswith(("Two", "Co-", "Crossover"))])
def test_every_table_can_do_without_what_a_preview_lacks(title):
    example, memory = PilotStudy(**EXAMPLES[title]).replace(trials=200), {}
    example = example.replace(sizes=[example.n])
    compute(example, Context(example_files(), memory=memory))
    assert all(0 < row.assurance <= 1 for row in preview(example.replace(n=example.n + 9), memory).rows)
