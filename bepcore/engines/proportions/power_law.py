"""Exact power over a grid of true rates, which gives its law and the parts of assurance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bepcore.arrays import Floats, Ints
from bepcore.engines.proportions.counts import Rate, binomial_table, fixed_difference
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.figures import POWER_GRID, SCATTER_POINTS, Scatter

_REACH = 5.0  # normal scores of each prior
_NARROW_NODES, _WIDE_NODES, _LONE_NODES = 81, 321, 1281
_SPLITS = 6  # each gap between the wider prior's nodes is cut into so many cells
_CHUNK = 32
_MEDIAN_BINS = 1000
_SCATTER_SEED = 1


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """Cells of true rates, each with its power and its chance, and the shares of success by truth."""

    powers: Floats
    weights: Floats
    shares: Floats

    def cdf(self) -> Floats:
        places = np.ceil(self.powers * (len(POWER_GRID) - 1)).astype(np.int64)
        return np.minimum(np.cumsum(np.bincount(places, self.weights, len(POWER_GRID))), 1)

    def median(self) -> float:
        """Only the cells near it are sorted."""
        places = (self.powers * _MEDIAN_BINS).astype(np.int64)
        below = np.cumsum(np.bincount(places, self.weights))
        near = np.searchsorted(below, below[-1] / 2)
        powers, weights = self.powers[places == near], self.weights[places == near]
        share = 1 - (below[near] - below[-1] / 2) / weights.sum()
        return float(np.quantile(powers, np.clip(share, 0, 1), weights=weights, method="inverted_cdf"))

    def above(self, power: float) -> float:
        return min(float(self.weights @ (self.powers >= power)), 1.0)


def _power_grid(tables: Enumeration, n: int, treatment: Floats, control: Floats) -> Floats:
    """Power [treatment rate, control rate]."""
    region, (n1, n) = tables.region(n), tables.analysed(n)
    x1, x0 = tables.treatment.counts(n1).values, region.first + np.arange(region.start.shape[1])
    treatments, controls = (np.array_split(rates, 1 + len(rates) // _CHUNK) for rates in (treatment, control))
    givens = (region.given_control(int(x1[0]), binomial_table(rates, n1, x1)) for rates in treatments)
    if len(treatment) > len(control):  # only the smaller side is held whole
        table = binomial_table(control, n, x0)
        return np.vstack([given @ table.T for given in givens])
    given = np.vstack(list(givens))
    return np.hstack([given @ binomial_table(rates, n, x0).T for rates in controls])


def power_law(tables: Enumeration, n: int, assurance: float) -> PowerLaw:
    if tables.is_fixed:
        return PowerLaw(np.array([assurance]), np.ones(1), tables.truths)
    sign = (
        1
        if (tables.treatment.sd, bool(tables.treatment.beta)) >= (tables.control.sd, bool(tables.control.beta))
        else -1
    )
    wide, narrow = tables.believed[::sign]
    across = np.linspace(-_REACH, _REACH, _NARROW_NODES) if narrow.beta else np.zeros(1)
    along = np.linspace(-_REACH, _REACH, _WIDE_NODES if narrow.beta else _LONE_NODES)
    others, rates = narrow.at_scores(across), wide.at_scores(along)
    grid = _power_grid(tables, n, rates, others).T if sign > 0 else _power_grid(tables, n, others, rates)
    edges = np.linspace(-_REACH, _REACH, (len(along) - 1) * _SPLITS + 1)
    powers = np.clip([np.interp((edges[1:] + edges[:-1]) / 2, along, row) for row in grid], 0, 1)
    below = np.concatenate([[0], ndtr(edges[1:-1]), [1]])
    weights = np.exp(-(across**2) / 2) / np.exp(-(across**2) / 2).sum()
    # Success is accumulated along the wider prior, and read off at the exact rate where the truth changes.
    gathered = np.pad(np.cumsum(powers * np.diff(below), axis=1), ((0, 0), (1, 0)))
    parts = np.zeros(3)
    for low, high, part in tables.rule.regions():
        ends = wide.below(others[:, None] + sign * np.array([low, high]))
        parts[part] += weights @ [np.ptp(np.interp(end, below, row)) for end, row in zip(ends, gathered, strict=True)]
    shares = parts / parts.sum() if parts.sum() else tables.truths
    return PowerLaw(powers.ravel(), np.outer(weights, np.diff(below)).ravel(), shares)


def possible_trials(tables: Enumeration, n: int) -> Scatter:
    """For the picture only: no figure is computed from them."""
    random = np.random.default_rng(_SCATTER_SEED)

    def arm(rate: Rate, size: int) -> tuple[Floats, Ints]:
        true = rate.at_scores(random.standard_normal(SCATTER_POINTS))
        return true, random.binomial(size, true)

    n1, n0 = tables.analysed(n)
    (p1, x1), (p0, x0) = arm(tables.treatment, n1), arm(tables.control, n0)
    true = np.full(SCATTER_POINTS, fixed_difference(*tables.believed)) if tables.is_fixed else p1 - p0
    wins = tables.region(n).holds(x1, x0)
    return Scatter(true, tables.judge.estimate(x1, n1, x0, n0), np.where(wins, tables.rule.classify(true), -1))
