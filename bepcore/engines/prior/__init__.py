"""Assurance under stated priors, by closed forms and quadrature."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from bepcore.engines.context import Context
from bepcore.engines.normal_theory import figures_of
from bepcore.engines.prior.findings import findings
from bepcore.engines.prior.planned import Planner
from bepcore.engines.prior.setup import Setup, View
from bepcore.figures import Figures, Finding
from bepcore.study.prior import PriorStudy


class Computed(NamedTuple):
    setup: Setup
    figures: Sequence[Figures]  # of each of its views
    findings: Sequence[Finding]


def _detailed(setup: Setup, view: View, figures: Figures) -> Figures:
    plan, details = setup.setting.plan, dict[str, Any]()
    if plan.event_share:
        details |= {"patients": plan.patients(plan.n), "required_patients": plan.patients(figures.required_n)}
    if setup.analysts:
        details["type_one_error"] = setup.type_one_error((setup.shared or view).belief)
    return replace(figures, details=details)


def compute(study: PriorStudy, context: Context) -> Computed:
    setup = Setup(study)
    found = figures_of(study, [setup.forecast(view.belief, view.scaled) for view in setup.views], study.criterion)
    planner, owns = cache(Planner), [setup.under(view.belief) for view in setup.views]
    each = zip(owns, setup.views, found, strict=True)
    found = [_detailed(own, view, planner(own).completed(view, figures)) for own, view, figures in each]
    return Computed(setup, found, findings(setup, found))
