"""What is said of a crossover."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bepcore import words
from bepcore.arrays import Ints
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.shapes.crossover.modelling import analyses_of
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.modelling import ModelAnswer
from bepcore.exhibits import Exhibit
from bepcore.explain.pilot.pictures import Arms
from bepcore.explain.pilot.shapes import parallel
from bepcore.explain.pilot.shapes.crossover import exhibits, pictures
from bepcore.figures import Finding
from bepcore.result import Result, Row
from bepcore.study.pilot import Endpoint

_CUTTING = "the pilot's period effects are removed, and each future subject has one test and one reference value"
_WARNINGS = {
    "slow mixing": "With ν₀ = {0}, the Gibbs sampler mixed slowly (see its table), so the model's assurance is less "
    "sure than its Monte Carlo error says. Rely on the bootstrap, or use fewer endpoints.",
    "no classical power": "The model's classical power with the {0} covariance could not be computed.",
    "weights unused": "The crossover's model counts every subject once. Only the bootstraps follow the "
    "pilots' weights.",
}


def _planned_design(comparison: Comparison) -> str:
    """Completes "The planned trial is …"."""
    grid, picks = (first := analyses_of(comparison)[0]).grid, first.picks
    if picks.is_cut or (len(grid.periods), len(grid.sequences), len(grid.treatments)) == (2, 2, 2):
        return "a 2×2 crossover"
    return f"a crossover of {len(grid.periods)} periods in the sequences {words.listing(grid.sequences)}"


class Words(parallel.Words):
    person, lost, keeps = "subject", "missing periods", ""

    def topic(self, endpoint: Endpoint) -> str:
        return "crossover"

    def left_out(self, arm: Ints) -> dict[str, int]:
        return {"without a treatment": int(np.sum(arm < 0))}

    def warning(self, finding: Finding) -> str:
        match finding:
            case ("small sequence", (name, subjects)):
                return (
                    f'The sequence "{name}" has only {words.counted(subjects, "subject")} to draw from. Each sequence '
                    "is resampled on its own, and one this small makes the bootstrap too sure of the effect. Compare "
                    "it with the model."
                )
            case ("empty sequences", (count,)):
                return f"With {words.counted(self.study.n, 'subject')}, some of the {count} sequences stay empty."
            case ("model disagrees", (place, name, modelled, own, terms, subjects)):
                scale = (endpoint := self.study.endpoints[place]).scale
                return (
                    f'For "{endpoint.column}" under {name}, the model puts the {scale.noun} at '
                    f"{scale.text(scale.shown(modelled))}, and the pilot's own analysis at "
                    f"{scale.text(scale.shown(own))}. The model estimates {terms} variances and covariances from "
                    f"{subjects:,} subjects, which can move its effects. Rely more on the bootstrap."
                )
            case (what, figures) if what in _WARNINGS:
                return _WARNINGS[what].format(*figures)
        return super().warning(finding)

    def lacking(self, comparison: Comparison) -> tuple[int, int]:
        analyses = analyses_of(comparison)
        gaps = np.any([np.isnan(analysis.values) for analysis in analyses], axis=0) & (analyses[0].grid.treatment >= 0)
        return int(gaps.any(axis=1).sum()), len(gaps)

    def notes(self, comparison: Comparison) -> Iterator[str]:
        analyses = analyses_of(comparison)
        grid, picks = analyses[0].grid, analyses[0].picks
        lacking, subjects = self.lacking(comparison)
        if lacking:
            who = f"A value is missing in some period for {lacking:,} of the {subjects:,} pilot subjects."
            if self.study.dropout is not None:
                yield f"{who} Those who cannot be analysed are left out, and the stated dropout takes their place."
            elif self.study.missing == "dropout":
                yield f"{who} Future trials lose values at the same rate, so n counts those randomised."
            else:
                yield f"{who} Future subjects all have enough values to be analysed, so n counts those analysed."
        if not picks.is_cut:
            return
        yield f"The planned trial is a 2×2: {_CUTTING}. It tells less per subject than a design with more periods."
        if unused := subjects - len(np.unique(picks.subject)):
            yield (
                f'The sequences of {words.counted(unused, "subject")} lack "{comparison.name}" or '
                f'"{grid.treatments[0]}". '
                "They count in the pilot's own result, but are not drawn."
            )

    def model_name(self, comparison: Comparison, model: ModelAnswer) -> str:
        assert self.study.crossover
        prior, periods = (
            model.details["priors"][bool(self.study.crossover.prior_df)],
            analyses_of(comparison)[0].grid.periods,
        )
        return (
            f"a multivariate normal distribution over {words.counted(len(comparison.analyses), 'endpoint')} and "
            f"{len(periods)} periods, with an inverse-Wishart prior (ν₀ = {prior['prior_df']}), by Gibbs sampling with "
            f"{prior['draws']:,} draws"
        )

    def assumptions(self, setup: Setup) -> Iterator[tuple[str, str]]:
        first = setup.comparisons[0]
        grid = analyses_of(first)[0].grid
        sizes = (f"{count:,} in {name}" for name, count in zip(grid.sequences, np.bincount(grid.sequence), strict=True))
        yield (
            "Pilot subjects",
            f"{len(grid.sequence):,} subjects over {len(grid.periods)} periods: " + words.listing(sizes),
        )
        yield self.incomplete(first)
        yield "Planned design", f"{_planned_design(first)}, with the subjects split equally over the sequences"
        if analyses_of(first)[0].picks.is_cut:
            yield "From the pilot to a 2×2", _CUTTING

    def finished(self, result: Result, computed: Computed) -> Result:
        own, first = exhibits.exhibits(computed.setup, computed.simulated, result.rows), computed.setup.comparisons[0]
        sequences = 2 if analyses_of(first)[0].picks.is_cut else len(analyses_of(first)[0].grid.sequences)
        return replace(result, exhibits=(*own, *result.exhibits), sequences=sequences)

    def pictures(self, arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
        return pictures.pictures(self.study, arms, endpoint)

    def trial(self, result: Result) -> str:
        return f"The trial is {dict(result.assumptions)['Planned design']}."

    def calculation(self, result: Result, row: Row) -> Iterator[str]:
        if "From the pilot to a 2×2" in dict(result.assumptions):
            yield f"To simulate a 2×2 trial from this pilot, {_CUTTING}."
        yield from super().calculation(result, row)
