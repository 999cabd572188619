"""A sampled posterior's figures as averages of its power formula, free of the noise of simulated trials."""

from dataclasses import replace
from typing import Any

import numpy as np

from bepcore.analyses.base import SampledModel
from bepcore.engines.pilot.formula import exact_power
from bepcore.engines.pilot.rows import Outcome
from bepcore.engines.pilot.tally import limit_of_power
from bepcore.study.success import NULL


def averaged(simulated: Outcome, model: SampledModel) -> Outcome:
    """The counts become those expected in as many trials as the draws are worth.

    A power varies less than a success does, so the Monte Carlo errors that follow from these counts are upper bounds.
    """
    stream, trials = simulated.stream, model.effective_draws
    comparison = stream.source.comparison
    rule, truth = comparison.rules[0], model.draws(comparison.per_n)
    each = trials / len(truth.effect)
    power, part = exact_power(rule, truth, comparison.n), rule.classify(truth.effect)
    expected: dict[str, Any] = {
        "trials": trials,
        "successes": each * np.array([exact_power(rule, truth, n).sum() for n in stream.sizes]),
        "wrong": each * exact_power(rule.opposite, truth, comparison.n).sum() if rule.opposite else 0,
        "parts": each * np.bincount(part, power, 3),
        "own": each * power.sum(keepdims=True),
        "true": each * np.sum(part != NULL),
        "limit": each * limit_of_power([rule], [truth]).sum(),
    }
    return Outcome(stream, replace(simulated.tally, counts=replace(simulated.tally.counts, **expected)))
