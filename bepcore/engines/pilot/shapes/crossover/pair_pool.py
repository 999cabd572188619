"""The pool of a 2×2 that is cut from another crossover design."""

from dataclasses import dataclass

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.simulate.resampling import Pool
from bepcore.study.pilot import Method


@dataclass(frozen=True, eq=False)
class PairPool(Pool):
    """A population weighs whole subjects. Each future subject then takes one pair of periods, in either sequence.

    So the effect is as well known as the whole pilot makes it, and a future subject tells only what two periods can.
    """

    subject: Ints  # of each unit

    def can_grow_one_by_one(self, method: Method) -> bool:
        return False

    def populations(self, rng: np.random.Generator, method: Method, trials: int) -> Floats:
        if method == "bootstrap":
            return super().populations(rng, method, trials)
        _, first, subject = np.unique(self.subject, return_index=True, return_inverse=True)
        is_drawn = np.bincount(subject, self.count) > 0
        subjects = Pool(is_drawn.astype(float), np.zeros_like(first), self.pilot[first], self.shares, self.dirichlet)
        weights = subjects.populations(rng, method, trials)[:, subject] * self.count
        for units, share in self._cells:
            weights[:, units] *= share / weights[:, units].sum(axis=1, keepdims=True)
        return weights
