"""The ways to judge a table: x1 events among n1 treated patients, and x0 among n0 controls."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import betainc, ndtri

from bepcore.analyses.two_by_two import chi_square_z, farrington_manning_z, fisher_tail
from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.proportions.beta_mixture import JEFFREYS, UNIFORM, BetaMixture
from bepcore.engines.proportions.posterior import LARGEST_GRID, brackets, mixture_is_above
from bepcore.study.proportions import BAYESIAN_RULES

_Z_TESTS = {"chi-square": chi_square_z, "farrington-manning": farrington_manning_z}
_TIE = 1e-9  # rounding must not break one


@dataclass(frozen=True)
class Judge:
    """`treatment` and `control` are the analysis priors. For a test they only steer the search for the boundary."""

    name: str
    treatment: BetaMixture = JEFFREYS
    control: BetaMixture = JEFFREYS

    def shows(self, x1: Any, n1: Any, x0: Any, n0: Any, boundary: float, side: int, level: float) -> Bools:
        """Whether each table shows the difference to lie on that side of the boundary. All are equally long."""
        if self.name in _Z_TESTS:
            return side * _Z_TESTS[self.name](x1, n1, x0, n0, boundary) > -ndtri(level)
        if self.name == "fisher":
            return fisher_tail(x1, n1, x0, n0, side) <= level * (1 + _TIE)
        if self.name == "posterior":
            first, second = (self.treatment.after(x1, n1), self.control.after(x0, n0))[::side]
            return mixture_is_above(first, second, side * boundary, level)
        (mean1, variance1), (mean0, variance0) = (
            self.treatment.moments_after(x1, n1),
            self.control.moments_after(x0, n0),
        )
        return side * (mean1 - mean0 - boundary) > -ndtri(level) * np.sqrt(variance1 + variance0)

    def control_estimate(self, x0: Any, n0: Any) -> Floats:
        return x0 / np.where(n0, n0, np.nan)

    def estimate(self, x1: Any, n1: Any, x0: Any, n0: Any) -> Floats:
        """The difference as it is observed, whatever the priors are. NaN if dropout leaves an arm empty."""
        return x1 / np.where(n1, n1, np.nan) - self.control_estimate(x0, n0)

    @property
    def deciding(self) -> "Judge":
        """The posterior that a decision rule reads. A test has none, so it is given uniform priors."""
        return (
            self if self.name in BAYESIAN_RULES else replace(self, name="posterior", treatment=UNIFORM, control=UNIFORM)
        )

    def is_undefined(self, x1: Any, n1: Any, x0: Any, n0: Any, boundary: float) -> Bools:
        """Whether the standard error is zero."""
        if self.name in _Z_TESTS:
            return np.isnan(_Z_TESTS[self.name](x1, n1, x0, n0, boundary))
        return np.zeros(len(x1), dtype=bool)

    def irregular_counts(self, level: float) -> int:
        """How many of the lowest and highest x1 must be judged one by one.

        Elsewhere, one more event never weakens the case for a higher rate. But an interval that uses each arm's own
        variance widens faster than it moves for the first z²/2 events.
        """
        return math.ceil(ndtri(level) ** 2 / 2) + 1 if self.name in ("normal-interval", "chi-square") else 0

    def _control_moments(self, x0: Any, n0: Any) -> tuple[Floats, Floats]:
        return self.control.moments_after(x0, n0)

    def rough_cut(self, n1: Any, x0: Any, n0: Any, boundary: float, side: int, level: float) -> Floats:
        """About the x1 at which the verdict turns."""
        mean0, variance0 = self._control_moments(x0, n0)
        worth = self.treatment.worth_by_moments
        rate, total = np.clip(mean0 + boundary, 0, 1), n1 + worth
        for _ in range(3):
            reach = -ndtri(level) * np.sqrt(variance0 + rate * (1 - rate) / (total + 1))
            rate = np.clip(mean0 + boundary + side * reach, 0, 1)
        return rate * total - worth * self.treatment.mean + side * (self.name == "fisher")

    def bracket(self, n1: int, span: range, n0: int, tail: tuple[float, int], level: float) -> tuple[Ints, Ints]:
        """For each control count, the least and the most that the x1 at which the verdict turns can be."""
        if self._has_grid(n1 + n0):
            return brackets(self.treatment, self.control, n1, n0, np.arange(span.start, span.stop), tail, level)
        return np.zeros(len(span), dtype=np.int64), np.full(len(span), n1 + 1)

    def _has_grid(self, patients: int) -> bool:
        betas = len(self.treatment.parts) * len(self.control.parts)
        is_cheaper = patients + self.treatment.heaviest + self.control.heaviest <= (
            LARGEST_GRID if betas > 1 else LARGEST_GRID / 3
        )
        return self.name == "posterior" and is_cheaper

    @property
    def prior_worth(self) -> float:
        return self.treatment.worth_by_moments + self.control.worth_by_moments

    def effort(self, n: int) -> float:
        """Roughly, the work of one verdict beside a z statistic's."""
        betas = len(self.treatment.parts) * len(self.control.parts)
        return {"fisher": 3 + math.sqrt(n) / 5, "posterior": 3 * betas + 3000 / (n + 50)}.get(self.name, 1)


@dataclass(frozen=True)
class SingleArmJudge(Judge):
    """A table without controls, whose rate is known to be `reference`."""

    reference: float = field(kw_only=True)

    def shows(self, x1: Any, n1: Any, x0: Any, n0: Any, boundary: float, side: int, level: float) -> Bools:
        rate = min(max(self.reference + boundary, 0), 1)
        rate = rate if side > 0 else 1 - rate
        if self.name == "binomial":
            count = x1 if side > 0 else n1 - x1
            return (count > 0) & (betainc(np.maximum(count, 1), n1 - count + 1, rate) <= level * (1 + _TIE))
        weights, *shapes = self.treatment.after(x1, n1)
        return (weights * betainc(*shapes[::side], rate)).sum(axis=0) < level * (1 - _TIE)

    def control_estimate(self, x0: Any, n0: Any) -> Floats:
        return np.full(np.shape(x0), self.reference)

    def _control_moments(self, x0: Any, n0: Any) -> tuple[Floats, Floats]:
        return self.control_estimate(x0, n0), np.zeros(np.shape(x0))

    def _has_grid(self, patients: int) -> bool:
        return False
