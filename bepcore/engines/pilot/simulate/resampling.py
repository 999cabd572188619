"""Populations and future trials as weights over the pilot's units (Liu, Tables 1 to 4)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bepcore.arrays import Floats, Ints
from bepcore.study.pilot import Method

# Drawing patients one by one is cheaper than a multinomial until there are this many to a unit.
_ONE_BY_ONE = 12
_SLOTS = 2**16
_SHORT_BITS = 11
_DRAWS_AT_ONCE = 60_000  # patients × trials
_T = TypeVar("_T")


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

    def trials_from(self, rng: np.random.Generator, populations: Floats, places: Ints, size: Ints) -> Floats:
        """One trial from the population at each of the places, with `size[stratum]` patients."""
        starts, parts = np.flatnonzero(np.diff(places, prepend=-1)), []
        runs = list(zip(places[starts].tolist(), np.diff(starts, append=len(places)).tolist(), strict=True))
        for units, n in zip(self.strata, size.tolist(), strict=True):
            chances = populations[:, units]
            is_repeated = n * len(places) >= _SLOTS / 8 * len(runs)
            if is_repeated and n <= _ONE_BY_ONE * chances.shape[1] <= _SLOTS / 8:
                parts.append(np.vstack([_by_table(rng, n, chances[place], trials) for place, trials in runs]))
            else:
                parts.append(_multinomial(rng, n, chances[places]))
        return self._staying(rng, np.concatenate(parts, axis=1, dtype=float))

    def _staying(self, rng: np.random.Generator, patients: NDArray[Any]) -> NDArray[Any]:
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
        populations, weights = self.grow_and(np.copy, rng, method, trials, sizes)
        return populations, np.array(weights)

    def grow_and(
        self,
        analyse: Callable[[Floats], _T],
        rng: np.random.Generator,
        method: Method,
        trials: int,
        sizes: Sequence[Ints],
    ) -> tuple[Floats, list[_T]]:
        """The same, with each size's weights analysed at once, while they are in the processor's cache."""
        steps, units = np.diff(sizes, axis=0, prepend=0), len(self.count)
        weights, found = np.zeros((trials, units)), list[_T]()
        if self.can_grow_one_by_one(method):
            cheap = steps[: np.argmin(np.append(steps.sum(axis=1) <= _ONE_BY_ONE * units, False))]
            urn = _Urn(self, rng, method, trials, cheap.sum(axis=0))
            for step in cheap.tolist():
                urn.add(step, weights)
                found.append(analyse(weights))
            populations = urn.populations(weights if self.retained == 1 else None)
        else:
            populations = self.populations(rng, method, trials)
        for step in steps[len(found) :].tolist():
            for own, patients in zip(self.strata, step, strict=True):
                weights[:, own] += self._staying(rng, _multinomial(rng, patients, populations[:, own]))
            found.append(analyse(weights))
        return populations, found


class _Urn:
    """Draws future patients one by one, each a copy of one in its stratum's table [patient, trial].

    For the Bayesian bootstrap this is Pólya's urn: every new patient joins the table, and may be copied in turn.
    """

    def __init__(self, pool: Pool, rng: np.random.Generator, method: Method, trials: int, most: Ints) -> None:
        self._pool, self._rng, self._trials, self._grows = pool, rng, trials, method == "bayesian-bootstrap"
        self._count = (pool.count * (pool.mean > 0)).astype(np.int64)
        units = np.arange(len(self._count), dtype=np.min_scalar_type(len(self._count)))
        self._offsets = np.arange(trials) * len(units)
        self._tables, self._filled = [], []
        for own, more in zip(pool.strata, most.tolist(), strict=True):
            patients = np.repeat(units[own], self._count[own])
            table = np.empty((len(patients) + self._grows * more, trials), dtype=units.dtype)
            table[: len(patients)] = patients[:, None]
            if method == "double-bootstrap":
                table = table.take(self._pick(len(patients), len(patients)))
            self._tables.append(table)
            self._filled.append(len(patients))

    def _pick(self, first: int, patients: int, grows: bool = False) -> NDArray[Any]:
        """For each new patient and trial, a flat index into the `first` rows of a table, or those added since."""
        # Scaling raw bits is many times quicker than `rng.integers`. A short table's chances are even to 0.1%.
        size, spare = (4, _SHORT_BITS) if first + grows * patients <= 2**_SHORT_BITS else (8, 32)
        count, kind = patients * self._trials, np.dtype(f"<u{size}")
        bits = self._rng.bit_generator.random_raw(-(-count * size // 8)).astype("<u8", copy=False).view(kind)
        index = bits[:count].reshape(patients, self._trials)
        index >>= spare
        index *= (first + grows * np.arange(patients)).astype(kind)[:, None]
        index >>= 8 * size - spare
        index *= self._trials
        index += np.arange(self._trials, dtype=kind)
        return index.astype(np.intp)

    def add(self, step: Sequence[int], weights: Floats) -> None:
        """Draw so many more in each stratum, and add those who do not drop out to `weights[trial, unit]`."""
        most = max(_DRAWS_AT_ONCE // self._trials, 1)
        for stratum, patients in enumerate(step):
            for done in range(0, patients, most):
                cells = (self._draw(stratum, min(most, patients - done)) + self._offsets).ravel()
                if self._pool.retained < 1:
                    cells = cells[self._rng.random(len(cells)) < self._pool.retained]
                np.add.at(weights.reshape(-1), cells, 1.0)

    def _draw(self, stratum: int, patients: int) -> NDArray[Any]:
        table, filled = self._tables[stratum], self._filled[stratum]
        if not self._grows:
            return table.take(self._pick(filled, patients))
        for row, index in enumerate(self._pick(filled, patients, grows=True), filled):
            table[row] = table.take(index)
        self._filled[stratum] += patients
        return table[filled : filled + patients]

    def populations(self, drawn: Floats | None) -> Floats:
        """Those that the patients so far came from. `drawn` are their counts, if they are at hand."""
        if self._grows and drawn is not None:
            weights = self._count + drawn
        else:
            weights = _tally(np.concatenate(self._tables) + self._offsets, len(self._count)).astype(float)
        if self._grows:
            weights = self._rng.standard_gamma(weights)
        for own in self._pool.strata:
            weights[:, own] /= weights[:, own].sum(axis=1, keepdims=True)
        return weights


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


def _by_table(rng: np.random.Generator, patients: int, chances: Floats, trials: int) -> Ints:
    """Many trials from one population, whose chances are rounded to whole slots of a table."""
    edges = np.rint(np.cumsum(chances) * (_SLOTS / chances.sum())).astype(np.int64)
    table = np.repeat(np.arange(len(chances), dtype=np.int16), np.diff(edges, prepend=0))
    slots = rng.bit_generator.random_raw((patients * trials + 3) // 4).astype("<u8", copy=False).view("<u2")
    drawn = table.take(slots[: patients * trials]).reshape(patients, trials)
    return _tally(drawn + np.arange(trials) * len(chances), len(chances))
