"""All that is settled before a trial is simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bepcore.analyses.base import build_analysis
from bepcore.arrays import Floats, Ints
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.pilot.prepare.data import load_datasets, pilots_of
from bepcore.engines.pilot.prepare.fits import pilot_fits
from bepcore.engines.pilot.prepare.frames import PilotFrame, belief_of, frame_of
from bepcore.engines.pilot.prepare.samples import for_one_row_each
from bepcore.engines.pilot.shapes import Shape, shape_of
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.resampling import Pool
from bepcore.engines.pilot.simulate.streams import shown_sizes, trials_for
from bepcore.errors import BepcoreError, blame
from bepcore.figures import PilotFit
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile, pilot_name


@dataclass(frozen=True, eq=False)
class Setup:
    study: PilotStudy
    shape: Shape
    pilots: Sequence[PilotFile]
    rows: Rows
    comparisons: Sequence[Comparison]
    fits: Sequence[Sequence[Sequence[PilotFit]]]  # [treatment][pilot, where there are several; then all][endpoint]
    frames: Sequence[PilotFrame | None]  # of each treatment
    samples: Sequence[Sample]
    shown: Ints
    in_reserve: int  # of them, the last so many are drawn only if the target lies that far out
    trials: int

    def beliefs(self, place: int) -> dict[int, Mixture]:
        """Each shown prior on one treatment's effect, by its place in the study."""
        frame = self.frames[place]
        return {at: belief_of(prior, at, frame) for at, prior in self.study.shown_priors.items()} if frame else {}

    def asking(self, study: PilotStudy) -> "Setup":
        """For a study that needs the same trials."""
        return replace(self, study=study, shape=shape_of(study))


def prepare(study: PilotStudy, data: Any) -> Setup:
    if not study.endpoints:
        raise BepcoreError("Give at least one endpoint: an outcome's column and its analysis.", "endpoints")
    shape, pilots, rows = shape_of(study), pilots_of(study, data), Rows.of(load_datasets(study, data))
    samples = shape.samples(pilots, rows)
    comparisons = [_comparison(shape, pilots, sample) for sample in samples]
    alone = range(len(pilots) if len(pilots) > 1 else 0)
    fits = [[pilot_fits(study, one) for one in (*map(whole.of_pilot, alone), whole)] for whole in comparisons]
    frames = [frame_of(comparison, own[-1]) for comparison, own in zip(comparisons, fits, strict=True)]
    sizes, trials = (
        shown_sizes(study, comparisons, shape.smallest_shown(comparisons[0])),
        trials_for(study, comparisons),
    )
    setup = Setup(study, shape, pilots, rows, comparisons, fits, frames, samples, *sizes, trials)
    for place, comparison in enumerate(comparisons):
        setup.beliefs(place)
        if frames[place]:
            comparison.plan.check_futility([success for success, _ in comparison.cuts(study.n)])
    return setup


def first_frame(study: PilotStudy, data: Any) -> PilotFrame | None:
    """The first treatment's, for controls that follow the pilot's scale before anything is simulated."""
    shape, pilots = shape_of(study), pilots_of(study, data)
    comparison = _comparison(shape, pilots, shape.samples(pilots, Rows.of(load_datasets(study, data)))[0])
    return frame_of(comparison, pilot_fits(study, comparison))


def _comparison(shape: Shape, pilots: Sequence[PilotFile], sample: Sample) -> Comparison:
    study, analyses = shape.study, []
    for place, endpoint in enumerate(study.endpoints):
        with blame("endpoints", place):
            own = sample if endpoint.listing.has_many_rows else for_one_row_each(sample, endpoint)
            analyses.append(build_analysis(replace(own, imputed=study.imputed_for(endpoint)), endpoint))
            shape.require_enough(sample, analyses[-1].observed, f'a value for "{endpoint.column}"', "column")
    count, complete = sample.count, np.all([analysis.observed for analysis in analyses], axis=0)
    if study.missing == "exclude" or study.dropout is not None:
        shape.require_enough(sample, complete, "every endpoint", "missing")
        count = count * complete
    pool = build_pool(shape, pilots, sample, count)
    plan = replace(study.plan, decision=None)
    return Comparison(sample.name, tuple(analyses), plan, sample.strata, sample.allocation, sample.count, pool)


def build_pool(shape: Shape, pilots: Sequence[PilotFile], sample: Sample, count: Floats) -> Pool:
    patients = np.zeros((len(pilots), len(sample.strata)))
    np.add.at(patients, (sample.pilot, sample.stratum), count)
    given = [pilot.weight for pilot in pilots]
    shares = patients.sum(axis=1) if None in given else np.array(given, dtype=float)
    for place, stratum in np.argwhere(patients == 0):
        if given[place] != 0:
            lacks = shape.nobody_to_draw(sample, sample.strata[stratum], len(pilots))
            raise BepcoreError(f'"{pilot_name(pilots, place)}" {lacks}', ("pilots", int(place)))
    study, shares = shape.study, shares / shares.sum()
    pool = Pool(count, sample.stratum, sample.pilot, shares, study.dirichlet, retained=study.plan.retained)
    return shape.pool(sample, pool)
