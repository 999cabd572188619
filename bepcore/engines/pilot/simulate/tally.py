"""One chunk of simulated trials, reduced to counts. Chunks have their own seeds, so where they run changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from bepcore.analyses.base import Truth
from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.pilot.simulate.sources import Batch, Bootstrap, Source
from bepcore.study.success import NULL, Rule

INNER_TRIALS = 400  # from each population of the inner loop: its power is then good to 2.5 points or better
INNER_EVERY = 20  # populations for each that gets an inner loop
_INNER_CELLS = 200_000
_ON_BOUNDARY = 1e-9  # of a standard error: rounding, not an effect


@dataclass(frozen=True, eq=False)
class Counts:
    """Numbers of trials. All but the first three are at the planned size."""

    trials: int
    successes: Ints  # at each size
    failures: Ints  # trials that could not be analysed, at each size
    wrong: int
    parts: Ints  # successes by the truth's place in `Parts`
    own: Ints  # each endpoint's successes
    true: int  # populations in which the alternative holds
    limit: float  # successes in trials of unlimited size
    misses: Ints  # [endpoint, above or below]: a fixed population's own effect is rejected

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{field.name: getattr(self, field.name) + getattr(other, field.name) for field in fields(self)})


@dataclass(frozen=True, eq=False)
class Kept:
    """Populations and their trials of the planned size, for what counts cannot give."""

    truths: Sequence[Truth]
    estimates: Floats  # [endpoint, population]
    part: Ints  # -1 without success
    inner_power: Floats  # NaN for a population without an inner loop


@dataclass(frozen=True, eq=False)
class Tally:
    counts: Counts
    kept: tuple[Kept, ...]

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.counts + other.counts, self.kept + other.kept)


@dataclass(frozen=True, eq=False)
class Chunk:
    source: Source
    sizes: Ints
    trials: int
    seed: np.random.SeedSequence
    keeps: bool
    has_inner_loop: bool
    inner_every: int = INNER_EVERY

    def __call__(self) -> Tally:
        rng = np.random.default_rng(self.seed)
        rules = self.source.comparison.plan.rules
        batch = self.source.simulate(rng, self.trials, self.sizes)
        truths = [_snapped(rule, truth) for rule, truth in zip(rules, batch.truths, strict=True)]
        place = int(np.searchsorted(self.sizes, self.source.comparison.plan.n))
        planned = batch.fits[place]
        verdicts = np.array([self._verdicts(fits) for fits in batch.fits])
        success = verdicts.min(axis=1)
        part = np.min([rule.classify(truth.effect) for rule, truth in zip(rules, truths, strict=True)], axis=0)
        harmful = [
            rule.opposite.succeeds(fits.shows) for rule, fits in zip(rules, planned, strict=True) if rule.opposite
        ]
        counts = Counts(
            trials=self.trials,
            successes=success.sum(axis=1),
            failures=np.array(
                [self.trials - np.all([one.converged for one in fits], axis=0).sum() for fits in batch.fits]
            ),
            wrong=int(np.any(harmful, axis=0).sum()),
            parts=np.bincount(part[success[place]], minlength=3),
            own=verdicts[place].sum(axis=1),
            true=int(np.sum(part != NULL)),
            limit=float(limit_of_power(rules, truths).sum()),
            misses=self._misses(truths, planned),
        )
        if not self.keeps:
            return Tally(counts, ())
        estimates = np.array([np.where(fits.converged, fits.estimate, np.nan) for fits in planned])
        return Tally(counts, (Kept(truths, estimates, np.where(success[place], part, -1), self._inner(rng, batch)),))

    def _verdicts(self, fits: Sequence[Fits]) -> Bools:
        return self.source.comparison.plan.verdicts([one.shows for one in fits])

    def _misses(self, truths: Sequence[Truth], planned: Sequence[Fits]) -> Ints:
        comparison = self.source.comparison
        misses = np.zeros((len(truths), 2), dtype=np.int64)
        for place, (analysis, rule) in enumerate(zip(comparison.analyses, comparison.plan.rules, strict=True)):
            effect = truths[place].effect[0]
            if self.source.is_fixed and analysis.tests_any_effect and np.isfinite(effect):
                misses[place] = [planned[place].shows(effect, side, rule.level).sum() for side in (1, -1)]
        return misses

    def _inner(self, rng: np.random.Generator, batch: Batch) -> Floats:
        """Liu's inner loop, for populations spread evenly from the least promising to the most."""
        power = np.full(self.trials, np.nan)
        if not self.has_inner_loop:
            return power
        comparison = self.source.comparison
        chosen = evenly_spread(comparison.plan.rules, batch.truths, -(-self.trials // self.inner_every), rng.random())
        places = np.repeat(chosen, INNER_TRIALS)
        cells = len(comparison.count) if isinstance(self.source, Bootstrap) else 4 * len(comparison.plan.rules)
        blocks = np.array_split(places, 1 + len(places) * cells // _INNER_CELLS)
        success = np.concatenate([self._verdicts(batch.again(block)).all(axis=0) for block in blocks])
        power[chosen] = success.reshape(len(chosen), -1).mean(axis=1)
        return power


def _snapped(rule: Rule, truth: Truth) -> Truth:
    effect = truth.effect
    for boundary, _ in rule.tails:
        effect = np.where(np.abs(effect - boundary) <= _ON_BOUNDARY * truth.se, boundary, effect)
    return Truth(effect, truth.se, truth.spread, df=truth.df)


def limit_of_power(rules: Sequence[Rule], truths: Sequence[Truth]) -> Floats:
    """Each population's power in a trial of unlimited size. On the null's boundary it is the test's level."""
    limits = []
    for rule, truth in zip(rules, truths, strict=True):
        depth = rule.depth(truth.effect)
        limits.append((depth > 0) + ((depth == 0) & (truth.se > 0)) * rule.nominal)
    return np.prod(limits, axis=0)


def evenly_spread(rules: Sequence[Rule], truths: Sequence[Truth], count: int, start: float = 0.5) -> Ints:
    """Places of so many populations, at equal steps through the order of their signals."""
    with np.errstate(divide="ignore", invalid="ignore"):
        signals = [rule.depth(truth.effect) / truth.se for rule, truth in zip(rules, truths, strict=True)]
    order = np.argsort(np.nan_to_num(np.min(signals, axis=0), nan=-np.inf), kind="stable")
    count = min(count, len(order))
    return order[((np.arange(count) + start) * len(order) / count).astype(np.int64)]


def gathered(kept: Sequence[Kept]) -> Kept:
    truths = [
        replace(
            parts[0],
            **{name: np.concatenate([vars(part)[name] for part in parts]) for name in ("effect", "se", "spread")},
        )
        for parts in zip(*(one.truths for one in kept), strict=True)
    ]
    arrays = (
        np.concatenate([vars(one)[name] for one in kept], axis=-1) for name in ("estimates", "part", "inner_power")
    )
    return Kept(truths, *arrays)
