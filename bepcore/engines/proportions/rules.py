"""The five ways to judge a table: x1 events among n1 treated patients, and x0 among n0 controls."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bepcore.analyses.two_by_two import chi_square_z, farrington_manning_z, fisher_tail
from bepcore.arrays import Bools, Floats
from bepcore.engines.proportions.beta_difference import is_above, moments
from bepcore.study.proportions import BAYESIAN_RULES, ProportionsStudy

_Z_TESTS = {"chi-square": chi_square_z, "farrington-manning": farrington_manning_z}


@dataclass(frozen=True)
class Judge:
    """`prior` is a₁, b₁, a₀, b₀. For a test it only steers the search for the boundary."""

    name: str
    prior: tuple[float, ...] = (0.5, 0.5, 0.5, 0.5)

    @classmethod
    def of(cls, study: ProportionsStudy) -> "Judge":
        if study.rule in BAYESIAN_RULES and study.treatment.analysis and study.control.analysis:
            return cls(study.rule, study.treatment.analysis + study.control.analysis)
        return cls(study.rule)

    def _shapes(self, x1: Any, n1: Any, x0: Any, n0: Any) -> Floats:
        return np.array([x1, n1 - x1, x0, n0 - x0]) + np.array(self.prior)[:, None]

    def shows(self, x1: Any, n1: Any, x0: Any, n0: Any, boundary: float, side: int, level: float) -> Bools:
        """Whether each table shows the difference to lie on that side of the boundary. All are equally long."""
        if self.name in _Z_TESTS:
            return side * _Z_TESTS[self.name](x1, n1, x0, n0, boundary) > -ndtri(level)
        if self.name == "fisher":
            return fisher_tail(x1, n1, x0, n0, side) <= level * (1 + 1e-9)  # rounding must not break a tie
        shapes = self._shapes(x1, n1, x0, n0)
        if self.name == "posterior":
            return is_above(shapes if side > 0 else shapes[[2, 3, 0, 1]], side * boundary, level)
        (mean1, variance1), (mean0, variance0) = moments(*shapes[:2]), moments(*shapes[2:])
        return side * (mean1 - mean0 - boundary) > -ndtri(level) * np.sqrt(variance1 + variance0)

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

    def rough_cut(self, n1: Any, x0: Any, n0: Any, boundary: float, side: int, level: float) -> Floats:
        """About the x1 at which the verdict turns."""
        a1, b1, a0, b0 = self.prior
        mean0, variance0 = moments(a0 + x0, b0 + n0 - x0)
        rate, total = np.clip(mean0 + boundary, 0, 1), n1 + a1 + b1
        for _ in range(3):
            reach = -ndtri(level) * np.sqrt(variance0 + rate * (1 - rate) / (total + 1))
            rate = np.clip(mean0 + boundary + side * reach, 0, 1)
        return rate * total - a1 + side * (self.name == "fisher")

    def effort(self, n: int) -> float:
        """Roughly, the work of one verdict beside a z statistic's."""
        return {"fisher": 3 + math.sqrt(n) / 5, "posterior": 3 + 3000 / (n + 50)}.get(self.name, 1)
