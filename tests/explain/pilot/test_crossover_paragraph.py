"""A crossover in words: the protocol's paragraph, and which endpoint holds it back."""

from bepcore import run, words
from bepcore.report.protocol import protocol_paragraph
from tests.crossovers import pilot, study


def test_the_paragraph_names_the_planned_design_and_the_pilots_ratio():
    for plan, design in (("pilot", "a crossover of 4 periods in the sequences RTRT and TRTR"), ("2x2", "a 2×2")):
        result = run(study(subjects="random", crossover={"planned": plan}, trials=50), pilot("replicate"))
        text = protocol_paragraph(result, result.rows[0])
        assert text.startswith(f"The trial is {design}") and ("period effects are removed" in text) == (plan == "2x2")
        cv = words.percent(result.fits[0].details["cv"], 1)
        for phrase in (
            "24 subjects over 4 periods",
            "REML",
            "90% confidence",
            f"coefficient of variation of {cv}",
            "With 36 subjects",
        ):
            assert phrase in text


def test_no_endpoint_is_blamed_when_all_succeed_and_all_are_when_none_does():
    frame, both = pilot(sd=0.01), study(["AUC", "Cmax"], trials=50)
    assert not any("back most" in note for note in run(both, frame).notes)
    frame.loc[frame.treatment == "T", ["AUC", "Cmax"]] *= 2
    assert '"AUC" and "Cmax" hold the trial back most' in run(both, frame).notes[0]
