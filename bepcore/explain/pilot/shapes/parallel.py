"""What is said of parallel arms. Every other shape says how it differs from this one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from bepcore import words
from bepcore.arrays import Ints
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.samples import arm_names
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.modelling import ModelAnswer
from bepcore.exhibits import Exhibit
from bepcore.explain.pilot import cautions, repeated
from bepcore.explain.pilot.pictures import PICTURES, Arms
from bepcore.explain.plan import allocation
from bepcore.figures import Finding
from bepcore.result import Result, Row
from bepcore.study.pilot import Endpoint, PilotStudy

INCOMPLETE = "With data missing"


@dataclass(frozen=True)
class Words:
    study: PilotStudy
    person: ClassVar = "patient"
    lost: ClassVar = "patients without an outcome"
    keeps: ClassVar = "keeps the pilot's design and follow-up, and "  # completes "The bootstrap … takes"

    def topic(self, endpoint: Endpoint) -> str:
        """Its page of docs/methods/."""
        return "analyses"

    def left_out(self, arm: Ints) -> dict[str, int]:
        """The rows that are not used, by why."""
        return {
            "in an arm that is not compared": int(np.sum(arm == len(arm_names(self.study)))),
            "without an arm": int(np.sum(arm < 0)),
        }

    def warning(self, finding: Finding) -> str:
        return cautions.sentence(finding, self.study, self.person)

    def lacking(self, comparison: Comparison) -> tuple[int, int]:
        """How many of the pilot cannot be analysed in full, and out of how many."""
        is_seen = np.all([analysis.observed for analysis in comparison.analyses], axis=0)
        return round(comparison.count @ ~is_seen), round(comparison.count.sum())

    def incomplete(self, comparison: Comparison) -> tuple[str, str]:
        lacking, everyone = self.lacking(comparison)
        if missed := [one.missed_visits for one in comparison.analyses if one.missed_visits is not None]:
            unused = [~one.observed for one in comparison.analyses]
            lacking = round(comparison.count @ np.any([*missed, *unused], axis=0))
        return INCOMPLETE, f"{lacking:,} of {everyone:,} ({words.percent(lacking / everyone)})" if lacking else "none"

    def notes(self, comparison: Comparison) -> Iterator[str]:
        study = self.study
        lacking, everyone = self.lacking(comparison)
        if lacking:
            who = f"{lacking:,} of the {everyone:,} pilot patients"
            if study.arms and len(study.arms.treatments) > 1:
                who += f" in the comparison of {comparison.name}"
            if study.dropout is not None:
                yield f"{who} lack an outcome or a covariate and are left out. The stated dropout takes their place."
            elif study.missing != "exclude":
                yield f"{who} lack an outcome or a covariate. Future trials lose as many, so n counts those randomised."
            else:
                yield f"{who} lack an outcome or a covariate and are left out, so n counts those analysed."

    def model_name(self, comparison: Comparison, model: ModelAnswer) -> str:
        """Completes "The model is …"."""
        tied = "; the endpoints are tied by the correlation of their estimates" * (len(model.names) > 1)
        return words.listing(dict.fromkeys(model.names)) + tied

    def assumptions(self, setup: Setup) -> Iterator[tuple[str, str]]:
        for comparison in setup.comparisons:
            patients = zip(comparison.strata, np.bincount(comparison.pool.stratum, comparison.count), strict=True)
            yield "Pilot patients", words.listing(f"{count:,.0f} in {name}" for name, count in patients)
            yield self.incomplete(comparison)

    def finished(self, result: Result, computed: Computed) -> Result:
        """With whatever else the shape adds."""
        return result

    def pictures(self, arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
        pictures = PICTURES | {"repeated": partial(repeated.pictures, self.study)}
        return pictures[endpoint.listing.outcome](arms, endpoint)

    # The next three are sentences of the protocol.
    def trial(self, result: Result) -> str:
        return allocation(result.plan)

    def more_analysis(self) -> Iterator[str]:
        return iter(())

    def calculation(self, result: Result, row: Row) -> Iterator[str]:
        yield f"Future trials were simulated from {row.basis}."
