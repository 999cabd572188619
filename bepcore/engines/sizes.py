"""Choosing the sizes of a curve, and finding the n that reaches a target."""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from itertools import pairwise

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats, Ints
from bepcore.figures import BAND_WIDTH, Finding, Interval
from bepcore.study.base import Study

_FURTHEST_SHOWN = 8  # times the planned n; a required n beyond that would squash the part that matters


def round_up(value: float) -> int:
    """The next round number, so that an axis stays put while a slider moves a little."""
    power = 10 ** math.floor(math.log10(max(value, 1)))
    return next(math.ceil(step * power) for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= value)


def curve_sizes(study: Study, required: Iterable[float | None] = (), smallest: int = 1, points: int = 60) -> Ints:
    """The study's own sizes, or a grid that holds the planned n and is dense where curves bend."""
    if study.sizes:
        return np.unique(np.array(study.sizes, dtype=np.int64))
    near = [1.2 * n for n in required if n and n <= _FURTHEST_SHOWN * study.n]
    largest = min(round_up(max(2 * study.n, smallest + 10, *near)), limits.MAX_N)
    grid = np.round(smallest + (largest - smallest) * np.linspace(0, 1, points) ** 2)
    return np.unique(np.append(grid, study.n)).astype(np.int64)


def _whole(sizes: Floats) -> Ints:
    return np.array(sorted(set(np.rint(sizes).tolist())), dtype=np.int64)


def required_size(
    value_at: Callable[[Ints], Floats], target: float, smallest: int = 1, largest: int = limits.MAX_N, first: int = 40
) -> int | None:
    """The smallest n from which a smooth, vectorised `value_at` stays at or above `target`, up to `largest`.

    `first` sizes span that range. Each later step tries a few, about where those so far say that the target is met.
    """
    return required_sizes([value_at], target, smallest, largest, first)[0]


def required_sizes(
    curves: Sequence[Callable[[Ints], Floats]], target: float, smallest: int, largest: int, first: int
) -> list[int | None]:
    """Several searches in step. Each asks for all their sizes, so that curves that share a trial compute it once."""
    grid = _whole(smallest * (largest / smallest) ** (np.arange(first) / (first - 1)))
    searches = [_search(grid, target) for _ in curves]
    asked, found = dict(enumerate(map(next, searches))), list[int | None]([None] * len(curves))
    while asked:
        sizes = np.unique(np.concatenate(list(asked.values())))
        for place, own in list(asked.items()):
            try:
                asked[place] = searches[place].send(curves[place](sizes)[np.searchsorted(sizes, own)])
            except StopIteration as end:
                found[place] = end.value
                del asked[place]
    return found


def _search(grid: Ints, target: float) -> Generator[Ints, Floats, int | None]:
    """Yields the sizes to try, and is sent their values."""
    values = yield grid
    while True:
        short = np.flatnonzero(~(values >= target))
        if not len(short):
            return int(grid[0])
        if (last := int(short[-1])) == len(grid) - 1:
            return None
        low, high = grid[last : last + 2].tolist()
        if high - low == 1:
            return high
        near = slice(max(last - 1, 0), last + 3)
        guess = _crossing(grid[near].tolist(), values[near].tolist(), target, low, high)
        reach = (high - low) / 50
        tried = {guess - 1, guess, guess + 1, guess + 2, round(guess - reach), round(guess + reach), (low + high) // 2}
        new = np.array(sorted(size for size in tried if low < size < high))
        grid = np.concatenate([[low], new, [high]])
        values = np.concatenate([values[last : last + 1], (yield new), values[last + 1 : last + 2]])


def _crossing(sizes: list[int], values: list[float], target: float, low: int, high: int) -> int:
    """The last size short of the target, by a polynomial for log n through the values. The middle, if that fails."""
    if all(before < after for before, after in pairwise(values)):
        logs = (
            math.log(size) * math.prod((target - other) / (value - other) for other in values if other != value)
            for size, value in zip(sizes, values, strict=True)
        )
        if math.log(low) <= (found := sum(logs)) <= math.log(high):
            return int(math.exp(found))
    return (low + high) // 2


def required_interval(
    sizes: Ints, values: Floats, target: float, error: float, required: int | None
) -> Interval | None:
    """The sizes at which a simulated curve is within its 95% band of the target. None if it never comes that near."""

    def reaching(level: float) -> int | None:
        short = np.flatnonzero(~(values >= level))
        if not len(short) or short[-1] == len(sizes) - 1:
            return None if len(short) else int(sizes[0])
        pair = slice(short[-1], short[-1] + 2)
        return math.ceil(np.exp(np.interp(level, np.nan_to_num(values[pair]), np.log(sizes[pair]))) - 1e-6)

    low, high = reaching(target - BAND_WIDTH * error), reaching(target + BAND_WIDTH * error)
    if low is None or required is None:
        return None if low is None else (low, None)
    return min(low, required), high and max(high, required)


def why_unreachable(target: float, ceiling: float, true: float | None = None, error: float | None = None) -> Finding:
    """`true` is the chance of the alternative. It is below the ceiling if belief has a lump on the null's boundary."""
    if ceiling > target:
        return Finding("beyond the cap")
    return Finding("ceiling", (ceiling if true is None else true, error))


def is_rough(low: int, high: int | None) -> bool:
    """Whether the interval of a simulated required n is too wide to plan by."""
    return high is None or high > 1.5 * low + 2
