"""Simulated pilots with repeated measures, for the tests and the benchmarks."""

import numpy as np
import pandas as pd
from scipy.special import expit

from bepcore import PilotStudy
from bepcore.engines.pilot.prepare.setup import prepare
from tests.pilots import ARMS, HIGHER


def wide(per_arm=40, visits=4, effect=0.5, leaving=0.12, gaps=0.0, seed=0):
    """Columns v1, v2, …. A patient who does badly is likelier to leave, and any may miss a visit and return."""
    rng = np.random.default_rng(seed)
    treated, steps = np.repeat([0, 1], per_arm), np.arange(visits + 1)
    covariance = np.outer(1 + steps / 8, 1 + steps / 8) * 0.75 ** np.abs(steps - steps[:, None])
    noise = rng.multivariate_normal(0 * steps, covariance, 2 * per_arm)
    values = (20 + noise + np.outer(treated, effect * steps / visits)).round(3)
    leaves = rng.random((2 * per_arm, visits - 1)) < 2 * leaving * expit(-2 * (values[:, 1:-1] - 20))
    values[:, 2:][np.logical_or.accumulate(leaves, axis=1)] = np.nan
    values[:, 1:][rng.random((2 * per_arm, visits)) < gaps] = np.nan
    frame = pd.DataFrame(values, columns=["base", *(f"v{step}" for step in steps[1:])])
    return frame.assign(id=frame.index + 1, arm=np.where(treated, "T", "C"), site=rng.choice(list("abc"), len(frame)))


def visits_of(frame):
    return [name for name in frame if name[0] == "v"]


def long(frame):
    """Weeks 4, 8, 12, …, which do not sort by their spelling."""
    rows = frame.melt(["id", "arm", "site", "base"], visits_of(frame), "visit", "y")
    return rows.assign(visit=[f"Week {4 * int(name[1:])}" for name in rows.visit])


def study(frame, at=-1, keys=None, **changes):
    if "visit" in frame:
        endpoint = {"column": "y", "subject": "id", "visit": "visit", "at": "Week 16"}
    else:
        others = visits_of(frame)
        endpoint = {"column": others.pop(at), "other_visits": others}
    endpoint = {"analysis": "mmrm", **endpoint, "covariates": ["base"], **(keys or {})}
    return PilotStudy(**{"n": 60, "sizes": [60], "arms": ARMS, "success": HIGHER, "endpoints": [endpoint], **changes})


def built(frame, **options):
    """The analysis, and the frame's row for each of its units."""
    setup = prepare(study(frame, **options), frame)
    return setup.comparisons[0].analyses[0], frame.iloc[setup.samples[0].one_row_each().rows.index]
