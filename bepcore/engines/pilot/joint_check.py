"""Simulated trials are judged by the posterior mode. This shows, on a few, how near a sampled posterior comes."""

from functools import cache, partial

import numpy as np

from bepcore import words
from bepcore.analyses.joint import JointModel
from bepcore.analyses.joint.posterior import sample_posterior
from bepcore.arrays import Floats
from bepcore.engines.pilot.setup import Setup
from bepcore.engines.pilot.streams import child_seed
from bepcore.exhibits import Cell, Column, Exhibit, Extra, Table

_TITLE = "The mode's interval against a sampled posterior"
_TRIALS, _DRAWS = 3, 1600


def mode_check(setup: Setup, endpoint: int) -> Extra:
    return Extra(_TITLE, cache(partial(_build, setup, endpoint)))


def _build(setup: Setup, endpoint: int) -> list[Exhibit]:
    comparison = setup.comparisons[0]
    analysis, rule = comparison.analyses[endpoint], comparison.rules[endpoint]
    assert isinstance(analysis, JointModel)
    rng = np.random.default_rng(child_seed(setup.study, "mode check"))
    weights = comparison.pool.grow(rng, "bayesian-bootstrap", _TRIALS, [comparison.allocation(comparison.n)])[1][0]
    fits = analysis.fit(weights)
    ends = np.array([fits.estimate, *(fits.interval(rule.level) or ())])

    def cells(figures: Floats) -> list[Cell]:
        centre, low, high = (words.number(value) for value in np.exp(figures))
        succeeds = rule.succeeds(lambda boundary, side, _: side * (figures[[1 if side > 0 else 2]] - boundary) > 0)
        return [f"{centre} ({low} to {high})", "Yes" if succeeds[0] else "No"]

    lines: list[list[Cell]] = []
    for trial in np.flatnonzero(fits.converged).tolist():
        draws = sample_posterior(analysis.fitted, weights[trial], rng, _DRAWS).pooled[:, -1]
        sampled = np.quantile(draws, [0.5, rule.level, 1 - rule.level])
        lines.append([trial + 1, *cells(ends[:, trial]), *cells(sampled)])
    caption = (
        f"Hazard ratios with {words.stated_percent(1 - 2 * rule.level)} intervals in simulated trials of the planned "
        f"size, each analysed both ways. With {_DRAWS:,} draws, a sampled limit has a Monte Carlo error of about 2% of "
        "its interval's width."
    )
    names = "Mode and normal interval", "Succeeds by the mode", "Sampled posterior", "Succeeds by sampling"
    return [Table(_TITLE, caption, (Column("Trial", "count"), *map(Column, names)), lines)]
