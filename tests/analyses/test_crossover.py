"""The batched crossover fits against statsmodels and a direct restricted likelihood, on the rows they stand for."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx

from bepcore import run
from tests.crossovers import DESIGNS, TERMS, TESTED, anova, comparison, pilot, reml, study


def expanded(frame, weights):
    """Units are the subjects by sequence and number, and each copy is a new subject."""
    subjects = frame.sort_values(["sequence", "subject"]).subject.unique()
    drawn = np.repeat(subjects, weights.astype(int))
    return pd.concat([frame[frame.subject == old].assign(subject=new) for new, old in enumerate(drawn)])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("between", [0.0, 0.5, 20])
def test_weights_are_repeated_subjects(design, between):
    frame = pilot(design, [7, 5, 6], lost=0.1, between=between / 4, sd=0.06, seed=3)
    fixed, random = (comparison(study(subjects=kind), frame) for kind in ("fixed", "random"))
    weights = fixed.pool.grow(np.random.default_rng(1), "bayesian-bootstrap", 2, [fixed.allocation(42)])[1][0]
    by_anova, by_reml = fixed.analyses[0].fit(weights), random.analyses[0].fit(weights)
    assert by_anova.converged.all() and by_reml.converged.all()
    for trial, row in enumerate(weights):
        rows = expanded(frame, row)
        estimate, se, df, _ = anova(rows)
        assert (by_anova.estimate[trial], by_anova.se[trial], by_anova.df[trial]) == approx((estimate, se, df))
        assert (by_reml.estimate[trial], by_reml.se[trial]) == approx(reml(rows)[:2], abs=2e-6)
        assert by_reml.df[trial] == df


def test_the_pilots_own_fit_and_its_variances():
    frame = pilot("three treatments", 5, lost=0.1)
    fixed, random = (run(study(subjects=kind, trials=10), frame).fits[0] for kind in ("fixed", "random"))
    estimate, se, df, variance = anova(frame)
    assert (fixed.estimate, fixed.se, fixed.df) == approx((estimate, se, df))
    assert fixed.details["cv"] == approx(np.sqrt(np.expm1(variance)))
    assert fixed.confidence == approx(0.9)
    mixed = smf.mixedlm(f"np.log(AUC) ~ C(sequence) + {TERMS}", frame, groups="subject").fit()
    assert random.estimate == approx(mixed.params[TESTED], abs=1e-5)
    assert random.details["sd_within"] == approx(np.sqrt(mixed.scale), rel=1e-3)
    assert random.details["sd_between"] == approx(np.sqrt(mixed.cov_re.iloc[0, 0]), rel=1e-3)


def test_a_planned_two_by_two_leaves_the_pilots_own_fit_alone():
    frame = pilot("incomplete blocks", 5)
    own, cut = (run(study(crossover={"planned": plan}, trials=10), frame).fits for plan in ("pilot", "2x2"))
    assert own == cut


@pytest.mark.parametrize("subjects", ["fixed", "random"])
def test_trials_that_cannot_be_analysed_fail_quietly(subjects):
    analysis = comparison(study(subjects=subjects), pilot(sizes=3)).analyses[0]
    one_sequence, no_df, no_spread, sound = [2, 1, 1, 0, 0, 0], [1, 0, 0, 1, 0, 0], [3, 0, 0, 3, 0, 0], [1] * 6
    fits = analysis.fit(np.array([one_sequence, no_df, no_spread, [0] * 6, sound], dtype=float))
    assert fits.converged.tolist() == [False, False, False, False, True]


@pytest.mark.parametrize("plan", ["pilot", "2x2"])
def test_row_order_units_and_absent_rows_change_nothing(plan):
    whole = pilot("replicate")
    gaps = (whole.index % 11 == 3) & (whole.period > 1)
    the_study = study(subjects="random", crossover={"planned": plan}, trials=300, methods=["double-bootstrap"])
    expected = run(the_study, whole[~gaps]).rows[0].assurance
    assert 0.2 < expected < 0.99
    emptied = whole.assign(AUC=whole.AUC.mask(gaps))
    for frame in (emptied, emptied.sample(frac=1, random_state=1), emptied.assign(AUC=emptied.AUC * 1e-6)):
        assert run(the_study, frame).rows[0].assurance == expected
