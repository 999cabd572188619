"""Populations and future trials as weights over the pilot's units (Liu, Tables 1 to 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bepcore.arrays import Floats, Ints
from bepcore.study.pilot import Method

# Drawing patients one by one is cheaper than a multinomial until there are this many to a unit.
_ONE_BY_ONE = 12


@dataclass(frozen=True, eq=False)
class Pool:
    """The patients that future ones are drawn from. Units are sorted by stratum, and each is resampled on its own."""

    count: Floats
    stratum: Ints
    pilot: Ints
    shares: Floats  # of future patients, for each pilot
    dirichlet: float
    retained: float = field(default=1.0, kw_only=True)  # the chance that a future patient does not drop out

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
        return self._staying(rng, np.concatenate(parts, axis=1, dtype=float))

    def _staying(self, rng: np.random.Generator, patients: Floats) -> Floats:
        return patients if self.retained == 1 else rng.binomial(patients.astype(np.int64), self.retained).astype(float)

    def can_grow_one_by_one(self, method: Method) -> bool:
        return bool(
            np.count_nonzero(self.shares) == 1
            and not (self.dirichlet and method == "bayesian-bootstrap")
            and self.count.sum() <= _ONE_BY_ONE * len(self.count)
        )

    def grow(
        self, rng: np.random.Generator, method: Method, trials: int, sizes: Sequence[Ints]
    ) -> tuple[Floats, Floats]:
        """Populations, and one trial from each that grows through the sizes: [size, trial, unit]."""
        weights = np.empty((len(sizes), trials, len(self.count)))
        one_by_one = self.can_grow_one_by_one(method)
        populations = np.empty((trials, len(self.count))) if one_by_one else self.populations(rng, method, trials)
        for stratum, units in enumerate(self.strata):
            steps = np.diff([size[stratum] for size in sizes], prepend=0)
            done = 0
            if one_by_one:
                count = self.count[units] * (self.mean[units] > 0)
                done = _grow_one_by_one(rng, method, count, steps, weights[:, :, units], populations[:, units])
            for place in range(done, len(sizes)):
                more = _multinomial(rng, steps[place], populations[:, units])
                weights[place, :, units] = more + weights[place - 1, :, units] if place else more
        if self.retained < 1:
            weights = np.cumsum(self._staying(rng, np.diff(weights, axis=0, prepend=0)), axis=0)
        return populations, weights


def _tally(drawn: NDArray[np.signedinteger], units: int) -> Ints:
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


def _pick(rng: np.random.Generator, rows: int | Ints, patients: int, trials: int) -> Ints:
    """For each new patient and trial, a flat index into one of the first `rows` of a table [row, trial]."""
    # Scaling 32 raw bits is three times quicker than `rng.integers`, and uneven by at most rows / 2³².
    bits = rng.bit_generator.random_raw((patients * trials + 1) // 2).astype("<u8", copy=False).view("<u4")
    index = bits[: patients * trials].reshape(patients, trials).astype(np.int64)
    index *= rows
    index >>= 32
    index *= trials
    index += np.arange(trials)
    return index


def _grow_one_by_one(
    rng: np.random.Generator, method: Method, count: Floats, steps: Ints, weights: Floats, populations: Floats
) -> int:
    """Fill in one stratum's populations, and its weights for as many sizes as this way is cheap. Returns how many."""
    trials, units = populations.shape
    patients = filled = int(count.sum())
    sizes = int(np.argmin(np.append(steps <= _ONE_BY_ONE * units, False)))
    is_urn = method == "bayesian-bootstrap"
    source = np.empty((patients + is_urn * steps[:sizes].sum(), trials), dtype=np.int32)
    source[:patients] = np.repeat(np.arange(units), count.astype(np.int64))[:, None] + np.arange(trials) * units
    if method == "double-bootstrap":
        source = source.take(_pick(rng, patients, patients, trials))
    for place, step in enumerate(steps[:sizes].tolist()):
        if is_urn:
            # Pólya's urn: each new patient copies one of the pilot's, or one of those drawn before.
            drawn = source[filled : filled + step]
            for index, row in zip(_pick(rng, filled + np.arange(step)[:, None], step, trials), drawn, strict=True):
                row[:] = source.take(index)
            filled += step
        else:
            drawn = source.take(_pick(rng, patients, step, trials))
        np.add(_tally(drawn, units), weights[place - 1] if place else 0.0, out=weights[place])
    parent = (
        rng.standard_gamma(count + (weights[sizes - 1] if sizes else 0), (trials, units))
        if is_urn
        else _tally(source, units)
    )
    populations[:] = parent / parent.sum(axis=1, keepdims=True)
    return sizes
