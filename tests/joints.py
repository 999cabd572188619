"""Pilots and studies of a marker and survival, for the tests and the benchmarks. All the data is simulated."""

import io

import numpy as np
import pandas as pd

from bepcore import PilotStudy
from bepcore.engines.pilot.prepare.setup import prepare
from bepcore.examples.pilot import EXAMPLES, example_files
from bepcore.examples.simulate_joint import cd4_and_death

TITLE, EXAMPLE = next(entry for entry in EXAMPLES.items() if "Joint model" in entry[0])
BASELINES = ("spline", "piecewise", "weibull")


def pilot():
    return pd.read_csv(io.BytesIO(example_files()[EXAMPLE["pilots"][0]["file"]]))


def simulated(per_arm, seed=0):
    return cd4_and_death(np.random.default_rng(seed), per_arm)


def study(keys=None, **changes):
    """The example with little to simulate. `keys` change its endpoint."""
    endpoint = EXAMPLE["endpoints"][0] | {"follow_up": None} | (keys or {})
    quick = {"pilots": [], "sizes": [200], "trials": 4, "methods": ["bayesian-bootstrap"], "endpoints": [endpoint]}
    return PilotStudy(**EXAMPLE | quick | {"priors": None} | changes)


def prepared(frame, **keys):
    """The comparison, its analysis and the pilot's own fit."""
    setup = prepare(study(keys), frame)
    return setup.comparisons[0], setup.comparisons[0].analyses[0], setup.fits[0][-1][0]


def expanded(frame, weights):
    """The trial that whole-number weights stand for. Each copy is a new patient."""
    patients = [rows for _, rows in frame.groupby("patient")]
    chosen = np.repeat(np.arange(len(patients)), weights.astype(int))
    return pd.concat([patients[old].assign(patient=new) for new, old in enumerate(chosen)], ignore_index=True)
