"""A prior study made ready to compute: its priors as mixtures, and a forecast for any belief."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Forecast, Mixture, Trial, TrialFamily, posterior_test, t_test, z_test
from bepcore.engines.normal_theory.numerics import between
from bepcore.engines.prior.beliefs import mixture
from bepcore.engines.prior.interim import AfterEstimate, t_leverage, t_test_after
from bepcore.engines.prior.passing import RARE, AfterPassing, PassedFamily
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
    def __init__(self, study: PriorStudy) -> None:
        self.study = study
        self.setting = Setting(study.endpoint, study.plan)
        self.views = [self._view(prior, place, ("priors", place)) for place, prior in study.shown_priors.items()]
        shared = study.analysis_prior
        self.shared = self._view(shared, len(study.priors), ("analysis_prior",)) if isinstance(shared, Prior) else None
        self.uses_t = study.endpoint.estimates_sd and not study.analysis_prior
        self._families: dict[tuple[Mixture | None, bool], TrialFamily] = {}
        self._check()

    @property
    def analysts(self) -> list[View]:
        """The priors that analyse the trial."""
        return [self.shared] if self.shared else self.views if self.study.analysis_prior else []

    @property
    def all_views(self) -> list[View]:
        return [*self.views, *filter(None, [self.shared])]

    def forecast(self, belief: Mixture, scaled: bool = False, after_look: bool = True) -> Forecast:
        """What a belief expects of the trial, analysed as the study says."""
        analyst = self.shared.belief if self.shared else belief if self.study.analysis_prior else None
        after_look = after_look and self.study.interim is not None
        if (analyst, after_look) not in self._families:
            self._families[analyst, after_look] = self._family_after(analyst) if after_look else self.family(analyst)
        family = self._families[analyst, after_look]
        if isinstance(family, PassedFamily):
            return AfterPassing(family, belief, scaled)
        if after_look:
            return AfterEstimate(family, belief, scaled, self.estimate, self.look_se)
        return Forecast(family, belief, scaled)

    def family(self, analyst: Mixture | None, rule: Rule | None = None) -> TrialFamily:
        """The trial before any look, analysed by a prior or, with None, by the frequentist test."""
        setting, rule = self.setting, rule or self.setting.rule
        uses_t = analyst is None and setting.endpoint.estimates_sd

        def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
            se = noise * setting.se(n)
            if analyst is not None:
                return posterior_test(rule, se, analyst)
            return t_test(rule, se, setting.df(n)) if uses_t else z_test(rule, se)

        # An analysis prior with a lump on the boundary ends up sure of it when it is true.
        has_lump = analyst is not None and np.any((analyst.sds == 0) & (rule.depth(analyst.means) == 0))
        return TrialFamily(
            rule, trial_at, setting.endpoint.noise_df, setting.smallest(uses_t), 0.0 if has_lump else None
        )

    def type_one_error(self, analyst: Mixture) -> float:
        family = self.family(analyst)
        return float(family.power(self.study.n, np.array([boundary for boundary, _ in family.rule.tails])).max())

    def can_forecast(self, belief: Mixture) -> bool:
        """A point value cannot analyse a trial, and a belief that rules the look out cannot be updated by it."""
        if self.study.analysis_prior == "same" and not belief.sds.any():
            return False
        family = self.forecast(belief).family
        if not isinstance(family, PassedFamily):
            return True
        return float(belief.weights @ family.passing(belief.means, belief.sds)) > RARE

    def chance_of_look(self, view: View) -> float:
        """Before the look: the chance of passing its bounds, or of an estimate at least as far out on that side."""
        assert self.study.interim
        before = self.forecast(view.belief, view.scaled, after_look=False)
        noise, chance = before.family.noise_nodes
        weights, means, sds = before.components(noise)
        spans = [self.bounds] if self.study.interim.between else [(-np.inf, self.estimate), (self.estimate, np.inf)]
        spread = np.hypot(sds, noise * self.look_se)
        return min(float((weights * chance * between(*span, means, spread)).sum()) for span in spans)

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
        whole, setting = self.family(analyst), self.setting
        common = (whole.sd_df, min(self._first_after_look, limits.MAX_N), whole.boundary_rate)
        if self.study.interim.between:
            return PassedFamily(whole.rule, whole.trial_at, *common, bounds=self.bounds, look_se=self.look_se)

        def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
            if self.uses_t:
                se = setting.se(n)
                final = t_test_after(rule, noise * se, setting.df(n), self.estimate, (se / self.look_se) ** 2)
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
        for view in self.analysts:
            if not view.belief.sds.any():
                raise BepcoreError(
                    f'"{view.name}" has an SD of 0, so it cannot learn from the trial and cannot analyse it. '
                    "Give it an SD above 0, or use the frequentist test.",
                    (*view.key, "sd") if view.prior.sd == 0 else view.key,
                )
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
                    "interim.between",
                )
