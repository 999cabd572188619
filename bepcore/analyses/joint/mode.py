"""The posterior mode of many trials, by Newton's method. The log posterior is not concave, so steps are guarded."""

from dataclasses import dataclass

import numpy as np

from bepcore.analyses.joint.likelihood import Likelihood
from bepcore.analyses.joint.patients import Patients, Prior
from bepcore.arrays import Bools, Floats

BATCH_PATIENTS = 500  # trials × patients at a time, so that the arrays stay in the processor's cache
_ITERATIONS = 80
_TOLERANCE = 1e-7  # of the gain that a step promises, per patient
_ROUGHNESS = 1e-5  # of the log-likelihood per patient: a fall this small is the quadrature's error
_LONGEST_STEP = 1.5
_FLATTEST = 1e-6  # curvature, as a share of the parameters' own


@dataclass(frozen=True, eq=False)
class Modes:
    parameters: Floats  # [trial, parameter]; the log hazard ratio is last
    covariance: Floats  # the inverse of the curvature there
    converged: Bools


def find_modes(patients: Patients, prior: Prior, weights: Floats, start: Floats) -> Modes:
    """`weights[trial, patient]`. A trial with no event in an arm has no hazard ratio, and fails."""
    trials, count = len(weights), len(start)
    modes = Modes(np.tile(start, (trials, 1)), np.full((trials, count, count), np.nan), np.zeros(trials, dtype=bool))
    treated = patients.design[-1]
    possible = np.flatnonzero(
        (weights @ (patients.event * treated) > 0) & (weights @ (patients.event * (1 - treated)) > 0)
    )
    each = max(BATCH_PATIENTS // len(patients), 1)
    for first in range(0, len(possible), each):
        batch = possible[first : first + each]
        present = np.flatnonzero(weights[batch].any(axis=0))
        with np.errstate(all="ignore"):
            found = _climb(patients.take(present), prior, weights[np.ix_(batch, present)], start)
        modes.parameters[batch], modes.covariance[batch], modes.converged[batch] = found
    return modes


def _climb(patients: Patients, prior: Prior, weights: Floats, start: Floats) -> tuple[Floats, Floats, Bools]:
    trials, count, size = len(weights), len(start), weights.sum(axis=1)
    best, height = np.tile(start, (trials, 1)), np.full(trials, -np.inf)
    steps, covariance = np.zeros((trials, count)), np.full((trials, count, count), np.nan)
    converged, active = np.zeros(trials, dtype=bool), np.arange(trials)
    for _ in range(_ITERATIONS):
        tried = best[active] + steps[active]
        likelihood = Likelihood(patients, tried, weights[active])
        log_prior, pull = prior.at(tried)
        value, gradient = likelihood.value + log_prior, likelihood.gradient() + pull
        information = likelihood.information() + prior.precision
        is_better = (value > height[active] - _ROUGHNESS * size[active]) & np.isfinite(information).all(axis=(1, 2))
        steps[active[~is_better]] /= 3
        moved = active[is_better]
        best[moved], height[moved] = tried[is_better], value[is_better]
        covariance[moved], is_peak = _inverse(information[is_better])
        step = np.einsum("bpq,bq->bp", covariance[moved], gradient[is_better])
        converged[moved] = is_peak & ((step * gradient[is_better]).sum(axis=1) < _TOLERANCE * size[moved])
        steps[moved] = step * np.minimum(1, _LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True))
        active = active[~converged[active] & np.isfinite(height[active])]
        if not len(active):
            break
    return best + steps, covariance, converged


def _inverse(information: Floats) -> tuple[Floats, Bools]:
    """And whether each matrix is positive definite. If it is not, its curvatures are made so, and a step still climbs."""
    try:
        np.linalg.cholesky(information)
        return np.linalg.inv(information), np.ones(len(information), dtype=bool)
    except np.linalg.LinAlgError:
        scale = np.sqrt(np.abs(np.einsum("bpp->bp", information)) + 1e-12)
        values, vectors = np.linalg.eigh(information / scale[:, :, None] / scale[:, None])
        is_peak = values[:, 0] > 0
        values = np.where(is_peak[:, None], values, np.maximum(np.abs(values), _FLATTEST))
        vectors = vectors / scale[:, :, None]
        return (vectors / values[:, None]) @ vectors.swapaxes(1, 2), is_peak
