"""What the analyses of a continuous outcome share: reading it, and trials under a normal model."""

from collections.abc import Iterator, Sequence

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint

ROUNDING = 1e-12  # a sum of squares this far below the raw one is 0


def read_outcome(sample: Sample, endpoint: Endpoint) -> Floats:
    values = outcomes.transformed(sample.rows, endpoint.column, endpoint.transform)
    known = values[~np.isnan(values)]
    if len(known) and sample.count[~np.isnan(values)].sum() > 1 and np.ptp(known) == 0:
        raise BepcoreError(
            f'"{endpoint.column}" has the same value for every patient, so there is nothing to test. '
            "Choose another outcome.",
            "column",
        )
    return values


def observed_shares(rng: np.random.Generator, count: int, observed: Floats, missing: Floats) -> Floats:
    """The share of each arm that has an outcome: [arm, population]. As in the bootstrap, no loss seen is none."""
    kept, lost = (rng.standard_gamma(patients[:, None], (len(patients), count)) for patients in (observed, missing))
    return kept / (kept + lost)


def growing_counts(rng: np.random.Generator, sizes: Sequence[Ints], chance: Floats) -> Iterator[Floats]:
    """Of the patients in each of the growing `sizes`, those who have a `chance[arm, population]` of counting."""
    total, before = np.zeros(chance.shape), np.zeros(len(chance), dtype=np.int64)
    is_certain = bool(np.all(chance == 1))
    for size in sizes:
        more = (size - before)[:, None]
        total, before = total + (more if is_certain else rng.binomial(more, chance)), size
        yield total
