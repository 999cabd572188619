"""The posterior mode of many trials, by Newton's method. The log posterior is not concave, so steps are guarded."""

from dataclasses import dataclass

import numpy as np

from bepcore.analyses.joint.likelihood import NODES, Likelihood
from bepcore.analyses.joint.patients import Patients, Prior
from bepcore.arrays import Bools, Floats, Ints

BATCH_PATIENTS = 500  # trials × patients at a time on the coarsest grid, so that the arrays stay in the cache
# Where the marker nearly decides who dies, the random effects' posterior is far from normal and needs a finer grid.
_GRIDS = NODES, 9, 15, 27
_PRECISION = 1e-4  # of the log-likelihood per patient, against a grid with two more nodes each way
_ITERATIONS = 50
_MOST_REFUSALS = 4  # of steps in a row
_TOLERANCE = 1e-7  # of the gain that a step promises, per patient
_ROUGHNESS = 2e-5  # of the log-likelihood per patient: a fall this small is the quadrature's error
_LONGEST_STEP = 1.5
_FLATTEST = 1e-6  # curvature, as a share of the parameters' own


@dataclass(frozen=True, eq=False)
class Modes:
    parameters: Floats  # [trial, parameter]; the log hazard ratio is last
    covariance: Floats  # the inverse of the curvature there
    converged: Bools
    nodes: Ints  # along each axis of the grid that the trial needed


def find_modes(patients: Patients, prior: Prior, weights: Floats, start: Floats) -> Modes:
    """`weights[trial, patient]`. A trial with no event in an arm has no hazard ratio, and fails."""
    trials, count = len(weights), len(start)
    unknown = np.full((trials, count, count), np.nan)
    modes = Modes(np.tile(start, (trials, 1)), unknown, np.zeros(trials, dtype=bool), np.full(trials, NODES))
    treated = patients.design[-1]
    is_open = np.all(weights @ (patients.event * [1 - treated, treated]).T > 0, axis=1)
    for nodes in _GRIDS:
        waiting, each = np.flatnonzero(is_open), max(BATCH_PATIENTS * NODES**2 // (len(patients) * nodes**2), 1)
        for batch in (waiting[first : first + each] for first in range(0, len(waiting), each)):
            present = np.flatnonzero(weights[batch].any(axis=0))
            own, counts = patients.take(present), weights[np.ix_(batch, present)]
            with np.errstate(all="ignore"):
                found, covariance, converged, is_precise = _climb(own, prior, counts, modes.parameters[batch], nodes)
            modes.parameters[batch], modes.covariance[batch] = found, covariance
            modes.converged[batch], modes.nodes[batch], is_open[batch] = converged, nodes, ~(converged & is_precise)
    return modes


def _climb(
    patients: Patients, prior: Prior, weights: Floats, starts: Floats, nodes: int
) -> tuple[Floats, Floats, Bools, Bools]:
    """The modes, their covariances, whether each converged, and whether the grid was fine enough there."""
    (trials, count), size = starts.shape, weights.sum(axis=1)
    best, height = starts.copy(), np.full(trials, -np.inf)
    steps, covariance = np.zeros((trials, count)), np.full((trials, count, count), np.nan)
    converged, refusals, active = np.zeros(trials, dtype=bool), np.zeros(trials), np.arange(trials)
    for _ in range(_ITERATIONS):
        tried = best[active] + steps[active]
        likelihood = Likelihood(patients, tried, weights[active], nodes)
        log_prior, pull = prior.at(tried)
        value, gradient = likelihood.value + log_prior, likelihood.gradient() + pull
        information = likelihood.information() + prior.information(tried)
        is_better = (value > height[active] - _ROUGHNESS * size[active]) & np.isfinite(information).all(axis=(1, 2))
        steps[active[~is_better]] /= 3
        refusals[active] = np.where(is_better, 0, refusals[active] + 1)
        moved = active[is_better]
        best[moved], height[moved] = tried[is_better], np.maximum(value[is_better], height[moved])
        covariance[moved], is_peak = _inverse(information[is_better])
        step = np.einsum("bpq,bq->bp", covariance[moved], gradient[is_better])
        converged[moved] = is_peak & ((step * gradient[is_better]).sum(axis=1) < _TOLERANCE * size[moved])
        steps[moved] = step * np.minimum(1, _LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True))
        active = active[~converged[active] & (refusals[active] <= _MOST_REFUSALS)]
        if not len(active):
            break
    finer = Likelihood(patients, best, weights, nodes + 2).value + prior.at(best)[0]
    return best + steps * converged[:, None], covariance, converged, np.abs(finer - height) < _PRECISION * size


def _inverse(information: Floats) -> tuple[Floats, Bools]:
    """And whether each matrix is positive definite. If not, its curvatures are made so, and a step still climbs."""
    try:
        np.linalg.cholesky(information)
        return np.linalg.inv(information).astype(float), np.ones(len(information), dtype=bool)
    except np.linalg.LinAlgError:
        scale = np.sqrt(np.abs(np.einsum("bpp->bp", information)) + 1e-12)
        values, vectors = np.linalg.eigh(information / scale[:, :, None] / scale[:, None])
        is_peak = values[:, 0] > 0
        values = np.where(is_peak[:, None], values, np.maximum(np.abs(values), _FLATTEST))
        vectors = vectors / scale[:, :, None]
        return (vectors / values[:, None]) @ vectors.swapaxes(1, 2), is_peak
