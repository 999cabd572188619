"""What the analyses of a time to an event share: risk sets, and the proportional-hazards model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bepcore.analyses.base import Analysis, Model, Truth, by_arm
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import outcomes
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint
from bepcore.study.success import Rule

_SURELY_ENOUGH = 100  # patients in an arm


def risk_sets(time: Floats, event: Floats, observed: Bools) -> tuple[Ints, int]:
    """Event times are numbered from the last. Returns the first at which each unit is at risk (-1: none), and how many.

    A running sum over these numbers then gives the risk sets.
    """
    event_times = np.unique(time[observed & (event == 1)])
    reached = np.searchsorted(event_times, time, side="right")
    return np.where(observed & (reached > 0), len(event_times) - reached, -1), max(len(event_times), 1)


class SurvivalAnalysis(Analysis):
    follows_events = True

    def _read(
        self, sample: Sample, endpoint: Endpoint, has_covariates: Bools, outcome: tuple[Floats, Floats] | None = None
    ) -> tuple[Floats, Floats]:
        assert endpoint.time is not None
        if outcome:
            time, event = outcome
        else:
            time = outcomes.durations(sample.rows, endpoint.time, "time", may_be_zero=True)
            event, self.warnings = outcomes.events(sample.rows, endpoint)
        self.observed = ~np.isnan(time + event) & has_covariates
        self.events = event = np.where(self.observed, event, 0.0)
        self._tallies = by_arm(sample, event, np.ones(sample.units), np.where(self.observed, time, 0.0))
        return time, event

    def details(self, weights: Floats) -> dict[str, Any]:
        """The control median is that of an exponential law, which exists even if half have not had an event."""
        arms = self._tallies @ weights
        (events, patients, _), (on_control, _, at_risk) = arms.sum(axis=0), arms[0]
        median = np.log(2) * at_risk / on_control if on_control else None
        return {"events": events, "event_share": events / patients, "control_median": median}

    def could_succeed(self, sizes: Ints, rule: Rule) -> bool:
        """At best, all of one arm have their events first, one at a time."""
        if any(boundary for boundary, _ in rule.tails) or sizes.min() > _SURELY_ENOUGH:
            return super().could_succeed(sizes, rule)
        first, last = sizes if rule.tails[0][1] < 0 else sizes[::-1]
        share = last / (last + np.arange(1, first + 1))
        return bool(share.sum() > -ndtri(rule.level) * np.sqrt(share @ (1 - share)))

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        fits = self.fit(weights[None, :])
        if not fits.converged[0]:
            raise BepcoreError("Its estimate from the pilot is not finite. An arm may have no events.")
        events, patients, _ = (self._tallies @ weights).T
        return HazardsModel(fits.estimate[0], fits.se[0], events, patients)


@dataclass(frozen=True, eq=False)
class HazardsModel(Model):
    log_ratio: float
    se: float
    events: Floats
    patients: Floats
    name = "proportional hazards, with a normal posterior for the log hazard ratio and power from the expected events"

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        shares = rng.beta(self.events[:, None] + 0.5, (self.patients - self.events)[:, None] + 0.5, (2, count))
        return events_truth(self.log_ratio + self.se * rng.standard_normal(count), per_n @ shares, per_n)

    def estimated(self, per_n: Floats) -> Truth:
        return events_truth(np.array([self.log_ratio]), np.array([per_n @ (self.events / self.patients)]), per_n)


def events_truth(log_ratio: Floats, events_per_n: Floats, per_n: Floats) -> Truth:
    """Schoenfeld's variance: (1 + ratio)² / (ratio · events)."""
    se = per_n.sum() / np.sqrt(per_n.prod() * events_per_n)
    return Truth(log_ratio, se, se)
