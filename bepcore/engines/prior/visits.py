"""The variance of an MMRM's estimate under monotone dropout (Lu, Luo and Chen)."""

import numpy as np

from bepcore.study.prior_endpoint import Visits


def inflation(visits: Visits) -> float:
    """The variance of the last visit's mean, over what it would be if nobody left.

    Those last seen at a visit bring the inverse of the correlation matrix up to that visit as information.
    """
    retained = np.array(visits.retained)
    apart = np.abs(np.subtract.outer(*[np.arange(len(retained))] * 2))
    correlation = visits.correlation ** (apart if visits.structure == "ar1" else np.minimum(apart, 1))
    information = np.zeros(apart.shape)
    for seen, share in enumerate(-np.diff(retained, append=0), 1):
        information[:seen, :seen] += share * np.linalg.inv(correlation[:seen, :seen])
    return float(np.linalg.inv(information)[-1, -1])
