"""Patients simulated from the joint model, with parameters near those of the HIV trial of Goldman et al. (1996)."""

import numpy as np
import pandas as pd

from bepcore.arrays import Floats

VISITS = np.array([0, 2, 6, 12])
LOG_HAZARD_RATIO, ASSOCIATION = -0.8, -0.25
_HAZARD = 0.7  # a month, under control with a count of 0


def cd4_and_death(rng: np.random.Generator, per_arm: int = 20) -> pd.DataFrame:
    """The square root of each patient's CD4 count falls along a line. Follow-up is 12 to 21 months."""
    size = 2 * per_arm
    treated, had_aids = np.repeat([0, 1], per_arm), rng.random(size) < 0.65
    level = 14 + 0.4 * treated - 3.5 * had_aids + rng.normal(0, 3, size)
    slope = rng.normal(-0.18, 0.15, size)
    follow_up = rng.uniform(12, 21, size)
    onset = _onsets(rng, _HAZARD * np.exp(LOG_HAZARD_RATIO * treated + ASSOCIATION * level), ASSOCIATION * slope)
    months = np.ceil(100 * np.minimum(onset, follow_up)) / 100
    patient, visit = np.nonzero(months[:, None] >= VISITS)
    root = level[patient] + slope[patient] * VISITS[visit] + rng.normal(0, 1.4, len(patient))
    return pd.DataFrame(
        {
            "patient": patient + 1,
            "arm": np.where(treated, "new drug", "standard")[patient],
            "prior_aids": np.where(had_aids, "yes", "no")[patient],
            "months": months[patient],
            "status": np.where(onset < follow_up, "died", "censored")[patient],
            "visit_month": VISITS[visit],
            "cd4": np.round(np.maximum(root, 0) ** 2).astype(int),
        }
    )


def _onsets(rng: np.random.Generator, hazard: Floats, growth: Floats) -> Floats:
    """Under the hazard `hazard` · exp(`growth` · t). One that falls quickly may never bring the event."""
    reach = growth * rng.standard_exponential(len(hazard)) / hazard
    return np.where(reach > -1, np.log1p(np.where(reach > -1, reach, 0)) / growth, np.inf)
