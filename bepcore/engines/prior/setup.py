"""A prior study made ready to compute: its priors as mixtures, and a forecast for any belief."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Forecast, Mixture, Trial, TrialFamily
from bepcore.engines.normal_theory.numerics import between
from bepcore.engines.normal_theory.power_table import RARELY_PASSED
from bepcore.engines.normal_theory.stages import Stages
from bepcore.engines.normal_theory.tabulated import TabulatedFamily, TabulatedForecast
from bepcore.engines.prior.beliefs import mixture
from bepcore.engines.prior.calendar import Calendar
from bepcore.engines.prior.families import single, staged
from bepcore.engines.prior.interim import AfterEstimate, t_leverage, t_test_after
from bepcore.engines.prior.passing import RARE, AfterPassing, PassedFamily
from bepcore.engines.prior.schedule import Goal, Schedule, UnderWay
from bepcore.engines.prior.setting import Setting
from bepcore.errors import BepcoreError, Key, blame
from bepcore.study.prior import NO_BOUND, PriorStudy
from bepcore.study.prior_forms import Prior
from bepcore.study.success import Rule, analysed_effect


@dataclass(frozen=True, eq=False)
class View:
    """One prior of the study."""

    name: str
    prior: Prior
    belief: Mixture
    colour: int
    key: Key

    @property
    def scaled(self) -> bool:
        """Whether the prior's spread follows an uncertain SD."""
        return self.prior.prior_n is not None


class Setup:
    def __init__(self, study: PriorStudy, like: "Setup | None" = None, centre: float | None = None) -> None:
        """`like` has the same priors and calendar, which are then not made again."""
        self.study = study
        self.setting = Setting(study.endpoint, study.plan)
        priors = study.shown_priors.items()
        self.views: list[View] = like.views if like else [self._view(one, at, ("priors", at)) for at, one in priors]
        self.follows_priors = study.endpoint.type == "binary" and study.endpoint.treatment_rate is None
        if self.follows_priors:
            self.setting = replace(self.setting, centre=self.views[0].belief.mean if centre is None else centre)
        self._by_centre = {self.setting.centre: self}
        shared = study.analysis_prior
        self.shared = self._view(shared, len(study.priors), ("analysis_prior",)) if isinstance(shared, Prior) else None
        self.uses_t = study.endpoint.estimates_sd and not study.analysis_prior
        self._families: dict[tuple[Mixture | None, bool, Goal], TrialFamily] = {}
        self.calendar: Calendar | None = like.calendar if like else Calendar.of(study)
        self.delayed = self.calendar if any(study.endpoint.delay or ()) else None
        self.is_staged = bool(study.monitoring or self.delayed)
        self.planned, self.type_one_error = cache(self._planned), cache(self._type_one_error)
        if centre is None:
            self._check()

    @property
    def analysts(self) -> list[View]:
        """The priors that analyse the trial."""
        return [self.shared] if self.shared else self.views if self.study.analysis_prior else []

    @property
    def all_views(self) -> list[View]:
        return [*self.views, *filter(None, [self.shared])]

    def under(self, belief: Mixture) -> "Setup":
        """With the variance at the belief's own treatment rate, where the study states none."""
        centre = belief.mean if self.follows_priors else 0.0
        if centre not in self._by_centre:
            self._by_centre[centre] = Setup(self.study, self, centre)
        return self._by_centre[centre]

    def analyst_of(self, belief: Mixture) -> Mixture | None:
        return self.shared.belief if self.shared else belief if self.study.analysis_prior else None

    @cached_property
    def success(self) -> Goal:
        plan = self.setting.plan
        return (plan.rule_at(len(plan.gates) - 1) or plan.rule,)

    @cached_property
    def verdicts(self) -> tuple[Goal, Goal]:
        """What a go takes, and what anything but a stop does."""
        if (zones := self.setting.plan.zones) is None:
            return self.success, self.success
        go = Rule(((zones.minimum, zones.side),), 1 - zones.go)
        if zones.target is None:
            return (go,), (go,)
        kept = Rule(((zones.target, zones.side),), 1 - zones.stop)
        return (go, kept), (kept,)

    def forecast(
        self, belief: Mixture, scaled: bool = False, after_look: bool = True, goal: Goal | None = None
    ) -> Forecast:
        """What a belief expects of the trial, analysed as the study says. The goal is by default success."""
        if (own := self.under(belief)) is not self:
            return own.forecast(belief, scaled, after_look, goal)
        after_look = after_look and self.study.interim is not None
        key = self.analyst_of(belief), after_look, goal or self.success
        if key not in self._families:
            self._families[key] = self._family(*key)
        family = self._families[key]
        if isinstance(family, TabulatedFamily):
            has_estimate = after_look and self.under_way and self.under_way.estimate is not None
            look = (self.estimate, self.look_se) if has_estimate else None
            return TabulatedForecast(family, belief, scaled, look, self.study.n)
        if isinstance(family, PassedFamily):
            return AfterPassing(family, belief, scaled)
        if after_look:
            return AfterEstimate(family, belief, scaled, self.estimate, self.look_se)
        return Forecast(family, belief, scaled)

    def _family(self, analyst: Mixture | None, after_look: bool, goal: Goal) -> TrialFamily:
        if self.is_staged or (after_look and goal != self.success):
            return staged(self.schedule(analyst, after_look), goal)
        return self._family_after(analyst) if after_look else single(self.setting, analyst, *goal)

    def schedule(self, analyst: Mixture | None, after_look: bool = False) -> Schedule:
        uses_t = analyst is None and self.setting.endpoint.estimates_sd
        return Schedule(self.setting, analyst, uses_t, self.delayed, self.under_way if after_look else None)

    def family(self, analyst: Mixture | None, rule: Rule | None = None) -> TrialFamily:
        """The trial before it starts, analysed by a prior or, with None, by the frequentist test.

        With a `rule` in place of the study's, it has no interim look and no delay.
        """
        return single(self.setting, analyst, rule) if rule else self._family(analyst, False, self.success)

    def _planned(self, analyst: Mixture | None, goal: Goal) -> Stages:
        return self.schedule(analyst).planned(goal)

    def _type_one_error(self, analyst: Mixture | None) -> float:
        """With looks, futility is ignored, and a t-test is taken to keep each nominal level."""
        rule, n = self.setting.rule, self.study.n
        if not self.study.monitoring:
            return float(
                single(self.setting, analyst, rule).power(n, np.array([boundary for boundary, _ in rule.tails])).max()
            )
        planned = Schedule(self.setting, analyst, uses_t=False).planned(self.success)
        stages = Stages.known_sd(planned.se, np.full(len(planned.se), -np.inf), planned.high)
        return float(stages.ends(np.array([rule.side * rule.tails[0][0]]), fineness=2)[0].sum())

    def type_one_error_of(self, analyst: View) -> float:
        return (self if analyst is self.shared else self.under(analyst.belief)).type_one_error(analyst.belief)

    def can_forecast(self, belief: Mixture) -> bool:
        """A point value cannot analyse a trial, and a belief that rules the look out cannot be updated by it."""
        if self.study.analysis_prior == "same" and not belief.sds.any():
            return False
        forecast = self.forecast(belief)
        if isinstance(forecast, TabulatedForecast):
            return forecast.chance_of_passing() > RARELY_PASSED
        family = forecast.family
        if not isinstance(family, PassedFamily):
            return True
        return float(belief.weights @ family.passing(belief.means, belief.sds)) > RARE

    def chance_of_look(self, view: View) -> float:
        """Before the look: the chance of passing its bounds, or of an estimate at least as far out on that side."""
        assert self.study.interim
        if isinstance(after := self.forecast(view.belief, view.scaled), TabulatedForecast) and after.look is None:
            return after.chance_of_passing()
        before = self.forecast(view.belief, view.scaled, after_look=False)
        noise, chance = before.family.noise_nodes
        weights, means, sds = before.components(noise)
        spans = [self.bounds] if self.study.interim.between else [(-np.inf, self.estimate), (self.estimate, np.inf)]
        spread = np.hypot(sds, noise * self.look_se)
        return min(float((weights * chance * between(*span, means, spread)).sum()) for span in spans)

    @cached_property
    def under_way(self) -> UnderWay | None:
        if (interim := self.study.interim) is None:
            return None
        estimate = None if interim.estimate is None else self.estimate
        return UnderWay(interim.n, self.study.looks_passed, estimate, self.bounds if interim.between else None)

    @cached_property
    def stopped_by_plan(self) -> str | None:
        """Whether the estimate of a trial under way is at a planned look, and beyond its "success" or "futility"."""
        known, plan = self.under_way, self.setting.plan
        if not known or known.estimate is None or not known.passed:
            return None
        if abs(plan.gates[known.passed - 1].at * plan.n - known.n) > 0.5:
            return None
        stages = self.planned(self.analyst_of(self.views[0].belief), self.success)
        low, high = stages.low[known.passed - 1], stages.high[known.passed - 1]
        estimate = plan.rule.side * known.estimate
        return "futility" if estimate < low else "success" if estimate > high else None

    @cached_property
    def look_se(self) -> float:
        assert self.study.interim
        return float(self.setting.se(self.study.interim.n))

    @cached_property
    def estimate(self) -> float:
        assert self.study.interim and self.study.interim.estimate is not None
        return analysed_effect(self.study.interim.estimate, self.setting.scale, "interim.estimate")

    @cached_property
    def bounds(self) -> tuple[float, float]:
        assert self.study.interim and self.study.interim.between
        scale, (low, high) = self.setting.scale, self.study.interim.between
        open_below = low <= -NO_BOUND or (scale.is_ratio and low == 0)
        return (
            -np.inf if open_below else analysed_effect(low, scale, "interim.between"),
            np.inf if high >= NO_BOUND else analysed_effect(high, scale, "interim.between"),
        )

    @cached_property
    def _first_after_look(self) -> int:
        assert self.study.interim
        setting, first = self.setting, self.study.interim.n + 1
        if not self.uses_t:
            return first
        sizes = np.arange(first, first + 200, dtype=float)
        df = setting.df(sizes)
        leverage = t_leverage(setting.rule.level, (setting.se(sizes) / self.look_se) ** 2, np.maximum(df, 2))
        return first + int(np.max(np.flatnonzero((leverage > 0.9) | (df < 2)), initial=-1)) + 1

    def _family_after(self, analyst: Mixture | None) -> TrialFamily:
        assert self.study.interim
        whole, setting = single(self.setting, analyst, self.setting.rule), self.setting
        common = (whole.sd_df, min(self._first_after_look, limits.MAX_N), whole.boundary_rate, whole.hurdle)
        if self.study.interim.between:
            return PassedFamily(whole.rule, whole.trial_at, *common, bounds=self.bounds, look_se=self.look_se)

        def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
            if self.uses_t:
                se = setting.se(n)
                final = t_test_after(rule, noise * se, setting.df(n), self.estimate, (se / self.look_se) ** 2).held_to(
                    rule
                )
            else:
                final = whole.trial_at(rule, n, noise)
            return final.given(self.estimate, noise * self.look_se)

        return TrialFamily(whole.rule, trial_at, *common)

    def _view(self, prior: Prior, colour: int, key: Key) -> View:
        with blame(*key):
            return View(prior.name or "Analysis prior", prior, mixture(prior, self.setting), colour, key)

    def _check(self) -> None:
        study, setting = self.study, self.setting
        if study.n < (smallest := setting.smallest(self.uses_t)):
            raise BepcoreError(f"This analysis needs at least {setting.size.phrase(smallest)}.", "n")
        if study.next and study.next.n < (smallest := setting.smallest(study.endpoint.estimates_sd)):
            raise BepcoreError(f"This analysis needs at least {setting.size.phrase(smallest)}.", "next.n")
        for view in self.analysts:
            if not view.belief.sds.any():
                raise BepcoreError(
                    f'"{view.name}" has an SD of 0, so it cannot learn from the trial and cannot analyse it. '
                    "Give it an SD above 0, or use the frequentist test.",
                    (*view.key, "sd") if view.prior.sd == 0 else view.key,
                )
        if self.uses_t and study.monitoring and setting.df(study.n, setting.plan.gates[0].at) < 1:
            raise BepcoreError(
                "This look has too few patients for a t-test. Put it later, or plan more.", "monitoring.looks.0.at"
            )
        if study.monitoring:
            for analyst in dict.fromkeys(self.analyst_of(view.belief) for view in self.views):
                cuts = self.planned(analyst, self.success).high.tolist()
                setting.plan.check_futility([setting.rule.side * cut if cut < np.inf else None for cut in cuts])
        if not study.interim:
            return
        if study.interim.n < setting.smallest(False):
            raise BepcoreError(f"An estimate needs at least {setting.size.phrase(2)}.", "interim.n")
        if study.n < self._first_after_look:
            raise BepcoreError(
                f"Too little of the trial is left for a t-test. Put the look earlier, or plan at least "
                f"{setting.size.phrase(self._first_after_look)}.",
                "interim.n",
            )
        for view in self.views:
            if not self.can_forecast(view.belief):
                raise BepcoreError(
                    f'Under the prior "{view.name}" it is all but impossible that the interim estimate lay between '
                    "these bounds. Check the bounds, or widen or hide that prior.",
                    "interim.between" if study.interim.between else "interim.n",
                )
