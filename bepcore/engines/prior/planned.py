"""The figures of each part of the plan, under one prior."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bepcore.engines.looks import expected_size, look_figures, shown
from bepcore.engines.normal_theory import TrialFamily
from bepcore.engines.normal_theory.figures import required_by
from bepcore.engines.normal_theory.programme import decision_figures, next_figures
from bepcore.engines.normal_theory.tabulated import TabulatedForecast
from bepcore.engines.prior.schedule import Goal
from bepcore.engines.prior.setup import Setup, View
from bepcore.figures import Figures, FixedDesign, LookFigures, Timing

_STEPS_TO_OWN_VARIANCE = 4


class Planner:
    """Holds what the priors of one study share."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.study, self.plan = setup, setup.study, setup.setting.plan
        self.se = setup.setting.planned_se

    def completed(self, view: View, figures: Figures) -> Figures:
        setup, plan, found = self.setup, self.plan, dict[str, Any]()
        looks = self._looks(view) if plan.monitoring else ()
        if len(plan.rule.tails) == 1:
            found["critical_effect"] = looks[-1].critical_effect if looks else shown(plan, self._critical(view))
        if looks:
            error = setup.type_one_error(setup.analyst_of(view.belief))
            found |= {"looks": looks, "expected_n": expected_size(looks), "type_one_error": error}
            found["fixed"] = self._fixed_design(view)
        if setup.calendar:
            timings = self._timings[setup.views.index(view)]
            found |= {"timing": timings[-1], "most_events": setup.calendar.most_events(view.belief)}
            pairs = zip(found.get("looks", ()), timings, strict=False)
            found["looks"] = tuple(replace(look, **vars(timing)) for look, timing in pairs)
        if plan.decision or plan.next:
            go, kept = (setup.forecast(view.belief, view.scaled, goal=goal) for goal in setup.verdicts)
            sizes = figures.curve.n[figures.curve.n >= min(go.family.smallest, figures.curve.n[-1])]
        if plan.decision:
            go_cut, stop_cut = (self._cut(view, goal) for goal in setup.verdicts)
            found["decision"] = decision_figures(plan, go, kept, (go_cut, stop_cut), sizes, self.se)
        if plan.next:
            found["next"] = next_figures(plan, go, self._next_family, sizes, self.study.target)
        return replace(figures, **found)

    @cached_property
    def _timings(self) -> list[list[Timing]]:
        assert self.setup.calendar
        events = self.plan.n * np.array([gate.at for gate in self.plan.gates])
        return self.setup.calendar.timings(events, [view.belief for view in self.setup.views])

    def _critical(self, view: View, look: int = -1) -> float:
        """A test of two rates takes its variance from the rates that it observes, so here from those at the cut."""
        setup, cut = self.setup, self._cut(view, self.setup.success, look)
        schedule = setup.schedule(setup.analyst_of(view.belief))
        for _ in range(_STEPS_TO_OWN_VARIANCE * setup.follows_priors):
            if math.isfinite(cut):
                moved = replace(schedule, setting=replace(setup.setting, centre=cut))
                cut = self.plan.rule.side * float(moved.planned(setup.success).high[look])
        return cut

    def _cut(self, view: View, goal: Goal, look: int = -1) -> float:
        return self.plan.rule.side * float(self.setup.planned(self.setup.analyst_of(view.belief), goal).high[look])

    def _looks(self, view: View) -> tuple[LookFigures, ...]:
        setup, plan = self.setup, self.plan
        forecast = setup.forecast(view.belief, view.scaled)
        assert isinstance(forecast, TabulatedForecast)
        to_come = forecast.endings(plan.n).T
        to_come[-1, 1:] = 0
        stops = [[None if np.isnan(chance) else chance for chance in look] for look in to_come.tolist()]
        stops = [[0.0, 0.0, None]] * (len(plan.gates) - len(stops)) + stops
        for gate, chances in zip(plan.gates, stops, strict=True):
            chances[1] = chances[1] if gate.has_futility else 0.0
        bounds = setup.planned(setup.analyst_of(view.belief), setup.success).arrays[1:3]
        lows, highs = ([plan.rule.side * cut if np.isfinite(cut) else None for cut in one.tolist()] for one in bounds)
        lows[-1] = None
        sizes = [plan.n * gate.at for gate in plan.gates]
        # With a delay, the data to come have another drift than those so far, so the usual formula would mislead.
        hoped = None if setup.delayed else view.belief.mean
        looks = look_figures(plan, sizes, list(zip(highs, lows, strict=True)), self.se, stops, hoped)
        cuts = (shown(plan, self._critical(view, place)) for place in range(len(looks)))
        return tuple(replace(look, critical_effect=cut) for look, cut in zip(looks, cuts, strict=True))

    @cached_property
    def _without_looks(self) -> Setup:
        return Setup(self.study.replace(monitoring=None), self.setup, self.setup.setting.centre)

    def _fixed_design(self, view: View) -> FixedDesign | None:
        if self.study.interim:
            return None
        forecast = self._without_looks.forecast(view.belief, view.scaled)
        required = required_by(self.study, forecast, self.study.criterion, forecast.family.smallest)
        return FixedDesign(assurance=float(forecast.assurance(self.plan.n)[0]), required_n=required)

    @cached_property
    def _next_family(self) -> TrialFamily:
        """An analysis prior belongs to this trial alone."""
        assert self.plan.following
        return self.setup.family(None, self.plan.following.rule)
