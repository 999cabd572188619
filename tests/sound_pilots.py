"""Pilots with nothing wrong, for the rate at which each warning of fragility is a false alarm."""

import numpy as np
import pandas as pd

from bepcore.engines.pilot.estimate.fragility import fragility
from bepcore.engines.pilot.prepare.setup import prepare
from tests.pilots import ARMS, pilot, study


def _with_dropout(per_arm, seed):
    frame = pilot(per_arm, seed=seed)
    return study(), frame.assign(y=frame.y.where(np.random.default_rng([seed, 1]).random(len(frame)) > 0.2))


def _three_pilots(per_arm, seed):
    frames = {f"{place}.csv": pilot(per_arm, seed=3 * seed + place) for place in range(3)}
    return study(pilots=[{"file": name} for name in frames]), frames


def _clear_winner(per_arm, seed):
    """Four standard errors ahead. Any closer, and the best is truly flattered."""
    other = pilot(per_arm, 0.4 + 4 * np.sqrt(2 / per_arm), seed + 10**6).query("arm == 'T'").assign(arm="U")
    return study(arms=ARMS | {"treatments": ["T", "U"]}), pd.concat([pilot(per_arm, seed=seed), other])


def _plain(analysis):
    return lambda per_arm, seed: (study(analysis, n=150), pilot(per_arm, 0.3, seed))


SOUND = {
    ("uneven dropout", "20% in each arm"): _with_dropout,
    ("pilots disagree", "three alike"): _three_pilots,
    ("best of several", "a clear winner"): _clear_winner,
    **{("one patient", name): _plain(name) for name in ("t-test", "ancova", "logistic", "negative-binomial", "cox")},
}


def false_alarms(case, per_arm, pilots):
    found = (fragility(prepare(*SOUND[case](per_arm, seed))) for seed in range(pilots))
    return np.mean([any(finding.what == case[0] for finding in findings) for findings in found])
