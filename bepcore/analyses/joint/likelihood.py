"""The joint likelihood and its two derivatives, for several vectors of parameters at once.

Each patient's two random effects are integrated out by adaptive Gauss–Hermite quadrature. The score is then the
posterior mean of the score given the random effects, and the information follows from Louis's (1982) identity.
The grid is turned so that the slope changes along its first axis only: the integral over time, which is the costly
part, is then needed for one row of the grid. Arrays are [trial, slope's node, level's node, patient].
"""

from functools import cache, cached_property

import numpy as np

from bepcore.analyses.joint.patients import Patients
from bepcore.arrays import Floats

NODES = 5  # along each axis of the grid
_MOST_STEPS = 25
_CENTRED = 0.02  # the squared length of a step, in posterior SDs, after which a patient's grid is well placed


@cache
def normal_nodes(count: int) -> tuple[Floats, Floats]:
    places, weights = np.polynomial.hermite_e.hermegauss(count)
    return places, weights / weights.sum()


class Likelihood:
    """At `parameters[trial, parameter]`, with `weights[trial, patient]` copies of each patient."""

    def __init__(self, patients: Patients, parameters: Floats, weights: Floats, nodes: int = NODES) -> None:
        self._patients, self._weights, at = patients, weights, patients.slots
        each = parameters.T[:, :, None, None, None]
        self._level_sd, self._trend, self._shared, self._own, log_noise, self._association = each[
            at.level_sd : at.association + 1
        ]
        self._sharpness = np.exp(-2 * log_noise)
        self._mean_level = (parameters[:, at.fixed] @ patients.design)[:, None, None]
        hazard = parameters[:, at.hazard]
        # Each time node's share of the cumulative hazard, were the marker 0: [trial, 1, node, patient].
        self._pieces = (patients.node_weights * np.exp(np.tensordot(hazard, patients.at_nodes, 1)))[:, None]

        self._v1, self._v2, self._slope, log_weights = self._grid(nodes)
        self._level = level = self._mean_level + self._level_sd * self._v1
        self._by_time = self._pieces_with(self._slope)
        self._risk = np.exp(self._association * level)
        self._hazards = self._risk * self._moments(self._by_time)
        self._residuals = self._residual_sums(level, self._slope)
        visits, _, _, y, ty, yy = patients.sums
        self._squares = self._sharpness * yy - level * (self._sharpness * y + self._residuals[0])
        self._squares -= self._slope * (self._sharpness * ty + self._residuals[1])
        terms = self._association * patients.event * (level + self._slope * patients.time) - self._hazards[0]
        terms += log_weights - (self._squares + self._v1**2 + self._v2**2) / 2
        top = terms.max(axis=(1, 2), keepdims=True)
        density = np.exp(terms - top)
        total = density.sum(axis=(1, 2), keepdims=True)
        self._posterior = density / total
        own = (top + np.log(total) - visits * (log_noise + np.log(2 * np.pi) / 2))[:, 0, 0]
        self.value: Floats = (weights * (own + patients.event * (hazard @ patients.at_end))).sum(axis=1)

    def _pieces_with(self, slope: Floats) -> Floats:
        return self._pieces * np.exp(self._association * slope * self._patients.node_times)

    def _moments(self, by_time: Floats) -> Floats:
        """The integrals of 1, t and t² times the hazard, on a new first axis."""
        return np.einsum("bgkn,pkn->pbgn", by_time, self._patients.node_powers)[:, :, :, None]

    def _residual_sums(self, level: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """Of the residuals and of time × the residuals, over the residual variance."""
        visits, t, tt, y, ty, _ = self._patients.sums[:, None, None, None] * self._sharpness
        return y - t * slope - visits * level, ty - tt * slope - t * level

    def _pulls(self, residuals: tuple[Floats, Floats], hazards: Floats) -> tuple[Floats, Floats]:
        """Derivatives of a patient's log-likelihood by level and by slope."""
        event, time, association = self._patients.event, self._patients.time, self._association
        by_level = residuals[0] + association * (event - hazards[0])
        return by_level, residuals[1] + association * (event * time - hazards[1])

    def _curvatures(self, hazards: Floats) -> Floats:
        """Minus the second derivatives: by level twice, by level and slope, and by slope twice."""
        return self._patients.sums[:3, None, None, None] * self._sharpness + self._association**2 * hazards

    def _grid(self, nodes: int) -> tuple[Floats, Floats, Floats, Floats]:
        """v₁, v₂, the slope and the log weight at each node, around the mode of each patient's random effects."""
        sd, shared, own = self._level_sd, self._shared, self._own
        v1 = v2 = np.zeros_like(self._mean_level)
        for step in range(_MOST_STEPS):
            level, slope = self._mean_level + sd * v1, self._trend + shared * v1 + own * v2
            pulls = self._residual_sums(level, slope)
            hazards = np.zeros((3, *level.shape))
            if step:  # the first step follows the marker alone
                hazards = np.exp(self._association * level) * self._moments(self._pieces_with(slope))
                pulls = self._pulls(pulls, hazards)
            levels, both, slopes = self._curvatures(hazards)
            mixed = sd * both + shared * slopes
            # The Cholesky factor of the precision of (v₁, v₂).
            c11 = np.sqrt(1 + sd * (sd * levels + shared * both) + shared * mixed)
            c21 = own * mixed / c11
            c22 = np.sqrt(1 + own * own * slopes - c21 * c21)
            z1 = (sd * pulls[0] + shared * pulls[1] - v1) / c11
            z2 = (own * pulls[1] - v2 - c21 * z1) / c22
            v1, v2 = v1 + (z1 - c21 * z2 / c22) / c11, v2 + z2 / c22
            if step and not np.any(z1 * z1 + z2 * z2 > _CENTRED):
                break
        along, across = shared / c11, (own - shared * c21 / c11) / c22
        angle = np.arctan2(across, along)
        cos, sin = np.cos(angle), np.sin(angle)
        x, weights = normal_nodes(nodes)
        x1, x2 = x[:, None, None], x[:, None]
        slope = self._trend + shared * v1 + own * v2 + np.hypot(along, across) * x1
        v1 = v1 + (cos - c21 * sin / c22) / c11 * x1 - (sin + c21 * cos / c22) / c11 * x2
        v2 = v2 + sin / c22 * x1 + cos / c22 * x2
        log_weights = np.log(weights) + x * x / 2
        return v1, v2, slope, log_weights[:, None, None] + log_weights[:, None] - np.log(c11 * c22)

    @cached_property
    def _node_scores(self) -> tuple[Floats, ...]:
        """At each node, by the mean level and then by each parameter from `level_sd` to `association`."""
        patients = self._patients
        by_level, by_slope = self._pulls(self._residuals, self._hazards)
        by_association = self._level * (patients.event - self._hazards[0])
        by_association += self._slope * (patients.event * patients.time - self._hazards[1])
        by_spread = by_level * self._v1, by_slope, by_slope * self._v1, by_slope * self._v2
        return by_level, *by_spread, self._squares - patients.sums[0], by_association

    @cached_property
    def _expected(self) -> Floats:
        """Each time node's share of the patient's expected cumulative hazard: [trial, node, patient]."""
        return np.einsum("bgn,bgkn->bkn", np.einsum("bghn,bghn->bgn", self._posterior, self._risk), self._by_time)

    @cached_property
    def scores(self) -> Floats:
        """Of one copy of each patient: [trial, parameter, patient]."""
        patients = self._patients
        means = np.stack([np.einsum("bghn,bghn->bn", self._posterior, one) for one in self._node_scores], axis=1)
        by_hazard = patients.event * patients.at_end - np.einsum("bkn,lkn->bln", self._expected, patients.at_nodes)
        return np.concatenate([means[:, :1] * patients.design, means[:, 1:], by_hazard], axis=1)

    def gradient(self) -> Floats:
        return np.einsum("bpn,bn->bp", self.scores, self._weights)

    def information(self) -> Floats:
        """Minus the Hessian: [trial, parameter, parameter]."""
        mass = self._posterior * self._weights[:, None, None]
        designed = self._designed(self._by_time)
        return self._information_if_known(mass, designed) - self._score_variance(mass, designed)

    def _designed(self, by_time: Floats) -> Floats:
        """The integral of the hazard's design times `by_time`: [trial, coefficient, slope's node, 1, patient]."""
        trials, nodes, times, patients = by_time.shape
        each = np.ascontiguousarray(by_time.reshape(-1, patients).T).reshape(patients, -1, times)
        integrals = (each @ self._patients.at_nodes_by_patient).reshape(patients, trials, nodes, 1, -1)
        return np.ascontiguousarray(integrals.transpose(1, 4, 2, 3, 0))

    def _information_if_known(self, mass: Floats, designed: Floats) -> Floats:
        """The posterior mean of the information, were the random effects known."""
        patients, at, association = self._patients, self._patients.slots, self._association
        level, slope, (h0, h1, h2) = self._level, self._slope, self._hazards
        timed = self._designed(self._by_time * patients.node_times)
        marked, timed_marked = level * h0 + slope * h1, level * h1 + slope * h2
        # Level and slope are linear in their parameters, with these factors. The design joins after the sum over nodes.
        factors = np.stack([np.ones_like(mass), self._v1, self._v2], axis=1)
        weighted = factors * mass[:, None]
        at_risk = np.einsum("bpghn,bghn->bpgn", weighted, self._risk)

        def by_level(sums: Floats) -> Floats:
            """From [trial, 1 or v₁, column, patient] to a row for each of the level's parameters."""
            return np.concatenate([patients.design @ sums[:, 0].swapaxes(1, 2), sums[:, 1:2].sum(axis=-1)], axis=1)

        def level_sums(values: Floats) -> Floats:
            return np.einsum("bpghn,bghn->bpn", weighted[:, :2], values)[:, :, None]

        levels, both, slopes = self._curvatures(self._hazards)
        once, twice = level_sums(levels), level_sums(levels * self._v1)
        level_rows = [
            once * patients.design,
            twice,
            *(level_sums(both * factor) for factor in (1.0, self._v1, self._v2)),
            2 * level_sums(self._residuals[0]),
            level_sums(association * marked + h0 - patients.event),
            association * np.einsum("bpgn,blgn->bpln", at_risk[:, :2], designed[:, :, :, 0]),
        ]
        count = self.scores.shape[1]
        upper = np.zeros((len(mass), count, count))
        upper[:, at.level] = by_level(np.concatenate(level_rows, axis=2))
        upper[:, at.slope, at.slope] = _gram(weighted, factors * slopes[:, None])
        upper[:, at.slope, at.log_noise] = 2 * _gram(weighted, self._residuals[1][:, None])[..., 0]
        pull = association * timed_marked + h1 - patients.event * patients.time
        upper[:, at.slope, at.association] = _gram(weighted, pull[:, None])[..., 0]
        upper[:, at.slope, at.hazard] = association[:, 0] * _gram(at_risk, timed)
        upper[:, at.log_noise, at.log_noise] = 2 * np.einsum("bghn,bghn->b", mass, self._squares)
        upper[:, at.association, at.association] = np.einsum(
            "bghn,bghn->b", mass, level * marked + slope * timed_marked
        )
        upper[:, at.association, at.hazard] = (
            _gram(np.einsum("bghn,bghn->bgn", mass * level, self._risk)[:, None], designed)
            + _gram(at_risk[:, :1] * slope[:, None, :, 0], timed)
        )[:, 0]
        design = patients.at_nodes.reshape(len(patients.at_nodes), -1)
        expected = (self._expected * self._weights[:, None]).reshape(len(mass), 1, -1)
        upper[:, at.hazard, at.hazard] = (design * expected) @ design.T
        return np.triu(upper) + np.triu(upper, 1).swapaxes(1, 2)

    def _score_variance(self, mass: Floats, designed: Floats) -> Floats:
        """What not knowing the random effects takes from the information."""
        patients, at, root = self._patients, self._patients.slots, np.sqrt(mass)
        scores = np.empty((*self.scores.shape[:2], *mass.shape[1:]))
        np.multiply((root * self._node_scores[0])[:, None], patients.design[:, None, None], out=scores[:, at.fixed])
        for place, score in enumerate(self._node_scores[1:], at.level_sd):
            np.multiply(root, score, out=scores[:, place])
        # The hazard's score also has a part from the event itself, which does not vary.
        np.multiply((-root * self._risk)[:, None], designed, out=scores[:, at.hazard])
        means = self.scores.copy()
        means[:, at.hazard] -= patients.event * patients.at_end
        return _gram(scores, scores) - _gram(means * self._weights[:, None], means)


def _gram(left: Floats, right: Floats) -> Floats:
    """Sums of products over all but the first two axes: [trial, row of left, row of right]."""
    return left.reshape(*left.shape[:2], -1) @ right.reshape(*right.shape[:2], -1).swapaxes(1, 2)
