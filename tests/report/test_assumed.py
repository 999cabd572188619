"""The line of assumptions, the size to adopt, and the protocol's own names."""

import pytest

from bepcore import BepcoreError, PriorStudy, run
from bepcore.examples.prior import EVENT_DRIVEN
from bepcore.report.adopting import size_to_adopt
from bepcore.report.assumed import assumed, assumed_line
from bepcore.report.comparison import comparison_table, size_verdict
from bepcore.report.differences import distinction
from bepcore.report.protocol import protocol_paragraph
from bepcore.report.summary import size_sentence
from bepcore.saved.scenarios import Scenario
from tests.examples import STUDIES, files_of, first, quick, result_of

NAMES = {"endpoint": "the walking distance", "treatment": "Abcimab", "control": "placebo"}


def line(study):
    result = result_of(study)
    return assumed_line(result, result.rows[0])


@pytest.mark.parametrize("name", STUDIES)
def test_every_answer_says_what_is_measured_and_how_it_is_tested(name):
    result = result_of(STUDIES[name])
    stated = dict(assumed(result, result.rows[0]))
    assert all(stated.values()) and {"endpoint", "analysis"} <= set(stated)
    assert bool(result.plan.claims) == ({"direction", "level"} <= set(stated))
    assert '"' not in protocol_paragraph(result, result.rows[0])


def test_the_line_has_the_margin_and_each_condition():
    assert "lower is better, non-inferior by 3.5% · z-test · one-sided 5%" in line(
        STUDIES["prior: SAFE-SSPE: binary, non-inferiority"]
    )
    planned = first("prior").replace(ratio=2, dropout=0.15, monitoring={"looks": [{"at": 0.5, "futility": 0}]})
    assert line(planned).endswith("2:1 allocation · 15% dropout · 1 look for futility")


def test_the_line_has_a_calendar_s_yearly_loss():
    assert line(PriorStudy(**EVENT_DRIVEN)).endswith("680 recruited · 2% lost each year")
    nobody_lost = {**EVENT_DRIVEN["recruitment"], "yearly_dropout": 0}
    assert line(PriorStudy(**{**EVENT_DRIVEN, "recruitment": nobody_lost})).endswith("680 recruited")


@pytest.mark.parametrize("kind", ["pilot", "prior", "proportions", "linear-model", "cost-effectiveness", "precision"])
def test_the_protocol_s_names_reach_the_paragraph(kind):
    result = result_of(first(kind).replace(names=NAMES))
    assert [name for name in NAMES.values() if name not in protocol_paragraph(result, result.rows[0])] == []


def test_too_many_names_are_refused():
    with pytest.raises(BepcoreError, match=r"names\.endpoint: The study has 1, and this names 2"):
        first("pilot").replace(names={"endpoint": ["one", "two"]})


def test_a_pilot_s_paragraph_gives_its_estimate_sd_and_missing_share():
    result = result_of(first("pilot"))
    paragraph, (fit,) = protocol_paragraph(result, result.rows[0]), result.fits
    assert "37 patients on conventional and 42 on test" in paragraph and "No outcome was missing." in paragraph
    assert (
        f"was −15.4 (95% confidence interval −36.5 to 5.69), with a standard deviation of {fit.details['sd']:.3g}"
        in paragraph
    )


def test_a_simulated_size_once_adopted_is_not_contradicted():
    study = quick(first("pilot")).replace(
        trials=4000, sizes=None, methods=["bayesian-bootstrap"], priors=[], target=0.7
    )
    result = run(study, files_of(study))
    adopted = run(study.replace(n=size_to_adopt(result, result.rows[0])), files_of(study))
    assert size_to_adopt(adopted, adopted.rows[0]) is None
    assert "The planned size is, within Monte Carlo error, the smallest" in protocol_paragraph(adopted, adopted.rows[0])


def test_a_crossover_is_also_given_an_even_size():
    results = (run(STUDIES["prior: Bioequivalence: uncertain CV"].replace(n=24, target=k / 100)) for k in range(60, 80))
    result = next(one for one in results if one.rows[0].required_n % 2)
    even = result.rows[0].required_n + 1
    assert size_to_adopt(result, result.rows[0]) == even and f"or {even} to fill the sequences" in size_sentence(result)


def test_unequal_allocation_is_compared_by_totals_and_named_by_its_ratio():
    equal = first("prior")
    studies = {"Equal": equal, "Unequal": equal.replace(ratio=2)}
    scenarios = [Scenario(name, study).computed(run(study)) for name, study in studies.items()]
    one, two = (scenario.result.rows[0].required_n for scenario in scenarios)
    assert two < one and [row[-1] for row in comparison_table(scenarios).rows] == [2 * one, 3 * two]
    assert f"from {2 * one} (Equal) to {3 * two} (Unequal) patients in total" in size_verdict(scenarios)
    assert distinction(studies["Unequal"].replace(n=50), [equal]) == "2:1 allocation, 150 in total"


def test_a_decision_rule_on_the_harmful_side_is_questioned():
    study = first("prior").replace(
        success={"better": "lower", "alpha": 0.05, "sides": 2}, priors=[{"name": "A", "mean": -3, "sd": 2}]
    )
    with pytest.raises(BepcoreError, match="Both are harms: a benefit lies below 0"):
        study.replace(decision={"minimum": 4, "target": 8})
    assert "on the harmful side of 0" in run(study.replace(decision={"minimum": 8, "target": 4})).warnings[0]
    assert not run(study.replace(decision={"minimum": -2, "target": -4})).warnings


def test_a_t_test_with_a_look_has_a_curve_that_rises_from_its_start():
    looks = {"spending": "obrien-fleming", "looks": [{"at": 0.6}]}
    curve = run(first("prior").replace(dropout=0.12, monitoring=looks)).rows[0].curve.assurance
    assert list(curve) == sorted(curve)


@pytest.mark.parametrize("changes", [{"interim": {"n": 200}}, {"target": 0.84}])
def test_no_size_is_offered_that_moves_a_past_look_or_needs_more_events_than_patients(changes):
    result = run(PriorStudy(**{**EVENT_DRIVEN, "priors": [{"name": "Team", "mean": 0.78, "sd": 0.1}], **changes}))
    assert result.rows[0].required_n not in (None, result.study.n) and size_to_adopt(result, result.rows[0]) is None


@pytest.mark.parametrize(("target", "is_reachable"), [(0.76, True), (0.77, False)])
def test_no_size_is_offered_that_dropout_puts_out_of_reach(target, is_reachable):
    # At the prior's median, 680 patients who leave at 2% a year have about 658 events.
    study = PriorStudy(**{**EVENT_DRIVEN, "priors": [{"name": "Team", "mean": 0.78, "sd": 0.1}], "target": target})
    result = run(study)
    events = result.rows[0].required_n
    assert events < 680 and (events < 658) == is_reachable
    assert size_to_adopt(result, result.rows[0]) == (events if is_reachable else None)
    assert any("can be expected to have" in warning for warning in result.warnings) != is_reachable
