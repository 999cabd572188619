"""Populations and future trials as weights over the pilot's units (Liu, Tables 1 to 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.study.pilot import Method

# Drawing patients one by one is cheaper than a multinomial until there are this many to a unit.
_ONE_BY_ONE = 5


@dataclass(frozen=True, eq=False)
class Pool:
    """The patients that future ones are drawn from. Units are sorted by stratum, and each is resampled on its own."""

    count: Floats
    stratum: Ints
    pilot: Ints
    shares: Floats  # of future patients, for each pilot
    dirichlet: float

    @cached_property
    def strata(self) -> list[slice]:
        edges = np.searchsorted(self.stratum, np.arange(self.stratum[-1] + 2))
        return [slice(*ends) for ends in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)]

    @cached_property
    def _cells(self) -> list[tuple[Ints, float]]:
        """The units of each stratum of each pilot, and that pilot's share."""
        return [
            (np.flatnonzero((self.stratum == stratum) & (self.pilot == pilot) & (self.count > 0)), share)
            for stratum in range(len(self.strata))
            for pilot, share in enumerate(self.shares)
            if share > 0
        ]

    @cached_property
    def mean(self) -> Floats:
        """The pilot as a population. Like every population, it sums to 1 in each stratum."""
        weights = np.zeros(len(self.count))
        for units, share in self._cells:
            weights[units] = share * self.count[units] / self.count[units].sum()
        return weights

    @cached_property
    def effective(self) -> Floats:
        """`mean` in patients: each stratum has Kish's effective size, its real one unless pilots are weighted."""
        squares = np.bincount(self.stratum, self.mean**2 / np.maximum(self.count, 1))
        return np.round(self.mean / squares[self.stratum], 10)

    def populations(self, rng: np.random.Generator, method: Method, trials: int) -> Floats:
        if method == "bootstrap":
            return np.broadcast_to(self.mean, (trials, len(self.count)))
        weights = np.zeros((trials, len(self.count)))
        for units, share in self._cells:
            count = self.count[units]
            if method == "bayesian-bootstrap":
                drawn = rng.standard_gamma(count * (1 + self.dirichlet), (trials, len(units)))
            else:
                chances = np.broadcast_to(count / count.sum(), (trials, len(units)))
                drawn = _multinomial(rng, int(count.sum()), chances).astype(float)
            weights[:, units] = drawn * (share / drawn.sum(axis=1, keepdims=True))
        return weights

    def trials_from(self, rng: np.random.Generator, populations: Floats, size: Ints) -> Floats:
        """One trial from each population, with `size[stratum]` patients."""
        parts = [_multinomial(rng, n, populations[:, units]) for units, n in zip(self.strata, size, strict=True)]
        return np.concatenate(parts, axis=1, dtype=float)

    def grow(
        self, rng: np.random.Generator, method: Method, trials: int, sizes: Sequence[Ints]
    ) -> tuple[Floats, Floats]:
        """Populations, and one trial from each that grows through the sizes: [size, trial, unit]."""
        weights = np.empty((len(sizes), trials, len(self.count)))
        is_plain = np.count_nonzero(self.shares) == 1 and not (self.dirichlet and method == "bayesian-bootstrap")
        populations = np.empty((trials, len(self.count))) if is_plain else self.populations(rng, method, trials)
        for stratum, units in enumerate(self.strata):
            steps = np.diff([size[stratum] for size in sizes], prepend=0)
            done = 0
            if is_plain:
                count = self.count[units] * (self.mean[units] > 0)
                done = _grow_one_by_one(rng, method, count, steps, weights[:, :, units], populations[:, units])
            for place in range(done, len(sizes)):
                more = _multinomial(rng, steps[place], populations[:, units])
                weights[place, :, units] = more + weights[place - 1, :, units] if place else more
        return populations, weights


def _tally(drawn: Ints, units: int) -> Ints:
    """From `drawn[patient, trial]`, which is trial · units + unit, to counts [trial, unit]."""
    return np.bincount(drawn.ravel(), minlength=drawn.shape[1] * units).reshape(-1, units)


def _multinomial(rng: np.random.Generator, patients: int, chances: Floats) -> Ints:
    trials, units = chances.shape
    if patients > units / 2:
        return rng.multinomial(patients, chances / chances.sum(axis=1, keepdims=True))
    # Few patients among many units: look each up in the trials' cumulative chances, laid end to end.
    cumulative = np.cumsum(chances, axis=1)
    offsets = 2.0 * np.arange(trials)[:, None]
    edges = (cumulative / cumulative[:, -1:] + offsets).ravel()
    found = np.searchsorted(edges, rng.random((trials, patients)) * (1 - 1e-9) + offsets, side="right")
    return _tally(found.T, units)


def _grow_one_by_one(
    rng: np.random.Generator, method: Method, count: Floats, steps: Ints, weights: Floats, populations: Floats
) -> int:
    """Fill in one stratum's populations, and its weights for as many sizes as this way is cheap. Returns how many."""
    trials, units = populations.shape
    patients = int(count.sum())
    cheap = (steps <= _ONE_BY_ONE * units) & (patients <= _ONE_BY_ONE * units)
    sizes = int(np.argmin(np.append(cheap, False)))
    if patients > _ONE_BY_ONE * units:
        alone = Pool(count, np.zeros(units, dtype=np.int64), np.zeros(units, dtype=np.int64), np.ones(1), 0.0)
        populations[:] = alone.populations(rng, method, trials)
        return 0
    trial, total = np.arange(trials), int(steps[:sizes].sum())
    pilot = np.repeat(np.arange(units), count.astype(np.int64))[:, None] + trial * units

    def pick(source: Ints, how_many: int) -> Ints:
        return source.take(rng.integers(len(source), size=(how_many, trials), dtype=np.int32) * trials + trial)

    if method == "bayesian-bootstrap":
        # Pólya's urn: each new patient copies one of the pilot's or of those drawn before.
        urn = np.concatenate([pilot, np.empty((total, trials), dtype=np.int64)])
        for filled in range(patients, patients + total):
            urn.take(rng.integers(filled, size=trials, dtype=np.int32) * trials + trial, out=urn[filled], mode="clip")
        drawn = urn[patients:]
    else:
        parent = pick(pilot, patients) if method == "double-bootstrap" else pilot
        populations[:] = _tally(parent, units) / patients
        drawn = pick(parent, total)
    so_far = np.zeros((trials, units), dtype=np.int64)
    for place, block in enumerate(np.split(drawn, np.cumsum(steps[:sizes]))[:sizes]):
        so_far += _tally(block, units)
        weights[place] = so_far
    if method == "bayesian-bootstrap":
        gammas = rng.standard_gamma(count + so_far)
        populations[:] = gammas / gammas.sum(axis=1, keepdims=True)
    return sizes
