"""A prior study's trial at any size."""

import math
from functools import partial
from typing import cast

import numpy as np

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture, Trial, TrialFamily, posterior_test, t_test, z_test
from bepcore.engines.normal_theory.power_table import PowerTable
from bepcore.engines.normal_theory.tabulated import TabulatedFamily
from bepcore.engines.normal_theory.trial import t_test_of_both
from bepcore.engines.prior.schedule import Goal, Schedule
from bepcore.engines.prior.setting import Setting
from bepcore.study.success import Rule

_FEWEST_DF = 4  # at the first look; the curve starts there, since the t-test's approximation fails below it


def single(setting: Setting, analyst: Mixture | None, rule: Rule, also: Rule | None = None) -> TrialFamily:
    """A trial with one analysis, at which `also` must be shown too."""
    uses_t = analyst is None and setting.endpoint.estimates_sd

    def tested(rule: Rule, se: Floats) -> Trial:
        return z_test(rule, se) if analyst is None else posterior_test(rule, se, analyst)

    def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
        se = noise * setting.se(n)
        if not uses_t:
            trial = tested(rule, se).held_to(rule)
            return trial.within(tested(also, se)) if also else trial
        # An estimate beyond a value is a test of that value at the level one half.
        other = also if rule.observed is None else Rule(((rule.observed, rule.side),), 0.5)
        return t_test_of_both(rule, other, se, setting.df(n)) if other else t_test(rule, se, setting.df(n))

    hurdle = rule.observed if rule.observed is not None and rule.depth(rule.observed) > 0 else None
    smallest = setting.smallest(uses_t)
    return TrialFamily(rule, trial_at, setting.endpoint.noise_df, smallest, _boundary_rate(analyst, rule), hurdle)


def staged(schedule: Schedule, goal: Goal) -> TabulatedFamily:
    """A trial with looks or a delay."""
    setting, known = schedule.setting, schedule.under_way
    stages_at = partial(schedule.stages, goal)
    smallest = setting.smallest(schedule.uses_t)
    while schedule.uses_t and smallest < setting.plan.n and setting.df(smallest, setting.plan.gates[0].at) < _FEWEST_DF:
        smallest += 1
    return TabulatedFamily(
        setting.rule,
        lambda rule, n, noise: cast(Trial, PowerTable.of(stages_at(n, noise), rule.side)),
        setting.endpoint.noise_df,
        max(smallest, min(math.ceil(1.05 * known.n), setting.plan.n)) if known else smallest,
        _boundary_rate(schedule.analyst, setting.rule),
        schedule.hurdle,
        (schedule.delayed and setting.plan.recruited) or limits.MAX_N,
        stages_at=stages_at,
        whole_estimates=schedule.whole_estimates,
    )


def _boundary_rate(analyst: Mixture | None, rule: Rule) -> float | None:
    """An analysis prior with a lump on the boundary ends up sure of it when it is true."""
    return 0.0 if analyst is not None and np.any((analyst.sds == 0) & (rule.depth(analyst.means) == 0)) else None
