"""The chance of success against the true control rate, which is where borrowing shows its price."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.proportions.counts import binomial_table
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.proportions.region import Region

_CELLS = 200_000  # rates times counts at once
_SEARCHED, _PEAKS, _REFINED = 121, 3, 11


class Worst(NamedTuple):
    value: float
    control_rate: float


@dataclass(frozen=True, eq=False)
class Drift:
    """One size of trial, at any control rate."""

    tables: Enumeration
    n1: int
    n0: int
    region: Region

    @classmethod
    def of(cls, tables: Enumeration, n: int) -> "Drift":
        n1, n0 = tables.analysed(n)
        return cls(tables, n1, n0, *tables.regions([(n1, n0)], [range(n0 + 1)]))

    def power(self, rates: Floats, effect: float) -> Floats:
        """NaN where the effect would take the treatment rate beyond 0 or 1."""
        x1, x0, found = np.arange(self.n1 + 1), np.arange(self.n0 + 1), []
        for part in np.array_split(rates, min(len(rates), 1 + len(rates) * (self.n1 + self.n0) // _CELLS)):
            given = self.region.given_control(0, binomial_table(np.clip(part + effect, 0, 1), self.n1, x1))
            found.append((given * binomial_table(part, self.n0, x0)).sum(axis=1))
        return np.where(np.abs(rates + effect - 0.5) <= 0.5 + 1e-12, np.clip(np.concatenate(found), 0, 1), np.nan)

    def errors(self, rates: Floats) -> Floats:
        """The type I error: the power on the edge of the null, or the larger of two."""
        return np.fmax.reduce([self.power(rates, edge) for edge in {edge for edge, _ in self.tables.rule.tails}])

    def worst(self, low: float = 0.0, high: float = 1.0) -> Worst | None:
        """Over the control rates from `low` to `high`: on a grid, and then twice more finely around its peaks."""
        ends = [end - edge for edge, _ in self.tables.rule.tails for end in (0, 1)]
        rates = np.sin(np.linspace(np.arcsin(low**0.5), np.arcsin(high**0.5), _SEARCHED)) ** 2
        rates = np.unique(np.clip([*rates, *ends, self.tables.control.mean], low, high))
        errors = np.nan_to_num(self.errors(rates), nan=-1)
        for _ in range(2):
            padded = np.pad(errors, 1, constant_values=-1)
            peaks = np.argsort(np.where((errors >= padded[:-2]) & (errors >= padded[2:]), -errors, 2))[:_PEAKS]
            near = np.linspace(rates[np.maximum(peaks - 1, 0)], rates[np.minimum(peaks + 1, len(rates) - 1)], _REFINED)
            rates = np.union1d(near, rates[peaks])
            errors = np.nan_to_num(self.errors(rates), nan=-1)
        return Worst(float(errors.max()), float(rates[errors.argmax()])) if errors.max() >= 0 else None
