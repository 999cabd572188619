import pytest

from bepcore import PriorStudy, ProportionsStudy, run
from bepcore.examples.prior import BIOEQUIVALENCE, INTERIM, NORMAL, SAFE_SSPE, SURVIVAL
from bepcore.report.protocol import protocol_paragraph
from tests import pilots, visits
from tests.examples import STUDIES, first, result_of

ONE_SIDED = {"alpha": 0.025, "sides": 1}
TWO_SIDED = {"alpha": 0.05, "sides": 2}
WORSE = {"hypothesis": "non-inferiority", "better": "higher", "margin": 3}
SAME = {"hypothesis": "equivalence", "limits": [-4, 6]}
POINT = [{"name": "Known", "mean": 5, "sd": 0}]


def paragraph(result, row=0):
    return protocol_paragraph(result, result.rows[row])


def of_prior(values, **changes):
    return paragraph(run(PriorStudy(**{**values, **changes})))


@pytest.mark.parametrize(
    ("success", "test", "posterior"),
    [
        ({"better": "higher", **TWO_SIDED}, "above 0 at the two-sided 5% significance level (one-sided 2.5%)", "97.5%"),
        (
            {"better": "lower", **ONE_SIDED},
            "below 0 at the one-sided 2.5% significance level.",
            "below 0 exceeds 97.5%",
        ),
        ({"better": "either", **TWO_SIDED}, "in either direction, at the two-sided 5%", "is below 0, exceeds 97.5%"),
        ({"better": "either", "alpha": 0.05, "sides": 1}, "at the two-sided 10%", "is below 0, exceeds 95%"),
        ({**WORSE, **ONE_SIDED}, "lower limit of the two-sided 95% confidence interval", "above −3 exceeds 97.5%"),
        ({**WORSE, "better": "lower", **TWO_SIDED}, "control) is below 3, which is a test", "below 3 exceeds 97.5%"),
        ({**SAME, "alpha": 0.05, "sides": 1}, "two-sided 90% confidence interval", "is below 6, both exceed 95%"),
        ({**SAME, **TWO_SIDED}, "between −4 and 6 (two one-sided tests, each at the 2.5%", "both exceed 97.5%"),
    ],
)
def test_hypothesis_and_sidedness(success, test, posterior):
    values = {**NORMAL, "success": success, "priors": NORMAL["priors"][:1]}
    frequentist, bayesian = of_prior(values), of_prior(values, analysis_prior="same")
    assert test in frequentist and "posterior" not in frequentist
    assert posterior in bayesian and "significance" not in bayesian and "confidence" not in bayesian


@pytest.mark.parametrize(
    ("values", "changes", "phrases"),
    [
        (NORMAL, {"ratio": 1.5}, ["3:2 (treatment to control)", "64 control and 96 treated patients (160 in total)"]),
        (NORMAL, {"ratio": 0.5}, ["1:2 (treatment to control)"]),
        (
            NORMAL,
            {"priors": POINT},
            ["a t-test of two means", "deviation of 10.", "the power is 80.1%", "is the smallest from which"],
        ),
        (NORMAL, {"priors": POINT, "endpoint": {"type": "normal", "sd": 10, "sd_df": 9}}, ["9 degrees", "assurance"]),
        (NORMAL, {"endpoint": {"type": "normal", "sd": 10, "arms": 1}}, ["a single arm", "With 64 patients, the"]),
        (NORMAL, {"criterion": "classical-power"}, ["the target of 80% classical power"]),
        (
            SAFE_SSPE,
            {},
            ["margin of 3.5 percentage points", "is 58.3%", "takes 1,390 patients per arm (2,780 in", "not meet"],
        ),
        (SURVIVAL, {}, ["hazard ratio (treatment over control) is shown to be below 1", "380 events (634 patients"]),
        (SURVIVAL, {"success": {**WORSE, "better": "lower", "margin": 1.3, **ONE_SIDED}}, ["upper limit", "below 1.3"]),
        (BIOEQUIVALENCE, {}, ["2×2 crossover", "within-subject coefficient of variation of 30%", "0.8 and 1.25"]),
        (INTERIM, {}, ["after 800 events", "conditional on that look"]),
    ],
)
def test_studies_from_priors(values, changes, phrases):
    text = of_prior(values, **changes)
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def test_a_pilot_s_paragraph_follows_the_method_and_the_missing_outcomes():
    result = run(pilots.study("cox", trials=200, seed=5, methods=["double-bootstrap", "bootstrap"]), pilots.pilot())
    double, plain = paragraph(result), paragraph(result, 1)
    assert "by the double bootstrap" in double and f"may be, is {result.rows[0].assurance:.1%} (Monte" in double
    assert f"the power is {result.rows[1].assurance:.1%} (Monte" in plain and "assurance" not in plain
    for phrase in (
        "Cox regression",
        "40 patients on C and 40 on T",
        "those randomised",
        "200 simulated trials",
        "seed 5.",
    ):
        assert phrase in double
    assert "allow for dropout" in paragraph(run(pilots.study(trials=50, missing="exclude"), pilots.pilot()))


def test_each_co_primary_endpoint_has_its_own_analysis_and_rule():
    own = {**WORSE, "margin": 0.1, **ONE_SIDED}
    endpoints = [pilots.endpoint("ancova"), pilots.endpoint("farrington-manning", success=own)]
    one, two = paragraph(run(pilots.study(trials=50, endpoints=endpoints), pilots.pilot())).split("endpoint 2")
    assert "adjusted for x. Superiority" in one and "above −10 percentage points" in two and "every co-primary" in two


@pytest.mark.parametrize(
    ("kind", "phrases"),
    [
        (
            "cost-effectiveness",
            ["willingness to pay of 20,000", "exceeds 97.5%", "is 70.0%", "is the smallest from which"],
        ),
        ("precision", ["No hypothesis is tested", "at least 95% that the true mean lies within ±"]),
        ("linear-model", ["Bayesian linear model", "The design prior is normal", "posterior probability"]),
        ("proportions", ["is binary", "The calculation assumes a rate", "exact type I error"]),
    ],
)
def test_the_other_kinds(kind, phrases):
    text = paragraph(result_of(first(kind)))
    assert [phrase for phrase in phrases if phrase not in text] == [], text


@pytest.mark.parametrize("name", STUDIES)
def test_every_row_of_every_example_has_a_whole_paragraph(name):
    result = result_of(STUDIES[name])
    for place, row in enumerate(result.rows):
        text = paragraph(result, place)
        assert f"{result.study.n:,}" in text and (row.mc_se is None) == text.endswith("no simulation.")
        assert not [slip for slip in ("None", "nan ", "..", "  ", " .", "()") if slip in text], text


def test_an_mmrm_says_who_missed_visits_and_that_dropout_comes_on_top():
    frame = visits.wide(gaps=0.05)
    missed = frame[visits.visits_of(frame)].isna().any(axis=1).sum()
    alone, added = (paragraph(run(visits.study(frame, trials=20, dropout=one), frame)) for one in (None, 0.2))
    assert all(f"Data were missing for {missed} of 80" in text for text in (alone, added))
    assert "Patients are assumed to miss visits as those in the pilot did." in alone
    assert "The 20% who give no outcome attend no visit at all. In addition" in added


def test_a_rule_on_one_of_several_endpoints_names_it():
    endpoints = [pilots.endpoint("chi-square"), pilots.endpoint("t-test")]
    study = pilots.study(trials=20).replace(endpoints=endpoints, scatter_endpoint=2, decision={"minimum": 0.1})
    result = run(study, pilots.pilot())
    said = "only y counts for the decision rule"
    assert said in paragraph(result) and any(said in note for note in result.notes)


def test_an_exact_design_states_the_number_analysed_that_it_computes_with():
    values = {"reference": 0.15, "treatment": {"rate": 0.35}, "rule": "binomial", "dropout": 0.1}
    result = run(ProportionsStudy(n=41, success={"better": "higher", **ONE_SIDED}, **values))
    assert "of the 36 patients analysed" in paragraph(result) and ", 36 analysed)" in paragraph(result)
    assert "at every size up to" in result.to_dict()["results"][0]["required_n_note"]


@pytest.mark.parametrize(("mean", "said"), [(2.5, "0 to 5"), (-2.5, "−5 to 0"), (2.51, "0.0101 to 5.01")])
def test_an_end_that_is_zero_but_for_a_rounded_sd_reads_as_zero(mean, said):
    study = PriorStudy(**{**NORMAL, "priors": [{"name": "Team", "mean": mean, "sd": 1.2755}]})
    assert f"(95% interval {said})" in paragraph(run(study))
