"""Simulated crossover pilots, their studies, and plain one-trial-at-a-time routes to compare with."""

import numpy as np
import pandas as pd
from scipy import stats

from bepcore import PilotStudy
from bepcore.engines.pilot.setup import prepare

COLUMNS = {name: name for name in ("subject", "period", "sequence")}
EQUIVALENCE = {"hypothesis": "equivalence", "alpha": 0.05, "sides": 1, "limits": [0.8, 1.25]}
DESIGNS = {
    "2x2": ["RT", "TR"],
    "replicate": ["RTRT", "TRTR"],
    "partial replicate": ["RRT", "RTR", "TRR"],
    "three treatments": ["RST", "RTS", "SRT", "STR", "TRS", "TSR"],
    "Balaam": ["RR", "RT", "TR", "TT"],
    "incomplete blocks": ["RS", "SR", "RT", "TR", "ST", "TS"],
}


def pilot(design="2x2", sizes=12, lost=0.0, seed=0, sd=0.25, between=0.5, trend=0.1):
    """Two correlated lognormal endpoints. `sizes` are the subjects of each sequence; `lost` of the rows are dropped."""
    rng = np.random.default_rng(seed)
    orders = np.repeat(DESIGNS[design], np.resize(sizes, len(DESIGNS[design])))
    frame = pd.DataFrame(
        [(i + 1, order, k + 1, given) for i, order in enumerate(orders) for k, given in enumerate(order)],
        columns=["subject", "sequence", "period", "treatment"],
    )
    mean = 4 + trend * frame.period + frame.treatment.map({"R": 0, "T": 0.05, "S": -0.1})
    root = np.linalg.cholesky([[1, 0.6], [0.6, 1]]).T
    own = between * rng.normal(size=(len(orders), 2))[frame.subject - 1] + sd * rng.normal(size=(len(frame), 2))
    frame[["AUC", "Cmax"]] = np.exp(mean.to_numpy()[:, None] + own @ root)
    return frame[rng.random(len(frame)) >= lost].reset_index(drop=True)


def study(columns=("AUC",), subjects=None, tests=("T",), transform="log", crossover=None, **changes):
    values = {
        "n": 36,
        "arms": {"column": "treatment", "control": "R", "treatments": tests},
        "crossover": COLUMNS | (crossover or {}),
        "endpoints": [
            {"analysis": "crossover", "column": column, "transform": transform, "subjects": subjects}
            for column in columns
        ],
        "success": EQUIVALENCE,
        **changes,
    }
    return PilotStudy(**{"sizes": [values["n"]], **values})


def comparison(the_study, frame):
    return prepare(the_study, frame).comparisons[0]


def equivalent(estimate, se, df):
    return np.abs(estimate) + stats.t.ppf(0.95, df) * se < np.log(1.25)


def two_by_two(first, second):
    """Whether each 2×2 shows equivalence, from its two sequences' test less reference: [trial, subject, endpoint].

    NaN is a subject without both values.
    """
    counts = [np.sum(~np.isnan(one), axis=1) for one in (first, second)]
    df = sum(counts) - 2
    squares = sum(np.nanvar(one, axis=1) * count for one, count in zip((first, second), counts, strict=True))
    estimate = (np.nanmean(first, axis=1) + np.nanmean(second, axis=1)) / 2
    return equivalent(estimate, np.sqrt(squares / df * (1 / counts[0] + 1 / counts[1])) / 2, df).all(axis=1)
