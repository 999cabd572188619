"""Assurance under stated priors, by closed forms and quadrature."""

from dataclasses import replace

from bepcore.engines.context import Context
from bepcore.engines.normal_theory import Belief, finished_rows
from bepcore.engines.prior import cautions, wording
from bepcore.engines.prior.evidence_views import evidence_extras, sensitivity_extras
from bepcore.engines.prior.plan import Plan
from bepcore.engines.prior.power_views import power_extras
from bepcore.engines.prior.prior_views import patients_tables, priors_plot, priors_table
from bepcore.result import Result
from bepcore.study.prior import PriorStudy


def run(study: PriorStudy, context: Context) -> Result:
    plan = Plan(study)
    setting = plan.setting
    beliefs = [
        Belief(plan.forecast(view.belief, view.scaled), view.name, wording.basis(plan, view), view.colour)
        for view in plan.views
    ]
    rows = finished_rows(study, beliefs, study.criterion)
    if study.endpoint.event_probability:
        planned = setting.patients(study.n)
        rows = tuple(
            replace(row, details={"patients": planned, "required_patients": setting.patients(row.required_n)})
            for row in rows
        )
    if study.analysis_prior:
        errors = [plan.type_one_error((plan.shared or view).belief) for view in plan.views]
        rows = tuple(
            replace(row, details={**row.details, "type_one_error": e}) for row, e in zip(rows, errors, strict=True)
        )
    return Result(
        study=study,
        rows=rows,
        size=setting.size,
        analysis=wording.analysis(plan),
        effect=setting.scale,
        rule=setting.rule,
        criterion=wording.criterion_name(study.criterion, study.power_target),
        assumptions=wording.assumptions(plan),
        methods=("priors", "evidence") if _uses_evidence(plan) else ("priors",),
        warnings=cautions.warnings(plan),
        notes=wording.notes(plan),
        exhibits=(priors_plot(plan), *patients_tables(plan, rows), priors_table(plan)),
        extras=(*evidence_extras(plan), *power_extras(plan, rows), *sensitivity_extras(plan)),
    )


def _uses_evidence(plan: Plan) -> bool:
    return plan.study.interim is not None or any(
        view.prior.form not in ("mean", "preset") or view.prior.retention is not None or len(view.belief.weights) > 1
        for view in plan.all_views
    )
