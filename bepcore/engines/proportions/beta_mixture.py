"""A mixture of betas: every prior on a rate is one, and so is its posterior."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainc, betaincinv, betaln, expit, gammaln, log_expit, logit, ndtr, ndtri

from bepcore.arrays import Floats
from bepcore.engines.proportions.beta_difference import moments

_SCORES = np.linspace(-6, 6, 97)  # of each beta, between which a mixture's quantiles are interpolated


def shares(logs: Floats) -> Floats:
    """Weights from their logs, adding up to 1 over the first axis."""
    weights = np.exp(logs - logs.max(axis=0))
    return weights / weights.sum(axis=0)


def log_total(logs: Floats) -> Floats:
    """The log of the sum over the first axis."""
    peak = logs.max(axis=0)
    return peak if len(logs) == 1 else peak + np.log(np.exp(logs - peak).sum(axis=0))


@dataclass(frozen=True)
class BetaMixture:
    parts: tuple[tuple[float, float, float], ...]  # weight, a, b

    @classmethod
    def of(cls, parts: Iterable[tuple[float, float, float]]) -> "BetaMixture":
        """The weights are relative, and a beta without weight is left out."""
        kept = [part for part in parts if part[0] > 0]
        total = sum(weight for weight, _, _ in kept)
        return cls(tuple((weight / total, a, b) for weight, a, b in kept))

    @classmethod
    def single(cls, a: float, b: float) -> "BetaMixture":
        return cls(((1.0, a, b),))

    def with_vague(self, weight: float) -> "BetaMixture":
        return BetaMixture.of([*(((1 - weight) * own, a, b) for own, a, b in self.parts), (weight, 1.0, 1.0)])

    @cached_property
    def columns(self) -> Floats:
        """The weights, a and b, each as a column."""
        return np.array(self.parts, dtype=float).T[:, :, None]

    @cached_property
    def mean(self) -> float:
        return min(sum(weight * (a / (a + b)) for weight, a, b in self.parts), 1.0)

    @cached_property
    def sd(self) -> float:
        return float(np.sqrt(self.moments_after(0, 0)[1][0]))

    @cached_property
    def heaviest(self) -> float:
        """The largest a + b."""
        return max(a + b for _, a, b in self.parts)

    @cached_property
    def _scales(self) -> Floats:
        weights, a, b = self.columns
        return np.log(weights) - betaln(a, b)

    def evidence(self, events: Any, patients: Any) -> Floats:
        """The log of each beta's weight times its chance of one sequence with so many events, [beta, count]."""
        _, a, b = self.columns
        return self._scales + gammaln(a + events) + gammaln(b + (patients - events)) - gammaln(a + b + patients)

    def after(self, events: Any, patients: Any) -> tuple[Floats, Floats, Floats]:
        """The posterior's weights, a and b, each [beta, count]."""
        a, b = self.columns[1] + events, self.columns[2] + (patients - events)
        return np.ones(a.shape) if len(a) == 1 else shares(self.evidence(events, patients)), a, b

    def moments_after(self, events: Any, patients: Any) -> tuple[Floats, Floats]:
        weights, a, b = self.after(events, patients)
        means, variances = moments(a, b)
        mean = (weights * means).sum(axis=0)
        return mean, (weights * (variances + (means - mean) ** 2)).sum(axis=0)

    def below(self, rate: Any) -> Floats:
        return np.asarray(sum(weight * betainc(a, b, np.clip(rate, 0, 1)) for weight, a, b in self.parts))

    def log_densities(self, logits: Floats) -> Floats:
        """Of the rate's logit: each beta's, with its weight, [beta, logit]."""
        _, a, b = self.columns
        return self._scales + a * log_expit(logits) + b * log_expit(-logits)

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        _, a, b = self.columns
        rates = np.unique(np.clip(betaincinv(a, b, ndtr(_SCORES)), 1e-300, 1 - 1e-16))
        return ndtri(np.clip(np.maximum.accumulate(self.below(rates)), 1e-16, 1 - 1e-16)), logit(rates)

    def at_scores(self, scores: Floats) -> Floats:
        """The quantiles at these normal scores."""
        if len(self.parts) == 1:
            return betaincinv(*self.parts[0][1:], ndtr(scores))
        return expit(np.interp(scores, *self._quantiles))

    @cached_property
    def worth(self) -> float | None:
        """In patients: the prior's mean of −(ln density)″ · p(1 − p). It is not finite if any a or b is below 1.

        It is the betas' own worths, less the variance between their slopes (ln density)′.
        """
        weights, a, b = self.columns
        if min(a.min(), b.min()) < 1:
            return None
        own = float((weights * (b * (a > 1) + a * (b > 1))).sum())
        logits = np.unique(np.log(a / b) + np.sqrt(1 / a + 1 / b) * np.sinh(np.linspace(-10, 10, 801)))
        logs, rate = self.log_densities(logits), expit(logits)
        local, slopes = shares(logs), (a - 1) * (1 - rate) - (b - 1) * rate
        spread = (local * (slopes - (local * slopes).sum(axis=0)) ** 2).sum(axis=0)
        density = np.exp(logs - log_expit(logits) - log_expit(-logits)).sum(axis=0)
        return own - float(np.trapezoid(density * spread, logits))

    @property
    def worth_by_moments(self) -> float:
        """The a + b of the one beta with this mean and SD."""
        return self.heaviest if len(self.parts) == 1 else self.mean * (1 - self.mean) / self.sd**2 - 1


UNIFORM = BetaMixture.single(1.0, 1.0)
JEFFREYS = BetaMixture.single(0.5, 0.5)
