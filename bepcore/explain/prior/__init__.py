"""A prior study in words and pictures."""

from collections.abc import Iterator

from bepcore import words
from bepcore.engines.prior import Computed
from bepcore.engines.prior.setup import Setup
from bepcore.explain.findings import row_of, type_one_sentence
from bepcore.explain.methods import KUNZMANN, MOSER, SPIEGELHALTER, Method
from bepcore.explain.plan import allocation, conclusion, design
from bepcore.explain.plan.names import named_arms, primary
from bepcore.explain.prior import calendar, cautions, wording
from bepcore.explain.prior.evidence_views import evidence_extras, sensitivity_extras
from bepcore.explain.prior.power_views import power_extras
from bepcore.explain.prior.prior_views import patients_tables, priors_plot, priors_table
from bepcore.result import Result, Row
from bepcore.study.prior import PriorStudy

METHODS = {
    "priors": Method(
        "Assurance from a prior",
        "The trial's estimate is taken as normal around the true effect. Power is computed at each true effect and "
        "averaged over the prior, by a closed form or by quadrature. The same integral, split by what is true, gives "
        "the false positive, not relevant and relevant parts. Ratios are analysed as their logarithms.",
        (MOSER, KUNZMANN, SPIEGELHALTER),
    ),
    "evidence": Method(
        "Priors from evidence",
        "A published result gives a normal prior with its standard error. Earlier trials give the meta-analytic "
        "predictive prior, with a half-normal prior on the SD between trials. Experts' views are fitted by normals and "
        "pooled. An interim look updates the prior by Bayes's rule, and the final test includes the interim data.",
        (SPIEGELHALTER,),
    ),
    "visits": Method(
        "Repeated visits",
        "The variance of the last visit's effect is that of generalised least squares under monotone dropout: each "
        "patient brings the information of the visits at which they were seen. Outcomes are missing at random.",
        (
            "Lu K, Luo X, Chen P-Y. Sample size estimation for repeated measures analysis in randomized clinical "
            "trials with missing data. International Journal of Biostatistics 2008;4(1).",
        ),
    ),
    "calendar": Method(
        "The calendar",
        "Patients enter evenly within each period, and survival and loss to follow-up are exponential. An analysis is "
        "dated to the month when its events are expected. With a delayed effect, the log-rank statistic at a look is "
        "centred on its expected score over the root of its expected variance, given those at risk in each arm.",
        (),
    ),
}
_OUTCOMES = {"normal": "continuous", "binary": "binary", "survival": "a time to an event"}
_DESIGNS = {"2x2": "2×2 crossover", "parallel": "parallel design"}


def explain(study: PriorStudy, computed: Computed) -> Result:
    setup, known = computed.setup, "the prior's mean" + " before the look" * bool(study.interim)
    rows = tuple(
        row_of(figures, study.target, view.name, wording.basis(setup, view), view.colour, known=known)
        for view, figures in zip(setup.views, computed.figures, strict=True)
    )
    used = {
        "priors": True,
        "evidence": _uses_evidence(setup),
        "visits": study.endpoint.visits,
        "calendar": setup.calendar,
    }
    return Result(
        study=study,
        rows=rows,
        analysis=wording.analysis(setup),
        criterion=wording.criterion_name(study.criterion, study.power_target),
        sequences=2 if study.endpoint.design == "2x2" else 1,
        given=wording.look_text(setup),
        views=calendar.views(setup, rows),
        assumptions=wording.assumptions(setup),
        methods=tuple(name for name, is_used in used.items() if is_used),
        warnings=cautions.warnings(setup, computed.findings),
        notes=wording.notes(setup),
        exhibits=(priors_plot(setup), *patients_tables(setup, rows), priors_table(setup)),
        extras=(*evidence_extras(setup), *power_extras(setup, rows), *sensitivity_extras(setup)),
    )


def _uses_evidence(setup: Setup) -> bool:
    return setup.study.interim is not None or any(
        view.prior.form not in ("mean", "preset") or view.prior.retention is not None or len(view.belief.weights) > 1
        for view in setup.all_views
    )


def protocol(study: PriorStudy, result: Result, row: Row) -> Iterator[str]:
    endpoint = study.endpoint
    if endpoint.design == "2x2":
        yield "The trial is a 2×2 crossover, with subjects allocated equally to the two sequences."
    else:
        yield "The trial has a single arm." if endpoint.arms == 1 else allocation(result.plan)
    yield from named_arms(study)
    if endpoint.type == "bioequivalence":
        test = result.analysis.removesuffix(f", in a {_DESIGNS[str(endpoint.design)]}")
        yield primary(study, "", test)
    else:
        yield primary(study, _OUTCOMES[endpoint.type], result.analysis)
    yield conclusion(result.plan.claims[0], endpoint.arms != 1, study.analysis_prior is not None)
    yield from design(result.plan, row)
    yield f"The calculation assumes {_noise(study)}."
    if endpoint.visits:
        yield f"It allows for {wording.visits_text(endpoint.visits)}, with outcomes missing at random."
    yield f"For the true effect{' after the delay' * any(endpoint.delay or ())} it assumes {row.basis}."
    yield from calendar.protocol(study, row)
    yield from type_one_sentence(row)
    yield from wording.about_next(study)
    if study.interim:
        yield "Every probability here is conditional on that look, and the final analysis includes the interim data."


def _noise(study: PriorStudy) -> str:
    endpoint = study.endpoint
    if endpoint.type == "survival":
        return calendar.hazards(study)
    if endpoint.control_rate and endpoint.treatment_rate:
        control, treatment = map(words.stated_percent, (endpoint.control_rate, endpoint.treatment_rate))
        return f"the variance that follows from event rates of {control} on control and {treatment} on treatment"
    if endpoint.control_rate:
        return f"an event rate of {words.stated_percent(endpoint.control_rate)} on control"
    df = endpoint.noise_df
    doubt = f", itself uncertain ({words.number(df, 6)} degrees of freedom)" if df else ""
    if endpoint.cv:
        which = "within-subject" if endpoint.design == "2x2" else "total"
        return f"a {which} coefficient of variation of {words.stated_percent(endpoint.cv)}{doubt}"
    return f"a standard deviation of {words.number(endpoint.sd, 6)}{doubt}"


def in_brief(study: PriorStudy, result: Result, row: Row) -> Iterator[tuple[str, str]]:
    endpoint, doubt = study.endpoint, " (uncertain)" * bool(study.endpoint.noise_df)
    if endpoint.sd:
        yield "endpoint", f"{'one arm, ' * (endpoint.arms == 1)}a mean with SD {words.number(endpoint.sd, 6)}{doubt}"
    elif endpoint.cv:
        yield "endpoint", f"{_DESIGNS[str(endpoint.design)]}, CV {words.stated_percent(endpoint.cv)}{doubt}"
    elif endpoint.control_rate:
        yield "endpoint", f"yes or no, {words.stated_percent(endpoint.control_rate)} on control"
    else:
        yield "endpoint", "time to an event"
    test = "MMRM" if endpoint.visits else "t-test" if endpoint.estimates_sd else "z-test"
    yield (
        "analysis",
        "analysed with a prior" if study.analysis_prior else "log-rank test" if endpoint.type == "survival" else test,
    )
    if endpoint.visits:
        yield "visits", f"{words.stated_percent(endpoint.visits.retained[-1])} reach the last visit"
    if study.recruitment and endpoint.control_median:
        yield "median", f"a median of {words.number(endpoint.control_median, 6)} months on control"
        yield "recruitment", f"{result.plan.recruited:,} recruited"
        if lost := study.recruitment.yearly_dropout:
            yield "loss", f"{words.stated_percent(lost)} lost each year"
    if endpoint.delay and any(endpoint.delay):
        yield "delay", f"effect delayed by {' to '.join(map(words.number, dict.fromkeys(endpoint.delay)))} months"
