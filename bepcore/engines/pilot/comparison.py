"""One treatment against control: its patients, their planned analyses and what those must show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore import words
from bepcore.analyses.base import Analysis, build_analysis
from bepcore.analyses.fits import Fits
from bepcore.arrays import Bools, Floats
from bepcore.engines.pilot.pair_pool import PairPool
from bepcore.engines.pilot.resampling import Pool
from bepcore.engines.pilot.samples import for_one_row_each
from bepcore.errors import BepcoreError, blame
from bepcore.intake.crossover_sample import CrossoverSample
from bepcore.intake.sample import Allocation, Sample
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile
from bepcore.study.success import Rule

_SURELY_ENOUGH = 500
_FEWEST_PATIENTS = 2  # in an arm; one patient has no spread to resample


@dataclass(frozen=True, eq=False)
class Comparison:
    """It holds arrays only, so that a worker can be sent a copy."""

    name: str
    analyses: tuple[Analysis, ...]
    rules: tuple[Rule, ...]
    strata: tuple[str, ...]
    allocation: Allocation
    n: int
    count: Floats  # the pilot's patients in each unit
    pool: Pool  # those that future patients are drawn from

    @cached_property
    def per_n(self) -> Floats:
        """Each stratum's size over n. A crossover's populations are of equal sequences, whatever n leaves over."""
        n = self.n * len(self.strata) if self.allocation.ratio is None else self.n
        return self.allocation(n) / n

    @property
    def microseconds(self) -> float:
        """A rough cost of drawing and analysing one trial."""
        return 0.03 * len(self.count) + sum(analysis.microseconds for analysis in self.analyses)

    @property
    def events_per_n(self) -> float | None:
        told = (a.events for a in self.analyses if a.follows_events and a.events is not None)
        events = next(told, None)
        return None if events is None else float((self.pool.mean * self.per_n[self.pool.stratum]) @ events)

    def own_fit(self, analysis: Analysis) -> tuple[Fits, dict[str, Any]]:
        """The analysis of the pilot's patients, with its details. Several pilots are its strata."""
        by_pilot = np.array(
            [self.count * (self.pool.pilot == place) for place in np.unique(self.pool.pilot[self.count > 0])]
        )
        if len(by_pilot) > 1:
            return analysis.fit_pilots(by_pilot)
        return analysis.fit_pilot(self.count), analysis.details(self.count)

    @cached_property
    def smallest(self) -> int:
        """The least n at which a trial of fresh patients could succeed."""

        def could_succeed(n: int) -> bool:
            return all(
                one.could_succeed(self.allocation(n), rule) for one, rule in zip(self.analyses, self.rules, strict=True)
            )

        return next(filter(could_succeed, range(1, _SURELY_ENOUGH)), _SURELY_ENOUGH)

    def of_pilot(self, place: int) -> "Comparison":
        """As if this pilot were the only one."""
        shares = np.eye(len(self.pool.shares))[place]
        return replace(self, count=self.count * (self.pool.pilot == place), pool=replace(self.pool, shares=shares))


def build_comparison(study: PilotStudy, pilots: Sequence[PilotFile], sample: Sample) -> Comparison:
    analyses = []
    complete = np.ones(sample.units, dtype=bool)
    for place, endpoint in enumerate(study.endpoints):
        with blame("endpoints", place):
            own = sample if endpoint.listing.has_many_rows else for_one_row_each(sample, endpoint)
            analysis = build_analysis(own, endpoint)
            if not study.crossover:
                _require_patients(sample, analysis.observed, f'a value for "{endpoint.column}"', "column")
        analyses.append(analysis)
        complete &= analysis.observed
    if study.missing == "exclude" and not study.crossover:
        _require_patients(sample, complete, "every endpoint", "missing")
    count = sample.count * complete if study.missing == "exclude" else sample.count
    rules = [study.success_of(endpoint).rule(endpoint.scale) for endpoint in study.endpoints]
    pool = build_pool(study, pilots, sample, count)
    return Comparison(
        sample.name, tuple(analyses), tuple(rules), sample.strata, sample.allocation, study.n, sample.count, pool
    )


def build_pool(study: PilotStudy, pilots: Sequence[PilotFile], sample: Sample, count: Floats) -> Pool:
    patients = np.zeros((len(pilots), len(sample.strata)))
    np.add.at(patients, (sample.pilot, sample.stratum), count)
    given = [pilot.weight for pilot in pilots]
    shares = patients.sum(axis=1) if None in given else np.array(given, dtype=float)
    for place, stratum in np.argwhere(patients == 0):
        if given[place] != 0:
            lacks = _nobody_to_draw(sample, sample.strata[stratum], len(pilots))
            raise BepcoreError(f'"{pilot_name(pilots, place)}" {lacks}', ("pilots", int(place)))
    fields = count, sample.stratum, sample.pilot, shares / shares.sum(), study.dirichlet
    if isinstance(sample, CrossoverSample) and sample.plan.is_cut:
        return PairPool(*fields, sample.plan.subject)
    return Pool(*fields)


def _nobody_to_draw(sample: Sample, stratum: str, pilots: int) -> str:
    if not isinstance(sample, CrossoverSample):
        return f'has no patient to draw in "{stratum}". Every pilot needs the same arms, spelt alike.'
    if sample.plan.is_cut:
        advice = "Remove that pilot." if pilots > 1 else 'Set missing to "dropout".'
        return f'has no subject to draw who had both "{sample.name}" and the reference. {advice}'
    advice = "Every pilot needs the same sequences, spelt alike, unless a 2×2 is planned."
    advice = advice if pilots > 1 else 'Remove that sequence, or set missing to "dropout".'
    return f'has no subject to draw in the sequence "{stratum}". {advice}'


def pilot_name(pilots: Sequence[PilotFile], place: int) -> str:
    """Its file, or what sets it apart from the other pilots in that file."""
    pilot = pilots[place]
    apart = [f"sheet {pilot.sheet}"] if pilot.sheet and len({other.sheet for other in pilots}) > 1 else []
    apart += [
        f"{column} = {label}"
        for column, label in (pilot.where or {}).items()
        if any((other.where or {}).get(column) != label for other in pilots)
    ]
    one_file = len({other.file for other in pilots}) == 1
    return ", ".join(apart if one_file and apart else [pilot.file, *apart])


def _require_patients(sample: Sample, usable: Bools, what: str, key: str) -> None:
    patients = np.bincount(sample.stratum, sample.count * usable, len(sample.strata))
    for name, found in zip(sample.strata, patients, strict=True):
        if found < _FEWEST_PATIENTS:
            where = f'The arm "{name}"' if len(sample.strata) > 1 else "The pilot"
            raise BepcoreError(
                f"{where} has {words.counted(int(found), 'patient')} with {what}, and at least {_FEWEST_PATIENTS} "
                "are needed. Check the arms, the outcome and any covariates, or use a larger pilot.",
                key,
            )
