"""What the model expects of new patients: survival averaged over the random effects, and the share with an event."""

import numpy as np

from bepcore.analyses.joint.fitted import Fitted
from bepcore.analyses.joint.likelihood import normal_nodes
from bepcore.arrays import Floats

_SLOPE_NODES, _LEVEL_NODES = 9, 7
_MOST_PROFILES = 12  # of an arm's covariates
_CENSORING_TIMES = 6
_BATCH = 50  # draws at a time


def _condensed(values: Floats, weights: Floats, most: int) -> tuple[Floats, Floats]:
    """The means and shares of at most so many groups of neighbours among sorted `values[…, place]`."""
    shares = weights / weights.sum()
    group = np.unique(((np.cumsum(shares) - shares / 2) * most).astype(int), return_inverse=True)[1]
    members = np.eye(group[-1] + 1)[group] * shares[:, None]
    return values @ members / members.sum(axis=0), members.sum(axis=0)


def survival(fitted: Fitted, draws: Floats, weights: Floats, arm: int, times: Floats) -> Floats:
    """[draw, time] for patients with the covariates of one arm's `weights[patient]`. Times are the model's own."""
    at, design = fitted.slots, fitted.patients.design
    own = np.flatnonzero((design[-1] == arm) & (weights * fitted.observed > 0))
    profiles, which = np.unique(design[:, own], axis=1, return_inverse=True)
    order = np.argsort(draws[:, at.fixed].mean(axis=0) @ profiles)
    profiles, shares = _condensed(
        profiles[:, order], np.bincount(which, weights[own])[order].astype(float), _MOST_PROFILES
    )
    node_times, node_weights = fitted.baseline.quadrature(times)
    basis = fitted.baseline.basis(node_times)
    (x1, w1), (x2, w2) = normal_nodes(_SLOPE_NODES), normal_nodes(_LEVEL_NODES)
    found = []
    for batch in np.array_split(draws, -(-len(draws) // _BATCH)):
        level_sd, trend, shared, own_sd, _, association = batch.T[at.level_sd : at.association + 1, :, None]
        slope_sd, angle = np.hypot(shared, own_sd), np.arctan2(own_sd, shared)
        # [draw, slope's node, node of time, time], and then [draw, slope's node, level's node, profile]
        growth = (association * (trend + slope_sd * x1))[:, :, None, None] * node_times
        log_baseline = np.einsum("dl,ktl->dkt", batch[:, at.baseline], basis)[:, None]
        cumulative = (node_weights * np.exp(np.minimum(log_baseline + growth, 200))).sum(axis=2)
        random = (level_sd * np.cos(angle) * x1)[:, :, None] + (level_sd * np.sin(angle) * x2)[:, None]
        level = random[..., None] + (batch[:, at.fixed] @ profiles)[:, None, None]
        risk = np.exp(np.minimum(association[..., None, None] * level + arm * batch[:, -1, None, None, None], 200))
        alive = np.exp(-cumulative[..., None] * risk.reshape(len(batch), len(x1), 1, -1))
        found.append(w1 @ (alive @ np.outer(w2, shares).ravel()))
    return np.concatenate(found)


def mean_marker(fitted: Fitted, weights: Floats, times: Floats) -> Floats:
    """At the pilot's mode, for the covariates of `weights[patient]`. Marker and times are in the data's units."""
    at, units, mode = fitted.slots, fitted.units, fitted.mode.parameters[0]
    level = np.average(mode[at.fixed] @ fitted.patients.design, weights=weights)
    return units.marker_centre + units.marker * (level + mode[at.trend] * times / units.time)


def pilot_follow_up(fitted: Fitted, weights: Floats) -> tuple[Floats, Floats]:
    """How long patients without an event are followed, as times and their shares, by the reverse Kaplan–Meier."""
    weights = weights * fitted.observed
    times, index = np.unique(fitted.patients.time[weights > 0], return_inverse=True)
    weights, event = weights[weights > 0], fitted.patients.event[weights > 0]
    censored, ended = np.bincount(index, weights * (1 - event)), np.bincount(index, weights)
    at_risk = np.cumsum(ended[::-1])[::-1] - (ended - censored)
    followed = np.cumprod(1 - censored[:-1] / at_risk[:-1])
    shares = -np.diff([1, *followed, 0])
    return _condensed(times[shares > 0], shares[shares > 0], _CENSORING_TIMES)


def event_shares(fitted: Fitted, draws: Floats, weights: Floats, follow_ups: list[tuple[Floats, Floats]]) -> Floats:
    """[follow-up, arm, draw]. Patients who cannot be analysed are among those counted, and bring no event."""
    times = np.concatenate([times for times, _ in follow_ups])
    ends = np.cumsum([len(times) for times, _ in follow_ups])[:-1]
    arms = []
    for arm in (0, 1):
        analysed = np.average(fitted.observed, weights=weights * (fitted.patients.design[-1] == arm))
        dead = np.split(analysed * (1 - survival(fitted, draws, weights, arm, times)), ends, axis=1)
        arms.append([part @ shares for part, (_, shares) in zip(dead, follow_ups, strict=True)])
    return np.array(arms).swapaxes(0, 1)
