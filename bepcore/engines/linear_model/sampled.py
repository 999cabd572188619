"""An unknown variance with an informative analysis prior, by randomised quasi-Monte Carlo.

Conflict between data and prior widens the posterior, so success depends on every coefficient. Along the one
direction of the data that moves the posterior mean, though, success is an interval and is integrated exactly.
What is left is smooth, and a thousand Sobol' points do the work of millions of simulated trials.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.linear_model.reduction import Posterior, Reduced
from bepcore.engines.normal_theory.numerics import between, sd_ratio
from bepcore.study.base import DEFAULT_SEED
from bepcore.study.success import Rule

SCRAMBLES = 8  # independent repeats, whose spread gives the Monte Carlo error
DEFAULT_POINTS = 1024
MOST_POINTS = 32_768
_TRUTHS, _TRIALS_PER_TRUTH = 256, 16  # in each scramble, for the law of power
_DEGREE = 12

Interval = tuple[Floats, Floats]


def point_count(trials: int | None) -> int:
    """Sobol' points come in powers of two."""
    return 1 << (min(max(trials or DEFAULT_POINTS, 256), MOST_POINTS) - 1).bit_length()


@lru_cache(maxsize=6)
def _scores(count: int, dimensions: int, seed: int) -> Floats:
    """Standard normal scores [scramble, point, dimension]."""
    from scipy.stats import qmc

    streams = np.random.default_rng([seed, count, dimensions]).spawn(SCRAMBLES)
    points = np.array([qmc.Sobol(dimensions, rng=stream).random(count) for stream in streams])
    return ndtri(np.clip(points, 1e-9, 1 - 1e-9))


def _chi_square(scores: Floats) -> Callable[[float], Floats]:
    """χ² quantiles at fixed normal scores for any df. Their log is so smooth that 13 of them give the rest."""
    knots = np.polynomial.chebyshev.chebpts1(_DEGREE + 1)
    vander = np.polynomial.chebyshev.chebvander
    weights = vander(scores / 6, _DEGREE) @ np.linalg.inv(vander(knots, _DEGREE))
    return lambda df: df * np.exp(weights @ (2 * np.log(sd_ratio(df, 6 * knots))))


def mean_and_error(by_scramble: Floats) -> tuple[Floats, Floats]:
    """The scrambles are on the last axis."""
    return by_scramble.mean(axis=-1), by_scramble.std(axis=-1, ddof=1) / np.sqrt(SCRAMBLES)


@dataclass(frozen=True, eq=False)
class Sampled:
    """Every figure comes once for each scramble, on its last axis."""

    model: Reduced
    rule: Rule
    points: int = DEFAULT_POINTS
    seed: int = DEFAULT_SEED
    before_each: Callable[[], None] = lambda: None
    fixed_sigma: bool = False  # hold the true σ at its central value
    _assurances: dict[float, Floats] = field(default_factory=dict, init=False)

    @cached_property
    def _draws(self) -> Floats:
        """Scores of σ, the residuals, the data, and the part of the effect that the data do not reveal."""
        return _scores(self.points // SCRAMBLES, self.model.rank + 3, self.seed)

    @cached_property
    def _sigma(self) -> Floats:
        return self._sigma_at(self._draws[..., 0])

    def _sigma_at(self, scores: Floats) -> Floats:
        df = None if self.fixed_sigma else self.model.sigma_df
        return self.model.sigma / (np.sqrt(_chi_square(scores)(df) / df) if df else np.ones(scores.shape))

    @cached_property
    def _residuals(self) -> Callable[[float], Floats]:
        return _chi_square(self._draws[..., 1])

    def _intervals(
        self, rule: Rule, n: Floats, post: Posterior, data: Floats, step: Floats, sigma: Floats, residuals: Floats
    ) -> list[Interval]:
        """The disjoint intervals of z in which the data `data + σ·z·step` succeed."""
        assert self.model.analysis_variance
        width = self.model.critical(n, rule.level)[0] ** 2 * post.variance[0]
        mean, slope = post.start + data @ post.gain[0], step @ post.gain[0]
        clash, turn = data @ post.conflict[0], post.conflict[0] @ step / slope
        rest = 2 * self.model.analysis_variance.scale + sigma**2 * residuals
        found = []
        for boundary, side in rule.tails:
            # With f the posterior mean's lead over the boundary, success is f² > bend·f² + 2·tilt·f + base.
            at_boundary = clash + (boundary - mean)[..., None] * turn
            base = width * (rest + np.einsum("...i,...i", at_boundary, at_boundary))
            tilt, bend = width * side * (at_boundary @ turn), width * (turn @ turn)
            square = tilt**2 + base * (1 - bend)
            root = np.sqrt(np.maximum(square, 0))
            with np.errstate(divide="ignore"):
                leads = [base / np.maximum(sign * root - tilt, 0.0) for sign in (1, -1)]
            ends = [(boundary + side * np.abs(lead) - mean) / (sigma * slope) for lead in leads]
            found.append((ends[0], ends[1]) if side > 0 else (ends[1], ends[0]))
        if rule.is_equivalence:
            return [(np.maximum(found[0][0], found[1][0]), np.minimum(found[0][1], found[1][1]))]
        return found

    def _marginal(self, rule: Rule, n: float, post: Posterior) -> tuple[list[Interval], Floats, Floats, Floats]:
        """The intervals under the design prior; the data's scores, across the line and along it; and their link
        with the effect. Symmetric roots keep each point in its place as n grows, so the curve is smooth."""
        size = np.array([n])
        axes, sds, _ = np.linalg.svd(post.spread[0], full_matrices=False)
        root = (axes * np.hypot(1, sds)) @ axes.T
        along = root @ post.gain[0]
        along /= np.linalg.norm(along)
        across = self._draws[..., 2:-1] @ (np.eye(len(along)) - np.outer(along, along))
        data = post.offset[0] + self._sigma[..., None] * (across @ root)
        residuals = self._residuals(self.model.residual_df(size)[0])
        link = (axes / np.hypot(1, sds)) @ (axes.T @ (post.spread[0] @ self.model.effect_root))
        return self._intervals(rule, size, post, data, root @ along, self._sigma, residuals), across, along, link

    def chances(self, rule: Rule, sizes: list[float]) -> Floats:
        posteriors, found = self.model.posterior(np.array(sizes, dtype=float)), []
        for place, n in enumerate(sizes):
            self.before_each()
            found.append(_mass(self._marginal(rule, n, posteriors.at(place))[0]).mean(axis=-1))
        return np.array(found)

    def assurance(self, n: Any) -> Floats:
        sizes = np.atleast_1d(np.asarray(n, dtype=float)).tolist()
        if new := sorted(set(sizes) - set(self._assurances)):
            self._assurances.update(zip(new, self.chances(self.rule, new), strict=True))
        return np.array([self._assurances[size] for size in sizes])

    def parts(self, n: int) -> Floats:
        intervals, across, along, link = self._marginal(self.rule, float(n), self.model.posterior(np.array([float(n)])))
        root, found = self.model.effect_root, np.zeros((3, SCRAMBLES))
        if not root.any():
            found[self.rule.classify(self.model.effect_mean)] = _mass(intervals).mean(axis=-1)
            return found
        hidden = np.sqrt(np.maximum(root @ root - link @ link, 0))
        centre = self.model.effect_mean + self._sigma * (across @ link + hidden * self._draws[..., -1])
        slope = self._sigma * (along @ link or 1e-100)
        for low, high, part in self.rule.regions():
            first, last = np.sort([(low - centre) / slope, (high - centre) / slope], axis=0)
            found[part] += _mass([(np.maximum(a, first), np.minimum(b, last)) for a, b in intervals]).mean(axis=-1)
        return found

    def powers(self, n: int) -> Floats:
        """The true power [scramble, possible truth]."""
        size, model = np.array([float(n)]), self.model
        post = model.posterior(size)
        axes, sds, _ = np.linalg.svd(post.spread[0], full_matrices=False)
        # Turning the truth that matters most onto one early Sobol' dimension makes its law far more precise.
        root = axes * sds
        root = root @ np.linalg.qr((post.gain[0] @ root)[:, None], mode="complete").Q
        truths = _scores(_TRUTHS, model.rank + 1, self.seed)
        trials = _scores(_TRIALS_PER_TRUTH, model.rank + 1, self.seed)[:, None]
        sigma = self._sigma_at(truths[..., :1])
        along = post.gain[0] / np.linalg.norm(post.gain[0])
        noise = trials[..., 1:] - (trials[..., 1:] @ along)[..., None] * along
        data = post.offset[0] + sigma[..., None] * ((truths[..., 1:] @ root.T)[:, :, None] + noise)
        residuals = _chi_square(trials[..., 0])(model.residual_df(size)[0])
        return _mass(self._intervals(self.rule, size, post, data, along, sigma, residuals)).mean(axis=-1)


def _mass(intervals: list[Interval]) -> Floats:
    if len(intervals) == 1 and np.all(intervals[0][1] == np.inf):
        return ndtr(-intervals[0][0])
    return np.sum([between(low, high, 0.0, 1.0) for low, high in intervals], axis=0)
