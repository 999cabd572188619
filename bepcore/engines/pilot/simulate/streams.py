"""How much to simulate: trials, sizes and chunks. All follow from the study alone, so its numbers never vary."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.simulate.comparison import Comparison, look_sizes
from bepcore.engines.pilot.simulate.formula import rough_power
from bepcore.engines.pilot.simulate.sources import Bootstrap, Source
from bepcore.engines.pilot.simulate.tally import INNER_EVERY, INNER_TRIALS, Chunk
from bepcore.engines.sizes import curve_sizes, required_size
from bepcore.study.base import DEFAULT_SEED
from bepcore.study.pilot import PilotStudy

_FEWEST_KEPT, _MOST_KEPT = 1_000, 50_000  # trials of a stream
_KEPT_CELLS = 2_000_000  # analyses of them
_INNER_POPULATIONS = 8_000
_QUICK, _HEAVY = 10, 3_000  # microseconds a trial
_CHUNK_MICROSECONDS = 200_000
_CHUNK_CELLS = 160_000  # trials × units
_CHUNK_DRAWS = 3_500_000  # sizes × trials × units
_FEWEST_SIZES, _MOST_SIZES = 8, 11
_CLOSE_ENOUGH = 0.007  # about the Monte Carlo error of a point
# Sizes are chosen for these, and not for the study's own target, so that changing it takes no new trials.
_USUAL_TARGET, _HIGH_TARGET = 0.8, 0.9
_FURTHEST_HIGH = 8  # times the largest size shown


def is_heavy(comparison: Comparison) -> bool:
    """Too slow for an inner loop, or for any size that the user did not ask for."""
    return comparison.microseconds > _HEAVY


def trials_for(study: PilotStudy, comparisons: Sequence[Comparison]) -> int:
    cost = max(comparison.microseconds for comparison in comparisons)
    most = min(analysis.most_trials for comparison in comparisons for analysis in comparison.analyses)
    return study.trials or min(4000 if cost < _QUICK else 2000 if cost <= _HEAVY else 500, most)


def seed_of(study: PilotStudy) -> int:
    return DEFAULT_SEED if study.seed is None else study.seed


def child_seed(study: PilotStudy, purpose: str, number: int = 0) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed_of(study), spawn_key=(zlib.crc32(purpose.encode()), number))


def _guess_curve(study: PilotStudy, source: Source) -> Callable[[Ints], Floats]:
    """Assurance against n by formula, from a few populations."""
    count = 1 if source.is_fixed else int(np.clip(30_000 / source.comparison.microseconds, 50, 400))
    truths = source.populations(np.random.default_rng(child_seed(study, "guess")), count)
    return lambda n: rough_power(source.comparison.rules, truths, n).mean(axis=1)


def shown_sizes(study: PilotStudy, comparisons: Sequence[Comparison], smallest: int) -> tuple[Ints, int]:
    """The curve's sizes, and how many at its end serve only a target above the usual one."""
    if study.sizes:
        return curve_sizes(study), 0
    if any(map(is_heavy, comparisons)):
        return np.unique(np.minimum([max(study.n // 2, 1), study.n, 2 * study.n], limits.MAX_N)), 0
    averaged = [_guess_curve(study, Bootstrap(comparison, "bayesian-bootstrap")) for comparison in comparisons]
    classical = [_guess_curve(study, Bootstrap(comparison, "bootstrap")) for comparison in comparisons]
    grid, wider = (
        curve_sizes(study, [required_size(curve, target) for curve in averaged], min(study.n, smallest))
        for target in (_USUAL_TARGET, _HIGH_TARGET)
    )
    most = _FEWEST_SIZES if study.monitoring else _MOST_SIZES  # each is analysed at every look
    shown = _where_curves_bend(grid, np.array([curve(grid) for curve in averaged + classical]), study.n, most)
    return (np.append(shown, wider[-1]), 1) if wider[-1] > grid[-1] else (shown, 0)


def _where_curves_bend(grid: Ints, heights: Floats, planned: int, most: int) -> Ints:
    """The few sizes whose straight lines follow `heights[curve, size]`. A flat stretch is dear and tells nothing."""
    chosen = np.isin(grid, [grid[0], planned, grid[-1]])
    while chosen.sum() < min(most, len(grid)):
        gaps = np.max([np.abs(curve - np.interp(grid, grid[chosen], curve[chosen])) for curve in heights], axis=0)
        if gaps.max() < _CLOSE_ENOUGH and chosen.sum() >= _FEWEST_SIZES:
            break
        if gaps.max() < _CLOSE_ENOUGH / 10:  # flat by formula, which the trials may yet belie
            gaps = np.abs(np.log(grid[:, None] / grid[chosen])).min(axis=1)
        chosen[gaps.argmax()] = True
    return grid[chosen]


@dataclass(frozen=True, eq=False)
class Stream:
    """All the trials from one source."""

    source: Source
    sizes: Ints
    chunks: Sequence[Chunk]
    has_formula: bool  # its populations' power is known without an inner loop
    microseconds: float  # for each trial, at all the sizes


def _with_sizes_near_required(sizes: Ints, curve: Callable[[Ints], Floats]) -> Ints:
    """The required n is read between simulated sizes, so some must lie near it."""
    usual, high = (required_size(curve, target) for target in (_USUAL_TARGET, _HIGH_TARGET))
    wanted = [(0.75 * usual, 0.25), (1.35 * usual + 3, 0.25)] if usual else []
    wanted += [(high, 0.7)] if high and high <= _FURTHEST_HIGH * sizes[-1] else []
    for size, apart in wanted:
        if np.abs(np.log(sizes / size)).min() > apart:
            sizes = np.union1d(sizes, [min(round(size), limits.MAX_N)])
    return sizes


def plan_stream(
    study: PilotStudy, source: Source, name: str, shown: Ints, trials: int, has_formula: bool, microseconds: float
) -> Stream:
    """`shown` are the curve's sizes; with none, only the chance at the planned n is wanted."""
    is_affordable = len(shown) > 0 and microseconds <= _HEAVY
    sizes = np.union1d(shown, [study.n]).astype(np.int64)
    if is_affordable:
        sizes = _with_sizes_near_required(sizes, _guess_curve(study, source))
    loops = is_affordable and not (has_formula or source.is_fixed)
    fits = len(np.unique(look_sizes(source.comparison.plan, sizes))) + (study.next.count if study.next else 0)
    cost = microseconds * (fits + 1 + (loops and not study.monitoring) * INNER_TRIALS / INNER_EVERY)
    kept = np.clip(_KEPT_CELLS / (fits * len(study.endpoints)), _FEWEST_KEPT, _MOST_KEPT)
    units = len(source.comparison.count) if isinstance(source, Bootstrap) else 1
    most = min(_CHUNK_MICROSECONDS / cost, _CHUNK_CELLS / units, _CHUNK_DRAWS / (fits * units), 4000)
    each = max(int(most), INNER_EVERY if loops else 4)
    chunks = [
        Chunk(
            source,
            sizes,
            min(each, trials - first),
            child_seed(study, name, number),
            keeps=bool(first < kept),
            has_inner_loop=loops and first < _INNER_POPULATIONS,
        )
        for number, first in enumerate(range(0, trials, each))
    ]
    return Stream(source, sizes, chunks, has_formula, cost)
