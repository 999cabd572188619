"""Small pilots and studies for the tests and the benchmarks. All the data is simulated."""

import numpy as np
import pandas as pd

from bepcore import PilotStudy
from bepcore.analyses.base import build_analysis
from bepcore.engines.pilot.prepare.data import load_datasets, pilots_of
from bepcore.engines.pilot.shapes import shape_of
from bepcore.intake.rows import Rows

ARMS = {"column": "arm", "control": "C", "treatments": ["T"]}
HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}

ENDPOINTS = {
    "t-test": {"column": "y"},
    "welch": {"column": "y"},
    "ancova": {"column": "y", "covariates": ["x"]},
    "wilcoxon": {"column": "y"},
    "chi-square": {"column": "event", "event": "1"},
    "fisher": {"column": "event", "event": "1"},
    "farrington-manning": {"column": "event", "event": "1"},
    "logistic": {"column": "event", "event": "1"},
    "poisson": {"column": "count"},
    "negative-binomial": {"column": "spread"},
    "log-rank": {"column": "event", "event": "1", "time": "time"},
    "cox": {"column": "event", "event": "1", "time": "time"},
}


def pilot(per_arm=40, effect=0.4, seed=0):
    """Every kind of outcome. Treatment raises each of them, the hazard too."""
    rng = np.random.default_rng(seed)
    treated = np.repeat([0, 1], per_arm)
    x, size = rng.normal(size=2 * per_arm), 2 * per_arm
    exposure = rng.uniform(0.5, 1.5, size).round(2)
    onset = rng.exponential(10 * np.exp(-effect * treated))
    return pd.DataFrame(
        {
            "arm": np.where(treated, "T", "C"),
            "x": x.round(2),
            "site": rng.choice(["a", "b", "c"], size),
            "y": (10 + effect * treated + 0.6 * x + rng.normal(0, 0.8, size)).round(2),
            "grade": np.clip(np.round(2 + effect * treated + rng.normal(size=size)), 0, 4),
            "event": (onset < 8).astype(int),
            "time": np.ceil(10 * np.minimum(onset, 8)) / 10,
            "exposure": exposure,
            "count": rng.poisson(3 * np.exp(effect * treated / 2), size),
            "spread": rng.poisson(3 * exposure * np.exp(effect * treated) * rng.gamma(1.5, 1 / 1.5, size)),
        }
    )


def endpoint(analysis="t-test", **keys):
    return {"analysis": analysis, **ENDPOINTS[analysis], **keys}


def study(analysis="t-test", keys=None, **changes):
    values = {"n": 60, "arms": ARMS, "success": HIGHER, "endpoints": [endpoint(analysis, **keys or {})], **changes}
    return PilotStudy(**{"sizes": [values["n"]], **values})


def built(the_study, frame, merge=True):
    """The first endpoint's analysis, its sample, and a row of the frame for each unit."""
    rows = Rows.of(load_datasets(the_study, frame))
    sample = shape_of(the_study).samples(pilots_of(the_study, frame), rows, merge)[0].one_row_each()
    return build_analysis(sample, the_study.endpoints[0]), sample, frame.iloc[sample.rows.index]


def expanded(units, weights):
    """The trial that whole-number weights stand for."""
    trial = units.iloc[np.repeat(np.arange(len(units)), weights.astype(int))].reset_index(drop=True)
    return trial.assign(treated=(trial.arm == "T").astype(int))
