"""The analyses of simulated trials, kept so that the plan can judge them again under another truth or another rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Floats, Ints

Test = tuple[float, int, float]  # a boundary, a side and a level
_TINY = 1e-300
_MOST_LIMITS = 4  # levels that are remembered


class Recording:
    """One endpoint's real analysis of the same trials at several sizes, laid end to end. It notes each test asked."""

    def __init__(self, fits: Sequence[Fits]) -> None:
        self._fits, self._shown = fits, dict[Test, Bools]()
        self.estimate = np.concatenate([one.estimate for one in fits])
        self.converged = np.concatenate([one.converged for one in fits])

    def shows(self, boundary: float, side: int, level: float) -> Bools:
        if (test := (boundary, side, level)) not in self._shown:
            self._shown[test] = np.concatenate([one.shows(*test) for one in self._fits])
        return self._shown[test]

    def at(self, size: int) -> Fits:
        return self._fits[size]

    def record(self, is_too_small: Sequence[bool]) -> "Record":
        shape, has_df = (len(self._fits), -1), self._fits[0].df is not None
        return Record(
            self.estimate.reshape(shape),
            np.array([one.se for one in self._fits]),
            self.converged.reshape(shape),
            np.array([one.df for one in self._fits], dtype=np.float32) if has_df else None,
            {test: shown.reshape(shape) for test, shown in self._shown.items()},
            is_too_small,
        )


@dataclass(frozen=True, eq=False)
class Record:
    """Its arrays are [size, trial]."""

    estimate: Floats
    se: Floats
    converged: Bools
    df: NDArray[Any] | None
    shown: Mapping[Test, Bools]  # by the real test
    is_too_small: Sequence[bool]  # of each size: no effect, however large, would change a verdict
    _margins: dict[Test, Floats] = field(default_factory=dict)
    _limits: dict[tuple[int, float], Floats] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Record"]) -> "Record":
        arrays: dict[str, Any] = {
            name: None if vars(parts[0])[name] is None else np.hstack([vars(part)[name] for part in parts])
            for name in ("estimate", "se", "converged", "df")
        }
        shown = {test: np.hstack([part.shown[test] for part in parts]) for test in parts[0].shown}
        return cls(**arrays, shown=shown, is_too_small=parts[0].is_too_small)

    def margins(self, test: Test) -> Floats:
        """By how much each estimate cleared the test. Its sign is always the real test's verdict."""
        if test not in self._margins:
            self._margins[test] = np.array([self._margins_at(size, test) for size in range(len(self.estimate))])
        return self._margins[test]

    def limits(self, side: int, level: float) -> Floats:
        """The boundary that each trial just shows the effect to lie beyond, by estimate / se."""
        if (limits := self._limits.get((side, level))) is None:
            if len(self._limits) >= _MOST_LIMITS:
                self._limits.clear()
            critical = -ndtri(level) if self.df is None else _t_quantiles(self.df, self.converged, level)
            limits = np.where(self.converged, self.estimate - side * critical * self.se, np.nan)
            self._limits[side, level] = limits
        return limits

    def _margins_at(self, size: int, test: Test) -> Floats:
        (boundary, side, level), used = test, self.converged[size]
        margins = np.full(len(used), -np.inf)
        if self.is_too_small[size] or not used.any():
            return np.where(self.shown[test][size], np.inf, margins)
        gap, se, shown = (
            side * (self.estimate[size, used] - boundary),
            self.se[size, used],
            self.shown[test][size, used],
        )
        critical = -(ndtri(level) if self.df is None else stdtrit(float(np.median(self.df[size, used])), level))
        # An exact or a score test is not estimate / se. It gets the critical value that passes as many trials.
        scores = np.concatenate([[-np.inf], np.sort(np.clip(gap / np.maximum(se, 1e-150), -50, 50)), [np.inf]])
        low, high = scores[np.sum(~shown) :][:2]
        if not low <= critical < high:
            critical = np.mean(np.clip([low, high], scores[1] - 0.5, scores[-2] + 0.5))
        margins[used] = np.where(shown, 1, -1) * np.maximum(np.abs(gap - critical * se), _TINY)
        return margins


def _t_quantiles(df: NDArray[Any], used: Bools, level: float) -> Floats:
    """From a table, since Welch's test has as many degrees of freedom as trials."""
    logs = np.log(np.where(used, df, 1), dtype=float)
    table = np.linspace(logs.min(), logs.max() + 1e-9, 4000)
    return np.interp(logs, table, -stdtrit(np.exp(table), level))


@dataclass(frozen=True, eq=False)
class Replay:
    """Chosen trials of a record, each as it would have come out had its true effect been greater by `move`."""

    record: Record
    chosen: Ints
    move: Floats
    sizes: slice

    def _taken(self, values: Any) -> Any:
        return values[self.sizes].take(self.chosen, axis=1, mode="clip")  # quicker than checking each place

    @cached_property
    def estimate(self) -> Floats:
        estimate = self._taken(self.record.estimate)
        estimate += self.move
        return estimate.ravel()

    @cached_property
    def converged(self) -> Bools:
        converged = self.record.converged[self.sizes]
        if converged.all():
            return np.ones(len(converged) * len(self.chosen), dtype=bool)
        return self._taken(self.record.converged).ravel()

    def shows(self, boundary: float, side: int, level: float) -> Bools:
        if (test := (boundary, side, level)) not in self.record.shown:
            return self.is_sure(*test)
        return (self._taken(self.record.margins(test)) > -side * self.move).ravel()

    def is_sure(self, boundary: float, side: int, level: float) -> Bools:
        """By the trial's own posterior under a flat prior, whatever its test is."""
        limits, wanted = self._taken(self.record.limits(side, level)), boundary - self.move
        return (limits > wanted if side > 0 else limits < wanted).ravel()

    def at(self, size: int) -> "Replay":
        return Replay(self.record, self.chosen, self.move, slice(size, size + 1))


@dataclass(frozen=True, eq=False)
class Records:
    looks: Sequence[Sequence[Record]]  # [look][endpoint]
    following: Sequence[Record]  # of each endpoint, with the next trials in the place of sizes

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        def each_endpoint(chunks: Sequence[Sequence[Record]]) -> list[Record]:
            return [Record.joined(records) for records in zip(*chunks, strict=True)]

        looks = [each_endpoint(chunks) for chunks in zip(*(part.looks for part in parts), strict=True)]
        return cls(looks, each_endpoint([part.following for part in parts]))


@dataclass(frozen=True, eq=False)
class Trials:
    """Chosen trials of a stream. Only the `lead` endpoint's effect is moved."""

    records: Records
    lead: int
    chosen: Ints
    move: Floats

    def _replayed(self, records: Sequence[Record], sizes: slice) -> list[Replay]:
        return [Replay(one, self.chosen, self.move * (at == self.lead), sizes) for at, one in enumerate(records)]

    def looks(self, size: int | None = None) -> list[list[Replay]]:
        """[look][endpoint], at one of the stream's sizes or at all."""
        sizes = slice(None) if size is None else slice(size, size + 1)
        return [self._replayed(records, sizes) for records in self.records.looks]

    def following(self) -> list[Replay]:
        return self._replayed(self.records.following, slice(None))
