"""The expected values of the crossover checks come from their stated sources."""

import numpy as np
import pandas as pd
from pytest import approx

from bepcore.checks.pilot.crossover import CHECKS
from bepcore.examples.pilot import DATA_FOLDER
from tests.crossovers import anova, cut_trials, reml


def example(test, other):
    frame = pd.read_csv(DATA_FOLDER / "simulated-bioequivalence.csv").rename(columns={"formulation": "treatment"})
    return frame.replace({other: "S", test: "T", "-": ""}, regex=True)


def test_the_fits():
    frame = example("T1", "T2").assign(AUC=lambda own: own.Cmax_A)
    for check, (estimate, se, *_, variance) in zip(CHECKS, (anova(frame), reml(frame)), strict=False):
        stated = [expected.value for expected in check.expected]
        assert stated == approx([estimate, se, np.sqrt(np.expm1(variance))], abs=1e-7)


def test_the_assurance():
    columns = [endpoint["column"] for endpoint in CHECKS[2].study["endpoints"]]
    verdicts = cut_trials(example("T2", "T1"), columns, "bayesian-bootstrap", 60, 8000)
    assert verdicts.mean() == approx(CHECKS[2].expected[0].value, abs=0.022)
