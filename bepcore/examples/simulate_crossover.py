"""A simulated bioequivalence pilot, with the design and the size of the one in section 4.1 of Liu's paper."""

from itertools import permutations

import numpy as np
import pandas as pd

_ENDPOINTS = {"AUC_A": 850.0, "Cmax_A": 95.0, "AUC_B": 62.0, "Cmax_B": 11.0}  # of two drugs, with their typical values
_RATIOS = {"R": [1.0, 1.0, 1.0, 1.0], "T1": [1.02, 1.06, 0.98, 0.95], "T2": [1.06, 1.12, 0.96, 0.91]}
_WITHIN_SD = np.array([0.15, 0.22, 0.16, 0.24])
_BETWEEN_SD = 0.4
_PERIOD_EFFECTS = np.array([0, 0.04, 0.07])
_CORRELATION = np.kron([[1, 0.3], [0.3, 1]], [[1, 0.65], [0.65, 1]])


def bioequivalence(rng: np.random.Generator) -> pd.DataFrame:
    """Six subjects in each of the six orders of three formulations. Five leave early."""
    orders = np.repeat(list(permutations(_RATIOS)), 6, axis=0)[rng.permutation(36)]
    root = np.linalg.cholesky(_CORRELATION).T
    logs = np.log([[_RATIOS[given] for given in order] for order in orders]) + np.log(list(_ENDPOINTS.values()))
    logs += _BETWEEN_SD * rng.standard_normal((36, 1, 4)) @ root + _WITHIN_SD * (rng.standard_normal((36, 3, 4)) @ root)
    logs += _PERIOD_EFFECTS[:, None]
    attended = np.full(36, 3)
    attended[rng.choice(36, 5, replace=False)] = [1, 2, 2, 2, 2]
    pilot = pd.DataFrame(
        {
            "subject": np.repeat(np.arange(1, 37), 3),
            "sequence": np.repeat(["-".join(order) for order in orders], 3),
            "period": np.tile([1, 2, 3], 36),
            "formulation": orders.ravel(),
            **dict(zip(_ENDPOINTS, np.exp(logs).reshape(-1, 4).round(2).T, strict=True)),
        }
    )
    return pilot[pilot.period <= np.repeat(attended, 3)]
