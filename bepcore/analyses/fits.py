"""Estimates of many trials, and their tests."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from bepcore.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Fits:
    """One analysis of many trials, tested as estimate / se. A test that works otherwise is a subclass."""

    estimate: Floats
    se: Floats
    converged: Bools
    df: Floats | None = None  # None for a z test

    def shows(self, boundary: float, side: int, level: float) -> Bools:
        """Whether the effect is shown to lie above (+1) or below (-1) the boundary, at a one-sided level."""
        with np.errstate(divide="ignore", invalid="ignore"):
            statistic = np.where(self.converged, side * (self.estimate - boundary) / self.se, -np.inf)
        if self.df is None or not self.converged.any():
            return statistic > -ndtri(level)
        # The t quantile is slow, so it is computed only for trials between the extremes of the critical value.
        df = self.df[self.converged]
        lenient, strict = -stdtrit([df.max(), df.min()], level)
        shown = statistic > strict
        close = (statistic > lenient) & ~shown
        shown[close] = stdtr(self.df[close], -statistic[close]) < level
        return shown

    def p(self) -> Floats:
        """Two-sided, against no effect."""
        tail = -np.abs(self.estimate / self.se)
        return 2 * (ndtr(tail) if self.df is None else stdtr(self.df, tail))

    def interval(self, level: float) -> tuple[Floats, Floats] | None:
        """The limits that leave `level` in each tail; None for a test without an interval."""
        half = -self.se * (ndtri(level) if self.df is None else stdtrit(self.df, level))
        return self.estimate - half, self.estimate + half
