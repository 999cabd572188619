"""What is believed of one arm's rate, and the law of its count of events."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from bepcore.arrays import Floats, Ints
from bepcore.engines.proportions.beta_difference import chance_below
from bepcore.engines.proportions.beta_mixture import BetaMixture

_NEGLECTED = 1e-13  # in each tail of a count


@dataclass(frozen=True, eq=False)
class Counts:
    """`chances[i]` is the chance of `first + i` events. The rest are too unlikely to matter."""

    first: int
    chances: Floats

    @property
    def values(self) -> Ints:
        return self.first + np.arange(len(self.chances))

    @cached_property
    def below(self) -> Floats:
        """The chance of fewer than `first + i` events."""
        return np.concatenate([[0], self.chances.cumsum()])


@dataclass(frozen=True)
class Rate:
    """A fixed rate, or one with a prior."""

    mean: float
    beta: BetaMixture | None = None

    @classmethod
    def following(cls, prior: BetaMixture) -> "Rate":
        return cls(prior.mean, prior)

    @property
    def sd(self) -> float:
        return self.beta.sd if self.beta else 0.0

    def below(self, rate: Floats) -> Floats:
        assert self.beta
        return self.beta.below(rate)

    def at_scores(self, scores: Floats) -> Floats:
        """The quantiles at these normal scores."""
        return self.beta.at_scores(scores) if self.beta else np.full(scores.shape, self.mean)

    def counts(self, n: int) -> Counts:
        """Binomial or beta-binomial, built from the ratios of neighbours, which stay accurate at any size."""
        if self.beta:
            (weights, a, b), first, x = self.beta.columns, 0, np.arange(n)
            chances = weights[:, 0] @ _from_ratios((x + a) / (n - 1 - x + b) * ((n - x) / (x + 1)))
        elif self.mean in (0, 1):
            return Counts(round(n * self.mean), np.ones(1))
        else:
            reach = 8 * math.sqrt(n * self.mean * (1 - self.mean)) + 20
            first = max(0, int(n * self.mean - reach))
            x = np.arange(first, min(n, int(n * self.mean + reach)))
            chances = _from_ratios(self.mean / (1 - self.mean) * (n - x[None]) / (x + 1))[0]
        start, end = chances.cumsum().searchsorted((_NEGLECTED, 1 - _NEGLECTED))
        return Counts(first + int(start), chances[start : end + 1])


def _from_ratios(ratios: Floats) -> Floats:
    """Rows of chances, each of which is the one before it times its ratio."""
    logs = np.zeros((len(ratios), ratios.shape[1] + 1))
    np.log(ratios).cumsum(axis=1, out=logs[:, 1:])
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return chances / chances.sum(axis=1, keepdims=True)


def binomial_table(rates: Floats, n: int, values: Ints) -> Floats:
    """Chances [rate, count]."""
    ways = gammaln(n + 1) - gammaln(values + 1) - gammaln(n - values + 1)
    up, down = (np.log(np.maximum(share, 1e-300))[:, None] for share in (rates, 1 - rates))
    logs = ways + values * up + (n - values) * down
    return np.exp(logs, out=np.zeros(logs.shape), where=logs > -100)


def fixed_difference(treatment: Rate, control: Rate) -> float:
    """Rounded, so that 4.5% − 1% lies on a margin of 3.5% and not beside it."""
    return round(treatment.mean - control.mean, 13)


def difference_below(treatment: Rate, control: Rate, value: float) -> float:
    """P(treatment − control < value), when at least one of them is uncertain."""
    if abs(value) >= 1:
        return float(value > 0)
    if treatment.beta and control.beta:
        pairs = np.array([(*first, *second) for first in treatment.beta.parts for second in control.beta.parts]).T
        return float((pairs[0] * pairs[3]) @ chance_below(pairs[[1, 2, 4, 5]], value, fine=True))
    if treatment.beta:
        return float(treatment.below(np.array(control.mean + value)))
    return 1 - float(control.below(np.array(treatment.mean - value)))
