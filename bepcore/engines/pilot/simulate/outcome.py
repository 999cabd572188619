"""What a stream's trials came to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.simulate.records import Records, Trials
from bepcore.engines.pilot.simulate.streams import Stream
from bepcore.engines.pilot.simulate.tally import Kept, Tally, gathered


def mc_error(successes: Any, trials: float) -> Any:
    """Half a success is added, so that 0% and 100% do not claim to be certain."""
    share = (successes + 0.5) / (trials + 1)
    return np.sqrt(share * (1 - share) / trials)


@dataclass(frozen=True, eq=False)
class Outcome:
    stream: Stream
    tally: Tally
    moved: Trials | None = None  # where it is another outcome's trials, read with a prior

    @cached_property
    def kept(self) -> Kept:
        return gathered(self.tally.kept)

    @cached_property
    def trials(self) -> Trials:
        """Those that were kept, to be judged again."""
        count, lead = len(self.kept.part), self.stream.source.comparison.plan.lead
        return self.moved or Trials(Records.joined(self.tally.records), lead, np.arange(count), np.zeros(count))

    @property
    def planned_place(self) -> int:
        """Of the planned n among the sizes."""
        return int(np.searchsorted(self.stream.sizes, self.stream.source.comparison.plan.n))

    def rates(self, sizes: Any) -> tuple[Floats, Floats]:
        """The chance of success and its error. NaN where no trial could be analysed."""
        counts, places = self.tally.counts, np.searchsorted(self.stream.sizes, sizes)
        successes = np.where(counts.failures[places] < counts.trials, counts.successes[places], np.nan)
        return successes / counts.trials, mc_error(successes, counts.trials)

    def planned(self) -> tuple[float | None, float | None]:
        rate, error = self.rates(self.stream.source.comparison.plan.n)
        return (None, None) if np.isnan(rate) else (float(rate), float(error))

    @property
    def failed_fits(self) -> float:
        return float(self.tally.counts.failures[self.planned_place] / self.tally.counts.trials)


@dataclass(frozen=True, eq=False)
class Classical:
    """Power at the pilot's estimate."""

    planned: float | None
    error: float | None
    curve: Floats

    @classmethod
    def simulated(cls, outcome: Outcome, shown: Ints) -> "Classical":
        return cls(*outcome.planned(), outcome.rates(shown)[0])
