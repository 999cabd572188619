"""A law of a rate as a few betas, which a protocol can state and which data update in closed form."""

import numpy as np
from scipy.special import betaln, digamma, expit, log_expit

from bepcore.arrays import Floats
from bepcore.engines.proportions.beta_mixture import BetaMixture, shares

_SPREADS = np.array([0.2, 0.6, 1.6, 5.0])  # the betas start at these multiples of the logit's variance
_NEAR = 5e-4  # a Kullback–Leibler divergence
_MOST_STEPS = 60


def _fitted(logits: Floats, masses: Floats, spreads: Floats, floor: float) -> tuple[Floats, float]:
    """The rows of weights, a and b, and their mean log density. Damped scoring, on the logs of what exceeds `floor`."""
    up, down = log_expit(logits), log_expit(-logits)

    def tried(logs: Floats) -> tuple[Floats, Floats, float]:
        weights, a, b = found = np.vstack([shares(logs[0]), floor + np.exp(logs[1:])])[:, :, None]
        each = np.log(weights) - betaln(a, b) + a * up + b * down
        total = np.logaddexp.reduce(each, axis=0)
        return found, np.exp(each - total), float(masses @ total)

    centre = masses @ logits
    variances = spreads * (masses @ (logits - centre) ** 2)
    logs = np.log([1 / np.maximum(spreads, 1), *(1 / (variances * expit(side * centre)) for side in (-1, 1))])
    logs[1:] = np.log(np.maximum(np.exp(logs[1:]) + 0.5 - floor, 0.1))
    (found, local, fit), damping = tried(logs), 1e-2
    for _ in range(_MOST_STEPS):
        weights, a, b = found
        slopes = (local * (own - floor) * (side - digamma(own) + digamma(a + b)) for own, side in ((a, up), (b, down)))
        scores = np.vstack([local - weights, *slopes])
        gradient, information = scores @ masses, (scores * masses) @ scores.T
        while damping < 1e6:
            step = np.linalg.solve(information + damping * np.eye(len(gradient)), gradient).reshape(logs.shape)
            new = np.clip(logs + step / max(1, np.abs(step).max()), -20, 20)
            if (better := tried(new))[2] > fit:
                break
            damping *= 8
        else:
            break
        gain, logs, (found, local, fit), damping = better[2] - fit, new, better, damping / 5
        if gain < 1e-7 and damping < 1e-4:
            break
    return found[:, :, 0], fit


def _rounded(found: Floats) -> BetaMixture:
    """Short enough to print in full, so that the prior in the protocol is the one that was used."""
    weights = np.round(found[0], 4)
    weights[weights.argmax()] += 1 - weights.sum()
    parts = (
        (round(weight, 4), *(max(round(shape, 3), 1.001) if shape >= 1 else float(f"{shape:.4g}") for shape in shapes))
        for weight, *shapes in zip(weights.tolist(), *found[1:].tolist(), strict=True)
    )
    return BetaMixture(tuple(sorted((part for part in parts if part[0] > 0), reverse=True)))  # type: ignore[misc]


def nearest_mixture(logits: Floats, masses: Floats) -> BetaMixture:
    """Four betas by maximum likelihood. Every a and b is above 1, as its worth needs, unless that spoils the fit."""
    perfect = float(masses @ np.log(masses / np.gradient(logits) + 1e-300))
    found, fit = _fitted(logits, masses, _SPREADS, 1.0)
    if perfect - fit > _NEAR:
        free, better = _fitted(logits, masses, _SPREADS, 0.0)
        found = free if better - fit > _NEAR else found
    return _rounded(found)
