"""REML estimates of the multivariate normal linear model, by EM, with an unstructured or a Kronecker covariance."""

from collections.abc import Callable

import numpy as np

from bepcore.analyses.multivariate import Observations, transposed
from bepcore.arrays import Floats

# From the expected covariance of the errors, and the last estimate, to the next estimate.
Structure = Callable[[Floats, Floats], Floats]

_MOST_STEPS = 2000
_SETTLED = 1e-8  # change in Σ, relative to Σ in every direction


def unstructured(expected: Floats, last: Floats) -> Floats:
    return expected


def kronecker(endpoints: int) -> Structure:
    """Unstructured over endpoints ⊗ compound symmetry over periods. Columns run through periods within endpoints."""

    def split(covariance: Floats) -> tuple[Floats, Floats]:
        """Over endpoints: the covariance of a normalised sum of the periods, and of a normalised contrast."""
        periods = len(covariance) // endpoints
        blocks = covariance.reshape(endpoints, periods, endpoints, periods)
        of_sum = blocks.sum(axis=(1, 3)) / periods
        return of_sum, (np.einsum("epfp->ef", blocks) - of_sum) / (periods - 1)

    def improve(expected: Floats, last: Floats) -> Floats:
        periods = len(expected) // endpoints
        of_sum, of_contrast = split(expected)
        ratio = np.trace(np.linalg.solve(split(last)[1], of_sum)) / endpoints
        among_endpoints = (of_sum / ratio + (periods - 1) * of_contrast) / periods
        return np.kron(among_endpoints, np.eye(periods) + (ratio - 1) / periods)

    return improve


def restricted_fit(data: Observations, structure: Structure) -> tuple[Floats, Floats] | None:
    """β and Σ, or None if they do not settle. EM gives REML when β, under a flat prior, counts as missing too."""
    kinds, kind = np.unique(np.column_stack([data.group, data.missing]), axis=0, return_inverse=True)
    design, seen, sizes = data.design[kinds[:, 0]], 1.0 - kinds[:, 1:], np.bincount(kind)[:, None, None]
    start = data.least_squares
    errors = np.nan_to_num(data.values - (data.design @ start)[data.group])
    totals = np.array([errors[kind == place].sum(axis=0) for place in range(len(kinds))])[:, :, None]
    squares = np.array([errors[kind == place].T @ errors[kind == place] for place in range(len(kinds))])
    both_seen = seen[:, :, None] * seen[:, None, :]
    covariance = np.eye(seen.shape[1]) * np.mean(errors**2)
    for _ in range(_MOST_STEPS):
        # Each kind's inverse of the block of Σ that it has, with zeros elsewhere.
        precision = both_seen * np.linalg.inv(both_seen * covariance + np.eye(len(covariance)) * (1 - both_seen))
        uncertainty = np.linalg.inv((sizes * transposed(design) @ precision @ design).sum(axis=0))
        shift = uncertainty @ (transposed(design) @ precision @ totals).sum(axis=0)
        means = design @ shift
        cross = means @ transposed(totals - sizes * means / 2)
        scatter = squares - cross - transposed(cross) + sizes * design @ uncertainty @ transposed(design)
        excess = (precision @ scatter @ precision - sizes * precision).sum(axis=0) / len(errors)
        expected = covariance + covariance @ excess @ covariance
        last, covariance = covariance, structure((expected + expected.T) / 2, covariance)
        change = np.linalg.solve(last, covariance - last)
        if np.sum(change * change.T) < _SETTLED**2:
            return start + shift[:, 0], covariance
    return None
