"""Forecasts that are conditional on an interim estimate. The final test includes the interim data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Forecast, Trial
from bepcore.engines.normal_theory.mixture import observe
from bepcore.engines.normal_theory.trial import sample_sd_nodes, t_critical
from bepcore.study.success import Rule


def t_leverage(level: float, done: Any, df: Any) -> Floats:
    """How much the gap between the interim and final estimates widens the t-test's interval. It must be below 1."""
    return t_critical(level, df) ** 2 * done / (df * (1 - done))


def t_test_after(rule: Rule, se: Floats, df: Floats, estimate: float, done: Floats) -> Trial:
    """The exact t-test, given an interim estimate from the share `done` of the information.

    One degree of freedom of the final variance is the gap between the two estimates, so each cut solves a quadratic.
    """
    leverage = t_leverage(rule.level, done, df)
    critical = t_critical(rule.level, df) * np.sqrt((df - 1) / df)
    widest: Any = np.inf
    if rule.is_equivalence:
        (low, _), (high, _) = rule.tails
        room = ((high - low) / 2) ** 2 - leverage * ((high + low) / 2 - estimate) ** 2
        widest = np.sqrt(np.maximum(room, 1e-12 * (high - low) ** 2)) / (critical * se)
    ratio, weight = sample_sd_nodes(df - 1, critical, widest)
    reach, pull = (critical * se)[..., None] * ratio, leverage[..., None]

    def cut(boundary: float, side: int) -> Floats:
        lead = side * (estimate - boundary)
        return boundary + side * (np.sqrt(pull * lead**2 + (1 - pull) * reach**2) - pull * lead) / (1 - pull)

    return Trial.from_cuts(rule, se, cut, weight)


@dataclass(frozen=True, eq=False)
class AfterEstimate(Forecast):
    """The family is that of the data still to come, and `prior` is the belief before the look."""

    estimate: float = 0.0
    look_se: float = 1.0

    def components(self, noise: Floats) -> tuple[Floats, Floats, Floats]:
        weights, means, sds = super().components(noise)
        fit, means, sds = observe(means, sds, self.estimate, self.look_se * noise)
        return weights * np.exp(fit - fit.max()), means, sds

    def _draw(self, n: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Any]:
        true, to_come, _, place = super()._draw(n, random)
        done = 1 / (1 + (self.look_se / self.family.trial(n).se) ** 2)
        return true, done * self.estimate + (1 - done) * to_come, to_come, place
