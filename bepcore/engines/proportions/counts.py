"""What is believed of one arm's rate, and the law of its count of events."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincinv, gammaln, ndtr, xlog1py, xlogy

from bepcore.arrays import Floats, Ints
from bepcore.engines.proportions.beta_difference import chance_below

_NEGLECTED = 1e-13  # in each tail of a count


@dataclass(frozen=True, eq=False)
class Counts:
    """`chances[i]` is the chance of `first + i` events. The rest are too unlikely to matter."""

    first: int
    chances: Floats

    @property
    def values(self) -> Ints:
        return self.first + np.arange(len(self.chances))


@dataclass(frozen=True)
class Rate:
    """A fixed rate, or one with a beta prior."""

    mean: float
    beta: tuple[float, ...] | None = None

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.mean * (1 - self.mean) / (sum(self.beta) + 1))) if self.beta else 0.0

    def below(self, rate: Floats) -> Floats:
        assert self.beta
        return betainc(*self.beta, np.clip(rate, 0, 1))

    def at_scores(self, scores: Floats) -> Floats:
        """The quantiles at these normal scores."""
        return betaincinv(*self.beta, ndtr(scores)) if self.beta else np.full(scores.shape, self.mean)

    def counts(self, n: int) -> Counts:
        """Binomial or beta-binomial, built from the ratios of neighbours, which stay accurate at any size."""
        odds: Floats | float
        if self.beta:
            (a, b), first, x = self.beta, 0, np.arange(n)
            odds = (x + a) / (n - 1 - x + b)
        elif self.mean in (0, 1):
            return Counts(round(n * self.mean), np.ones(1))
        else:
            reach = 8 * np.sqrt(n * self.mean * (1 - self.mean)) + 20
            first = max(0, int(n * self.mean - reach))
            x, odds = np.arange(first, min(n, int(n * self.mean + reach))), self.mean / (1 - self.mean)
        logs = np.concatenate([[0], np.cumsum(np.log(odds * (n - x) / (x + 1)))])
        chances = np.exp(logs - logs.max())
        chances /= chances.sum()
        start, end = np.searchsorted(np.cumsum(chances), [_NEGLECTED, 1 - _NEGLECTED])
        return Counts(first + int(start), chances[start : end + 1])


def binomial_table(rates: Floats, n: int, values: Ints) -> Floats:
    """Chances [rate, count]."""
    ways = gammaln(n + 1) - gammaln(values + 1) - gammaln(n - values + 1)
    return np.exp(ways + xlogy(values, rates[:, None]) + xlog1py(n - values, -rates[:, None]))


def fixed_difference(treatment: Rate, control: Rate) -> float:
    """Rounded, so that 4.5% − 1% lies on a margin of 3.5% and not beside it."""
    return round(treatment.mean - control.mean, 13)


def difference_below(treatment: Rate, control: Rate, value: float) -> float:
    """P(treatment − control < value), when at least one of them is uncertain."""
    if abs(value) >= 1:
        return float(value > 0)
    if treatment.beta and control.beta:
        return float(chance_below(np.array([*treatment.beta, *control.beta])[:, None], value, fine=True)[0])
    if treatment.beta:
        return float(treatment.below(np.array(control.mean + value)))
    return 1 - float(control.below(np.array(treatment.mean - value)))
