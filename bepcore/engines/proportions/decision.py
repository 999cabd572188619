"""Go, consider or stop, exactly. Each of a decision rule's two tests has its own region of tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.proportions.counts import Rate, fixed_difference
from bepcore.engines.proportions.enumeration import Enumeration, Truth
from bepcore.engines.proportions.required import stays_from
from bepcore.figures import Bands, DecisionFigures
from bepcore.study.decision import CONSIDER, GO, STOP, Zones
from bepcore.study.plan import Plan
from bepcore.study.success import Rule

_TIE = 1e-6  # a chance of exactly `go` goes, where a test asks for more
_EFFECTS, _SIZES = 41, 25


@dataclass(frozen=True, eq=False)
class Verdicts:
    tables: Enumeration
    zones: Zones
    _decided: dict[int, float] = field(default_factory=dict)

    def _test(self, boundary: float, side: int, level: float) -> Enumeration:
        return replace(self.tables, judge=self.tables.judge.deciding, rule=Rule(((boundary, side),), level))

    @cached_property
    def goes(self) -> Enumeration:
        boundary, side, level = self.zones.go_test
        return self._test(boundary, side, level * (1 + _TIE))

    @cached_property
    def stops(self) -> Enumeration | None:
        return self._test(*self.zones.stop_test) if self.zones.stop_test else None

    def chances(self, sizes: Any, truths: Sequence[Truth]) -> Floats:
        """[GO | CONSIDER | STOP, truth, size]. Stop prevails where both tests are met."""
        found = []
        for arms, spans, all_laws in self.tables.batches(sizes, {control for _, control in truths}):
            goes = self.goes.regions(arms, spans)
            stops = self.stops.regions(arms, spans) if self.stops else [None] * len(goes)
            for (n1, _), go, stop, laws in zip(arms, goes, stops, all_laws, strict=True):
                parts = (go, stop, go.within(stop)) if stop else (go,)
                counts = [(self.tables.counts(treatment, n1), laws[control]) for treatment, control in truths]
                found.append([[part.chance(*pair) for pair in counts] for part in parts])
        shares = np.moveaxis(np.array(found), 0, -1)
        going, stopping = (shares[0] - shares[2], shares[1]) if self.stops else (shares[0], 1 - shares[0])
        return np.clip([going, (1 - going) - stopping, stopping], 0, 1)

    def decided(self, sizes: Any) -> Floats:
        """The chance of a go or a stop."""
        wanted = np.ravel(sizes).tolist()
        if new := sorted(set(wanted) - set(self._decided)):
            self._decided.update(zip(new, 1 - self.chances(new, [self.tables.believed])[CONSIDER, 0], strict=True))
        return np.array([self._decided[n] for n in wanted])

    def at_effects(self, n: int, effects: Sequence[float | None]) -> Floats:
        """[verdict, effect], at the design's control rate. NaN where no treatment rate gives the effect."""
        control = Rate(self.tables.control.mean)
        rates = np.round(control.mean + np.array(effects, dtype=float), 13)
        possible, found = (rates >= 0) & (rates <= 1), np.full((3, len(effects)), np.nan)
        if possible.any():
            found[:, possible] = self.chances(n, [(Rate(rate), control) for rate in rates[possible].tolist()])[:, :, 0]
        return found

    def cuts(self, n: int) -> tuple[float | None, float | None]:
        """The least favourable estimates that go, and that do not stop, if the control count is as expected."""
        goes, estimates = self.goes.typical_tables(n)
        stops = self.stops.typical_tables(n)[0] if self.stops else ~goes
        go, stop = (least_favourable(which, self.zones.side) for which in (goes & ~stops, ~stops))
        return None if go is None else float(estimates[go]), None if stop is None else float(estimates[stop])


def least_favourable(counts: Bools, side: int) -> int | None:
    """Of the counts that are marked."""
    return int(np.flatnonzero(counts)[0 if side > 0 else -1]) if counts.any() else None


def _effects(verdicts: Verdicts, n: int) -> Floats:
    """True effects that take in no effect, the rule's own, the design's, and room for the bands to close."""
    tables, zones = verdicts.tables, verdicts.zones
    marks = [0, zones.minimum, zones.target or 0, fixed_difference(*tables.believed)]
    room, control = 1.5 / np.sqrt(tables.analysed(n)[0]), tables.control.mean
    return np.linspace(max(min(marks) - room, -control), min(max(marks) + room, 1 - control), _EFFECTS)


def decision_figures(tables: Enumeration, plan: Plan, sizes: Ints) -> DecisionFigures | None:
    if not (plan.zones and plan.decision):
        return None
    verdicts, n, zones, most = Verdicts(tables, plan.zones), plan.n, plan.zones, plan.decision.max_consider
    sizes = np.union1d(sizes[np.linspace(0, len(sizes) - 1, _SIZES).round().astype(int)], [n])
    by_n, effects = verdicts.chances(sizes, [tables.believed])[:, 0], _effects(verdicts, n)
    go, consider, stop = by_n[:, np.searchsorted(sizes, n)].tolist()
    risks = verdicts.at_effects(n, [0.0, zones.minimum, zones.target])
    nil, minimum, target, missed = (None if np.isnan(risk) else float(risk) for risk in (*risks[GO], risks[STOP, 2]))
    go_cut, stop_cut = verdicts.cuts(n)
    return DecisionFigures(
        go=go,
        consider=consider,
        stop=stop,
        go_cut=go_cut,
        stop_cut=stop_cut,
        go_if_nil=nil,
        go_if_minimum=minimum,
        go_if_target=target,
        stop_if_target=missed,
        required_n=stays_from(verdicts.goes, verdicts.decided, 1 - most)[0] if most else None,
        by_n=Bands(sizes, *by_n),
        by_effect=Bands(effects, *verdicts.at_effects(n, effects.tolist())),
    )
