"""One chunk of simulated trials, reduced to counts. Chunks have their own seeds, so where they run changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from bepcore.analyses.base import Truth
from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.pilot.simulate.comparison import Comparison, look_sizes
from bepcore.engines.pilot.simulate.records import Recording, Records, Replay
from bepcore.engines.pilot.simulate.sources import Batch, Bootstrap, Source, growing_normal_trials
from bepcore.study.success import NULL, RELEVANT, Rule

INNER_TRIALS = 400  # from each population of the inner loop: its power is then good to 2.5 points or better
INNER_EVERY = 20  # populations for each that gets an inner loop
_INNER_CELLS = 200_000
_ON_BOUNDARY = 1e-9  # of a standard error: rounding, not an effect


@dataclass(frozen=True, eq=False)
class Counts:
    """Numbers of trials, at the planned size unless it says otherwise."""

    trials: int
    successes: Ints  # at each size
    failures: Ints  # trials that could not be analysed, at each size
    wrong: int
    parts: Ints  # successes by the truth's place in `Parts`
    own: Ints  # each endpoint's successes
    true: int  # populations in which the alternative holds
    limit: float  # successes in trials of unlimited size
    misses: Ints  # [endpoint, above or below]: a fixed population's own effect is rejected
    stops: Ints  # [for success or for futility, look, size], where there are interim looks
    fixed: Ints  # successes at each size, had there been none
    works: int  # populations whose effect is relevant
    futile_if_works: Ints  # of those, at each look

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{field.name: getattr(self, field.name) + getattr(other, field.name) for field in fields(self)})

    def worth(self, trials: float) -> "Counts":
        """The same shares of so many trials, which is what their Monte Carlo errors then follow."""
        return Counts(**{name: value / self.trials * trials for name, value in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Kept:
    """Populations and their trials of the planned size, for what counts cannot give."""

    truths: Sequence[Truth]
    estimates: Floats  # [endpoint, population], at the last look
    ended_at: Floats  # the lead endpoint's estimate when the trial ended
    part: Ints  # -1 without success
    inner_power: Floats  # NaN for a population without an inner loop


@dataclass(frozen=True, eq=False)
class Tally:
    counts: Counts
    kept: tuple[Kept, ...]
    records: tuple[Records, ...] = ()

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.counts + other.counts, self.kept + other.kept, self.records + other.records)


def judged(
    comparison: Comparison, truths: Sequence[Truth], looks: Sequence[Sequence[Recording | Replay]], planned: int
) -> tuple[Counts, Kept]:
    """What the plan makes of one trial from each population. `planned` is the place of its n among the sizes."""
    plan, count, last = comparison.plan, len(truths[0].effect), len(looks) - 1
    course = plan.follow(looks)
    ended, (success, futile) = (
        course.ended.reshape(-1, count),
        np.reshape([course.succeeded, course.futile], (2, -1, count)),
    )
    part = np.min([rule.classify(truth.effect) for rule, truth in zip(plan.rules, truths, strict=True)], axis=0)
    finals, finished = [one.at(planned) for one in looks[-1]], ended == last
    harmful = [rule.opposite.succeeds(one.shows) for rule, one in zip(plan.rules, finals, strict=True) if rule.opposite]
    failed = finished & ~np.all([one.converged for one in looks[-1]], axis=0).reshape(-1, count)
    own, fixed, watched = success[None, planned], success, range(len(looks) if last else 0)
    if len(truths) > 1:
        shown = (plan.shown_at(look, one).reshape(len(truths), -1, count)[:, planned] for look, one in enumerate(looks))
        own = np.any([one & (ended[planned] >= look) for look, one in enumerate(shown)], axis=0) & ~futile[planned]
    if last:
        fixed = plan.fixed.follow(looks[-1:]).succeeded.reshape(-1, count)
    counts = Counts(
        trials=count,
        successes=row_counts(success),
        failures=row_counts(failed),
        wrong=int(np.sum(np.any(harmful, axis=0) & finished[planned])),
        parts=np.bincount(part[success[planned]], minlength=3),
        own=own.sum(axis=1),
        true=int(np.sum(part != NULL)),
        limit=float(limit_of_power(comparison.rules, truths).sum()),
        misses=np.zeros((len(truths), 2), dtype=np.int64),
        stops=np.array([[row_counts(how & (ended == look)) for look in watched] for how in (success, futile)]),
        fixed=row_counts(fixed),
        works=int(np.sum(part == RELEVANT)),
        futile_if_works=np.bincount(ended[planned, futile[planned] & (part == RELEVANT)], minlength=len(looks)),
    )
    estimates = np.array([_estimates(fits) for fits in finals])
    seen = np.array([*(_estimates(look[plan.lead].at(planned)) for look in looks[:-1]), estimates[plan.lead]])
    ended_at = seen[ended[planned], np.arange(count)]
    return counts, Kept(truths, estimates, ended_at, np.where(success[planned], part, -1), np.full(count, np.nan))


def row_counts(events: Bools) -> Ints:
    """Several times quicker than a sum along the axis."""
    return np.array([np.count_nonzero(row) for row in events])


def _estimates(fits: Fits | Replay) -> Floats:
    return np.where(fits.converged, fits.estimate, np.nan)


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
        rng, comparison = np.random.default_rng(self.seed), self.source.comparison
        plan = comparison.plan
        sizes, places = np.unique(look_sizes(plan, self.sizes), return_inverse=True)
        batch = self.source.simulate(rng, self.trials, sizes)
        truths = [_snapped(rule, truth) for rule, truth in zip(plan.rules, batch.truths, strict=True)]
        looks = [_recordings([batch.fits[place] for place in look]) for look in places]
        planned = int(np.searchsorted(self.sizes, plan.n))
        counts, kept = judged(comparison, truths, looks, planned)
        counts = replace(counts, misses=self._misses(truths, batch.fits[places[-1, planned]]))
        if not self.keeps:
            return Tally(counts, ())
        kept, following = replace(kept, inner_power=self._inner(rng, batch)), self._following(batch)
        small = (sizes[places] < comparison.smallest).tolist()
        small_next = [plan.next.n < comparison.smallest] * plan.next.count if plan.next else []
        records = Records(
            [[one.record(own) for one in look] for look, own in zip(looks, small, strict=True)],
            [one.record(small_next) for one in following],
        )
        return Tally(counts, (kept,), (records,))

    def _following(self, batch: Batch) -> list[Recording]:
        """The next trials: new patients from the same populations."""
        plan = self.source.comparison.plan
        if not (plan.next and plan.following):
            return []
        recordings = _recordings([batch.again(np.arange(self.trials), plan.next.n) for _ in range(plan.next.count)])
        plan.following.follow([recordings])
        return recordings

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
        comparison, plan = self.source.comparison, self.source.comparison.plan
        chosen = evenly_spread(plan.rules, batch.truths, -(-self.trials // self.inner_every), rng.random())
        places = np.repeat(chosen, INNER_TRIALS)
        is_resampled = isinstance(self.source, Bootstrap) and not plan.monitoring
        cells = len(comparison.count) if is_resampled else 4 * len(plan.rules)

        def trials_of(block: Ints) -> Sequence[Sequence[Fits]]:
            if not plan.monitoring:
                return [batch.again(block, plan.n)]
            # The real analysis at every look would be most of the work, for the power distribution alone.
            truths = [Truth(one.effect, one.se, one.spread, df=one.df).take(block) for one in batch.truths]
            return growing_normal_trials(rng, truths, look_sizes(plan, plan.n).tolist(), np.eye(len(truths)))

        blocks = np.array_split(places, 1 + len(places) * cells // _INNER_CELLS)
        success = np.concatenate([plan.follow(trials_of(block)).succeeded for block in blocks])
        power[chosen] = success.reshape(len(chosen), -1).mean(axis=1)
        return power


def _recordings(fits: Sequence[Sequence[Fits]]) -> list[Recording]:
    """From [size][endpoint] to one for each endpoint."""
    return [Recording(own) for own in zip(*fits, strict=True)]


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
        limit = (depth > 0) + ((depth == 0) & (truth.se > 0)) * rule.nominal
        if rule.observed is not None and rule.depth(rule.observed) > 0:
            limit = np.nan_to_num(np.heaviside(rule.side * (truth.effect - rule.observed), 0.5))
        limits.append(limit)
    return np.prod(limits, axis=0)


def evenly_spread(rules: Sequence[Rule], truths: Sequence[Truth], count: int, start: float = 0.5) -> Ints:
    """Places of so many populations, at equal steps through the order of their signals."""
    with np.errstate(divide="ignore", invalid="ignore"):
        signals = [rule.depth(truth.effect) / truth.se for rule, truth in zip(rules, truths, strict=True)]
    order = np.argsort(np.fmax(np.min(signals, axis=0), -np.inf), kind="stable")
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
    arrays = (np.concatenate([vars(one)[field.name] for one in kept], axis=-1) for field in fields(Kept)[1:])
    return Kept(truths, *arrays)
