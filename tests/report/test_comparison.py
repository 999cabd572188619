from dataclasses import replace

from pytest import approx

from bepcore import run
from bepcore.examples.prior import NORMAL, SURVIVAL
from bepcore.report.comparison import cautions, comparison_plots, comparison_table, verdict
from bepcore.report.differences import differences_tables
from bepcore.saved.opening import open_saved
from bepcore.saved.scenarios import Scenario, scenarios_to_toml
from bepcore.study.prior import PriorStudy
from tests.examples import first, result_of


def scenario(name, values=NORMAL, headline=None, **changes):
    study = PriorStudy(**{**values, **changes})
    return Scenario(name, study, headline).computed(run(study))


def example(kind):
    return Scenario(kind, first(kind)).computed(result_of(first(kind)))


def differences(*scenarios):
    (table,) = differences_tables(scenarios)
    return table.rows


def names(plot):
    return [series.name for series in plot.series if series.in_legend]


def test_patients_and_events_never_share_an_axis():
    scenarios = [scenario("Score"), scenario("Survival", SURVIVAL), example("pilot")]
    patients, events = comparison_plots(scenarios)
    assert (patients.x.label, names(patients)) == ("Patients per arm", ["Score", "pilot"])
    assert (events.x.label, names(events)) == ("Events in total", ["Survival"])
    assert events.series[0].y == approx(scenarios[1].result.rows[0].curve.assurance, abs=1e-6)
    assert [patients.series[0].colour, events.series[0].colour, patients.series[2].colour] == [0, 1, 2]


def test_unlike_counts_of_patients_are_drawn_as_totals():
    one_arm = scenario("One arm", endpoint={"type": "normal", "sd": 10, "arms": 1})
    (plot,) = comparison_plots([scenario("1:1"), scenario("2:1", ratio=2), one_arm])
    assert plot.x.label == "Patients in total"
    assert [series.x for series in plot.series if series.style == "markers"] == [[128], [192], [64]]
    assert comparison_plots([scenario("2:1", ratio=2), scenario("3:1", ratio=3)])[0].x.label == "Patients in total"


def test_the_table_has_the_headline_of_each_or_every_row():
    skeptic, team = scenario("Doubt", headline="Skeptical"), scenario("Hope")
    row = skeptic.result.rows[2]
    first_line = comparison_table([skeptic, team]).rows[0]
    assert first_line[:4] == ["Doubt", "Skeptical", "Patients per arm", 64] and first_line[-2:] == ["Not reached", None]
    assert first_line[5:9] == approx([row.assurance, None, row.power.classical, row.ceiling], abs=1e-9)
    assert len(comparison_table([skeptic, team], every_row=True).rows) == 6
    assert verdict([team, skeptic]).endswith(
        f"{row.assurance:.0%} (Doubt) to {team.result.rows[0].assurance:.0%} (Hope)."
    )


def test_only_the_inputs_that_differ_are_listed():
    team, enthusiast, skeptic = NORMAL["priors"]
    changed = scenario("B", title="Other", n=80, priors=[enthusiast, {**team, "sd": 2.5}], target=0.9)
    assert differences(scenario("A"), changed) == [
        ["Planned n", "64", "80"],
        ["Target", "80%", "90%"],
        ['Prior "Team": SD', "2", "2.5"],
        ['Prior "Skeptical"', "preset skeptical, alternative 6, tail 0.05", "not set"],
    ]
    assert differences(scenario("A"), scenario("B", priors=[skeptic, team, enthusiast])) == []
    mixed = differences(scenario("A"), example("precision"))
    assert [row[0] for row in mixed] == ["Kind of study", "Planned n", "Analysis prior"]


def test_many_scenarios_are_compared_together_but_shown_six_at_a_time():
    tables = differences_tables([Scenario(str(n), PriorStudy(**{**NORMAL, "n": n})) for n in (*[50] * 6, 60)])
    assert [table.rows for table in tables] == [[["Planned n", *["50"] * 6]], [["Planned n", "60"]]]


def test_scenarios_that_lead_with_other_rows_do_not_pass_for_the_same():
    found = differences(scenario("A", headline="Team"), scenario("B", headline="Skeptical"))
    assert found == [["Headline for", "Team", "Skeptical"]]


def test_a_change_outside_the_headline_is_not_told_as_one_within_it():
    (saved,) = open_saved(scenarios_to_toml([scenario("Score")]).encode())
    edited = replace(saved, study=saved.study.replace(priors=NORMAL["priors"][:2]))
    assert "its headline is as bepcore" in cautions([edited.computed(run(edited.study))])[0]


def test_saved_figures_stand_without_the_data_and_a_change_is_told():
    before = [example("pilot"), scenario("Score")]
    pilot, score = opened = open_saved(scenarios_to_toml(before).encode())
    assert comparison_table(opened).rows == comparison_table(before).rows
    assert "not computed again. It needs the data in" in cautions([pilot])[0]
    assert cautions([score.computed(run(score.study))]) == []
    edited = replace(score, study=score.study.replace(n=80))
    assert "differ from those that bepcore" in cautions([edited.computed(run(edited.study))])[0]
