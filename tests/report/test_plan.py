"""Every part of the plan reaches the headline, the paragraph, the report and Compare."""

import pytest

from bepcore import PriorStudy, run
from bepcore.examples.prior import DELAYED, EVENT_DRIVEN, EXAMPLES, INTERIM, NORMAL, PHASE_TWO
from bepcore.report import summary
from bepcore.report.comparison import plan_tables
from bepcore.report.contents import study_report
from bepcore.report.differences import differences_tables
from bepcore.report.protocol import protocol_paragraph
from bepcore.saved.record import record_of
from bepcore.saved.scenarios import Scenario

EVERYTHING = {**EVENT_DRIVEN, "decision": {"minimum": 0.9, "target": 0.75, "max_consider": 0.1}, "next": {"n": 500}}


def answered(values):
    result = run(PriorStudy(**values))
    return result, result.rows[0]


@pytest.mark.parametrize("values", [*EXAMPLES.values(), EVERYTHING])
def test_the_headline_has_at_most_five_figures(values):
    assert 3 <= len(summary.headline_figures(*answered(values))) <= 5


@pytest.mark.parametrize(
    ("values", "start"),
    [
        ({**NORMAL, "n": 100, "dropout": 0.15}, "With 100 patients per arm (200 randomised, about 170 analysed), the"),
        (EVENT_DRIVEN, "With up to 440 events (680 patients randomised), the chance of success is"),
        (PHASE_TWO, "With 40 patients per arm, the chance of a go is 43%, and of a stop 32% (Team)."),
        (INTERIM, "Given that after 800 events the estimated hazard ratio lay above 0.79 and below 1.025, the chance"),
        ({**EVENT_DRIVEN, "interim": {"n": 200}}, "Given that the trial went on past its first look, the chance"),
    ],
)
def test_the_answer_says_what_it_is_of(values, start):
    assert summary.answer(*answered(values)).startswith(start)


def test_the_size_that_the_next_trial_needs_says_how_many_are_randomised_and_analysed():
    result, row = answered({**PHASE_TWO, "dropout": 0.2})
    n = row.next.required_n
    size = f"takes {n} patients per arm ({2 * n} randomised, about {round(1.6 * n)} analysed) in each trial"
    assert size in protocol_paragraph(result, row)


def test_the_expected_size_says_how_many_are_randomised_and_analysed():
    looks = {"spending": "pocock", "looks": [{"at": 0.5}]}
    result, row = answered({**NORMAL, "n": 100, "dropout": 0.2, "monitoring": looks, "next": {"n": 300}})
    n = round(row.expected_n)
    size = f"expected size is {n} patients per arm ({2 * n} randomised in total, about {round(1.6 * n)} analysed)"
    assert size in protocol_paragraph(result, row)
    captions = {table.title: table.caption for table in summary.results_tables(result)}
    for title in ("What the looks cost and save", "The next trial"):
        assert "analysed)" in captions[title] and "patients randomised per arm" in captions[title]


def test_a_go_that_is_all_but_impossible_gets_a_sentence():
    result, row = answered({**PHASE_TWO, "decision": {"minimum": 30}})
    assert row.next.given_go is None
    assert "A go is all but impossible" in summary.size_sentence(result, row)
    assert "A go is all but impossible" in protocol_paragraph(result, row)


@pytest.mark.parametrize(
    ("values", "phrases"),
    [
        (
            {**NORMAL, "dropout": 0.1, "success": {**NORMAL["success"], "observed": 4}},
            ["the estimate itself is at least 4", "10% of them give no outcome", "mean difference of about 4 or more"],
        ),
        (DELAYED, ["no effect for the first 2 to 5 months", "600 patients randomised over 18 months"]),
        (
            EVERYTHING,
            [
                "Two interim analyses are planned, at 35% and 70% of the information",
                "O'Brien–Fleming type",
                "futility if the observed hazard ratio is above 1.05 at 35%",
                "0.75 or less (the target) is below 10%",
                "the whole programme succeeds",
            ],
        ),
    ],
)
def test_the_paragraph_states_the_plan(values, phrases):
    paragraph = protocol_paragraph(*answered(values))
    assert [phrase for phrase in phrases if phrase not in paragraph] == []


def test_the_report_has_each_part():
    report = study_report(*answered(EVERYTHING))
    titles = {exhibit.title.partition(" (")[0] for exhibit in report.chapters[0].exhibits}
    assert titles >= {"Boundaries", "The rule's risks", "What a larger trial buys", "Patients and events over time"}
    assert {method.title for method in report.methods} >= {"Interim looks", "The next trial", "The calendar"}


def test_compare_sets_plans_side_by_side():
    results = [answered({**PHASE_TWO, "decision": {"minimum": 2, "target": target}})[0] for target in (4, 5)]
    scenarios = [
        Scenario(name, result.study, found=record_of(result)) for name, result in zip("AB", results, strict=True)
    ]
    (table,) = plan_tables(scenarios)
    stop = [column.name for column in table.columns].index("Stop")
    assert [row[stop] for row in table.rows] == pytest.approx([result.rows[0].decision.stop for result in results])
    assert differences_tables(scenarios)[0].rows == [["Decision: target effect", "4", "5"]]
