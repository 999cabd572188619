"""Trials that are already simulated, read under other true effects: a prior's posterior, or one fixed effect.

Each wanted effect borrows the trial of a population whose own effect is close to it, and that trial's estimates are
moved by the gap. Where populations are plentiful the gap is small, and this is weighting by the prior's density.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, softmax

from bepcore.arrays import Floats, Ints
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.pilot.estimate.evidence import Evidence, Posterior, jackknife, posterior_of
from bepcore.engines.pilot.estimate.power_law import TruePower
from bepcore.engines.pilot.simulate.formula import rough_power
from bepcore.engines.pilot.simulate.outcome import Outcome
from bepcore.engines.pilot.simulate.records import Trials
from bepcore.engines.pilot.simulate.tally import Tally, judged

FEWEST_POPULATIONS = 100  # that any figure rests on
_LEAST_SHARE = 0.15  # of the populations, however narrow a posterior is
_NEAREST = 1000  # trials that stand for one fixed effect
_JACKKNIFE_POINTS = 100


class Reader:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self._comparison = outcome, outcome.stream.source.comparison
        self._effects = outcome.kept.truths[self._comparison.plan.lead].effect
        known = np.flatnonzero(np.isfinite(self._effects))
        self._order = known[np.argsort(self._effects[known], kind="stable")]
        self.populations = len(known)

    @property
    def can_weigh(self) -> bool:
        if self.populations < FEWEST_POPULATIONS:
            return False
        return bool(np.ptp(self._effects[self._order[[self.populations // 10, -self.populations // 10]]]) > 0)

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence.of(self._effects[self._order])

    @cached_property
    def _jackknife(self) -> list[Evidence]:
        return jackknife(self._effects[np.sort(self._order)])

    @cached_property
    def true_power(self) -> TruePower:
        return TruePower(self.outcome)

    def _moved(self, chosen: Ints, effects: Floats) -> Trials:
        return replace(self.outcome.trials, chosen=chosen, move=effects - self._effects[chosen])

    def at_effects(self, effects: Floats) -> Trials:
        """The same number of trials for each effect, laid end to end."""
        count = min(_NEAREST, self.populations)
        ranks = np.searchsorted(self._effects[self._order], effects)
        first = np.clip(ranks - count // 2, 0, self.populations - count)
        return self._moved(self._order[first[:, None] + np.arange(count)].ravel(), np.repeat(effects, count))

    def read(self, belief: Mixture) -> tuple[Posterior, Outcome]:
        """As many trials as there are populations, at equal steps through the posterior."""
        count, outcome, lead = self.populations, self.outcome, self._comparison.plan.lead
        posterior, steps = posterior_of(belief, self.evidence), (np.arange(count) + 0.5) / count
        effects, spread = posterior.quantiles(steps), max(_LEAST_SHARE, FEWEST_POPULATIONS / count)
        ranks = (count * ((1 - spread) * ndtr(self.evidence.score_of(effects)) + spread * steps)).astype(np.int64)
        trials = self._moved(self._order[ranks], effects)
        truths = [truth.take(trials.chosen) for truth in outcome.kept.truths]
        truths[lead] = replace(truths[lead], effect=effects)
        counts, kept = judged(self._comparison, truths, trials.looks(), outcome.planned_place)
        few = np.linspace(0, count, 2 * _JACKKNIFE_POINTS + 1)[1::2].astype(np.int64)
        power = rough_power(self._comparison.rules, [truth.take(few) for truth in truths], [self._comparison.plan.n])[0]
        # A sampled posterior's draws are worth fewer than their number.
        independent = min(outcome.tally.counts.trials / len(self._effects), 1)
        worth = independent * self._worth(ranks, effects[few], power)
        return posterior, Outcome(outcome.stream, Tally(counts.worth(worth), (kept,)), trials)

    def weighed(self, belief: Mixture) -> tuple[float, float]:
        """The pilot's log likelihood under a belief, and the assurance that follows."""
        posterior, outcome = self.read(belief)
        return posterior.log_likelihood, outcome.planned()[0] or 0.0

    def _worth(self, ranks: Ints, effects: Floats, power: Floats) -> float:
        """Kish's effective number of trials, lowered where the evidence's own noise matters more: in its tails."""
        share = np.sum(np.bincount(ranks) ** 2.0) / len(ranks) ** 2
        logs = np.array([one.log_density(effects) for one in self._jackknife]) - self.evidence.log_density(effects)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        noise = (len(logs) - 1) * np.var(weights @ power / weights.sum(axis=1))
        variance = max(power.mean() * (1 - power.mean()), share)
        return float(1 / (share + max(noise - share * power.var(), 0) / variance))


def pooled(members: Sequence[tuple[float, float]], weights: Floats) -> Floats:
    """Assurance under each row of `weights[row, member]`, from each member as it was `weighed`."""
    logs, chances = np.array(members).T
    with np.errstate(divide="ignore"):
        return softmax(np.log(weights) + logs, axis=1) @ chances
