"""Crossovers, in CPU time on one core: the example, the fits against a loop, and Liu's simulation studies."""

import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm

from benchmarks.measure import Measurement, seconds
from benchmarks.simulation_studies import first_study, second_study
from bepcore import PilotStudy, run
from bepcore.examples.pilot import EXAMPLES, example_files
from tests.crossovers import comparison, pilot, study

_TRIALS, _LOOPED, _SUBJECTS = 2000, 5, 100


def example() -> Iterator[Measurement]:
    values = EXAMPLES["Crossover bioequivalence, after Liu (simulated)"]

    def timed(**changes: Any) -> float:
        return seconds(partial(run, PilotStudy(**values | changes), example_files()), 3, time.process_time)

    what = f"Crossover example, two formulations, {values['trials']:,} trials a size"
    bootstraps = [method for method in values["methods"] if method != "model"]
    yield Measurement(f"{what}: three bootstraps' curves", timed(methods=bootstraps), "s", at_most=5)
    yield Measurement(f"{what}: the model under both priors and covariances", timed(methods=["model"]), "s", at_most=20)


def _looped(frame: pd.DataFrame, subjects: str) -> float:
    """The seconds that statsmodels takes for one such trial, on ready-made arrays."""
    terms = frame[["period", "treatment", "subject" if subjects == "fixed" else "sequence"]].astype(str)
    x, y = sm.add_constant(pd.get_dummies(terms, drop_first=True)).to_numpy(float), np.log(frame.AUC.to_numpy())
    model = partial(sm.OLS, y, x) if subjects == "fixed" else partial(sm.MixedLM, y, x, frame.subject.to_numpy())
    with warnings.catch_warnings(action="ignore"):
        return seconds(lambda: model().fit().bse, _LOOPED, time.process_time)


def fits() -> Iterator[Measurement]:
    for subjects in ("fixed", "random"):
        planned = comparison(study(subjects=subjects), pilot("replicate", 18, lost=0.05))
        sizes = [planned.allocation(_SUBJECTS)]
        weights = planned.pool.grow(np.random.default_rng(1), "bayesian-bootstrap", _TRIALS, sizes)[1][0]
        ours = seconds(partial(planned.analyses[0].fit, weights), 5, time.process_time) / _TRIALS
        theirs = _looped(pilot("replicate", _SUBJECTS // 2, lost=0.05), subjects)
        what = f"Replicate crossover of {_SUBJECTS}, {subjects} subjects, one fit"
        yield Measurement(what, 1e6 * ours, "µs", baseline=f"statsmodels takes {theirs / ours:,.0f} times as long")


def measure() -> Iterator[Measurement]:
    yield from example()
    yield from fits()
    taken = seconds(lambda: (first_study(), second_study()), 1, time.process_time)
    yield Measurement("Liu's two simulation studies, at full size", taken / 60, "min", at_most=10)
