"""Simulated trials are judged by the posterior mode. This finds, for a few, how near a sampled posterior comes."""

from collections.abc import Iterator

import numpy as np

from bepcore.analyses.joint import JointModel
from bepcore.analyses.joint.posterior import sample_posterior
from bepcore.arrays import Floats
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.streams import child_seed

DRAWS, _TRIALS = 1600, 3


def both_ways(setup: Setup, endpoint: int) -> Iterator[tuple[int, Floats, Floats]]:
    """A trial's place, and its estimate with its limits: by the mode, and by sampling."""
    comparison = setup.comparisons[0]
    analysis, rule = comparison.analyses[endpoint], comparison.plan.rules[endpoint]
    assert isinstance(analysis, JointModel)
    rng = np.random.default_rng(child_seed(setup.study, "mode check"))
    weights = comparison.pool.grow(rng, "bayesian-bootstrap", _TRIALS, [comparison.allocation(comparison.plan.n)])[1][0]
    fits = analysis.fit(weights)
    ends = np.array([fits.estimate, *(fits.interval(rule.level) or ())])
    for trial in np.flatnonzero(fits.converged).tolist():
        draws = sample_posterior(analysis.fitted, weights[trial], rng, DRAWS).pooled[:, -1]
        yield trial, ends[:, trial], np.quantile(draws, [0.5, rule.level, 1 - rule.level])
