"""When events are expected: even entry within each period, exponential survival and loss, and a delayed effect."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.normal_theory.numerics import legendre, rising_root
from bepcore.figures import Timing
from bepcore.study.prior import PriorStudy

_LONGEST = 100.0 * limits.MAX_MONTHS
_LOG_RATIOS = np.linspace(-3.2, 3.2, 33) + 1e-5  # at which a delay's dilution is tabulated; at 0 it is 0/0


def _waited(rate: Any, time: Floats) -> Floats:
    """The integral of 1 − exp(−rate · s), for s from 0 to `time`; 0 for a time before 0."""
    time = np.maximum(time, 0)
    return time + np.expm1(-rate * time) / rate


@dataclass(frozen=True, eq=False)
class Calendar:
    """Times are in months, and effects are log hazard ratios after the delay. Arguments broadcast."""

    edges: Floats  # of the periods
    rates: Floats  # patients a month in each
    hazard: float  # on control
    loss: float
    treated: float  # the share of patients
    delay: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, study: PriorStudy) -> "Calendar | None":
        recruitment, median = study.recruitment, study.endpoint.control_median
        if recruitment is None or median is None:
            return None
        months, patients = np.array(recruitment.spans, dtype=float).T
        shortest, longest = study.endpoint.delay or (0.0, 0.0)
        shared = math.log(2) / median, recruitment.loss_hazard, study.ratio / (1 + study.ratio), (shortest, longest)
        return cls(np.append(0, np.cumsum(months)), patients / months, *shared)

    def patients(self, month: Any) -> Floats:
        return np.interp(month, self.edges, np.append(0, np.cumsum(self.rates * np.diff(self.edges))))

    def until(self, patients: Floats) -> "Calendar":
        """Recruitment cut short, or kept up at its last rate, to each of these totals. Only for events and months."""
        last = np.flatnonzero(self.rates)[-1] + 1
        edges, rates = self.edges[: last + 1], self.rates[:last]
        so_far = self.patients(edges)
        end = np.interp(patients, so_far, edges) + np.maximum(patients - so_far[-1], 0) / rates[-1]
        return replace(self, edges=np.minimum(np.append(edges[:-1], np.inf), end[..., None]), rates=rates)

    def _events(self, month: Any, hazard: Any, start: Any) -> Floats:
        """If everybody had this hazard from `start` months after entry: the events from then on.

        A change in the rate of entry acts like a stream of patients that starts then and never ends.
        """
        leaving = np.asarray(hazard) + self.loss
        since = (np.asarray(month) - start)[..., None] - self.edges
        streams = _waited(leaving[..., None], since) @ np.diff(self.rates, prepend=0, append=0)
        return np.exp(-(self.hazard + self.loss) * start) * hazard / leaving * streams

    def events(self, month: Any, effect: Any, delay: Any = None) -> tuple[Floats, Floats]:
        """The expected events in all, and those among them that come after the delay; by default its middle."""
        delay = sum(self.delay) / 2 if delay is None else delay
        control = self._events(month, self.hazard, delay)
        treated = self._events(month, self.hazard * np.exp(np.clip(effect, -12, 12)), delay)
        late = (1 - self.treated) * control + self.treated * treated
        if not any(self.delay):
            return late, late
        return late + self._events(month, self.hazard, 0.0) - control, late

    def months(self, events: Any, effect: Any) -> Floats:
        """When so many are expected; NaN if they never are."""
        events, effect = np.broadcast_arrays(np.asarray(events, dtype=float), effect)

        def excess(log_month: Floats) -> Floats:
            return np.log(np.maximum(self.events(np.exp(log_month), effect)[0], 1e-12) / events)

        logs = np.linspace(math.log(1e-4), math.log(_LONGEST), 43)
        short = (excess(logs.reshape(-1, *[1] * events.ndim)) < 1e-9).sum(axis=0)
        step = np.clip(short, 1, len(logs) - 1)
        return np.where(short < len(logs), np.exp(rising_root(excess, logs[step - 1], logs[step], 1e-7)), np.nan)

    def most_events(self, belief: Mixture) -> float:
        """That are ever expected, at the belief's median."""
        return float(self.events(_LONGEST, belief.quantiles([0.5]))[0][0])

    def timings(self, events: Floats, beliefs: Sequence[Mixture]) -> list[list[Timing]]:
        """[belief][count of events]."""
        effects = np.array([belief.quantiles([0.5, 0.9, 0.1]) for belief in beliefs])
        found = self.months(events[:, None], effects[:, None, :])
        known = np.where(np.isnan(found), np.array(None), found).tolist()
        return [[Timing(middle, (soon, late)) for middle, soon, late in own] for own in known]

    @cached_property
    def delays(self) -> tuple[Floats, Floats]:
        """Nodes of the uniform doubt, and their weights."""
        shortest, longest = self.delay
        along, weights = legendre(1 if shortest == longest else 3 if (longest - shortest) * self.hazard < 0.4 else 6)
        return shortest + (longest - shortest) * along, weights

    @cached_property
    def _dilutions(self) -> tuple[Floats, Floats]:
        """[delay, effect, count], at evenly spaced counts of events."""
        counts = np.linspace(0, self.patients(np.inf), 201)
        span = self.edges[-1] + self.delay[1] + 3 / self.hazard
        months = span * np.concatenate([np.linspace(0, 1, 81)[1:] ** 1.5, np.geomspace(1, 100, 21)[1:]])
        total, late = self.events(months, _LOG_RATIOS[:, None], self.delays[0][:, None, None])
        share, usual = late / total, self.treated * (1 - self.treated)
        score, variance = self._of_a_late_event(months)
        kept = share * score / np.sqrt(usual * (share * variance + (1 - share) * usual)) / _LOG_RATIOS[:, None]
        rows = zip(total.reshape(-1, len(months)), kept.reshape(-1, len(months)), strict=True)
        return counts, np.array([np.interp(counts, *row) for row in rows]).reshape(*total.shape[:2], -1)

    def _of_a_late_event(self, months: Floats) -> tuple[Floats, Floats]:
        """What one after the delay adds, on average, to the log-rank score and its variance [delay, effect, month].

        Both depend on the arms' shares of those at risk, which drift apart. `months` also cut follow-up into steps.
        """
        edges, ratios = np.append(0, months), np.exp(_LOG_RATIOS)[:, None]
        leaving = self.hazard * np.array([1 + 0 * ratios, ratios]) + self.loss
        on_control, on_treatment = -np.diff(np.exp(-leaving * edges)) / leaving + 1e-300  # time at risk [effect, step]
        on_control, on_treatment = (1 - self.treated) * on_control, self.treated * on_treatment
        at_risk, events = on_treatment / (on_control + on_treatment), on_control + ratios * on_treatment
        middles = (edges[1:] + edges[:-1])[:, None] / 2
        followed = self.patients(months - self.delays[0][:, None, None] - middles)  # [delay, step, month]
        followed[:, 0] += 1e-9  # before anyone is followed so long
        parts = events, ratios * on_treatment - at_risk * events, at_risk * (1 - at_risk) * events
        count, score, variance = (part @ followed for part in parts)
        return score / count, variance / count

    def dilution(self, events: Floats, effect: Floats) -> Floats:
        """[delay, ...]: the overall log hazard ratio at so many events, over the one after the delay.

        The overall ratio is the one that gives the log-rank statistic its mean. For a small effect, the dilution is
        the share of the events that come after the delay.
        """
        counts, shares = self._dilutions
        row, down = _cell(effect, _LOG_RATIOS)
        column, across = _cell(events, counts)
        flat, start = shares.reshape(len(shares), -1), row * len(counts) + column
        a, b, c, d = (flat.take(start + step, axis=1) for step in (0, 1, len(counts), len(counts) + 1))
        upper, lower = a + across * (b - a), c + across * (d - c)
        return upper + down * (lower - upper)


def _cell(values: Floats, grid: Floats) -> tuple[Any, Floats]:
    """Where values lie on an even grid: the cell, and how far into it."""
    place = np.clip((values - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1 - 1e-9)
    return place.astype(np.intp), place % 1
