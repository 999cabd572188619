"""What a protocol and a report say of a pilot study."""

import re
from collections.abc import Iterator

from bepcore import words
from bepcore.explain.fits import estimate_text
from bepcore.explain.methods import HUSON, LIU, RUBIN, SPIEGELHALTER, Method
from bepcore.explain.pilot import imputation, repeated
from bepcore.explain.pilot.analyses import description
from bepcore.explain.pilot.readings import protocol_sentences
from bepcore.explain.pilot.shapes import words_for
from bepcore.explain.pilot.shapes.parallel import INCOMPLETE
from bepcore.explain.plan import conclusion, design
from bepcore.explain.plan.names import called, named_arms
from bepcore.figures import PilotFit
from bepcore.intake.visit_names import without_arm
from bepcore.result import Result, Row
from bepcore.study.pilot import Endpoint, PilotStudy

METHODS = {
    "pilot": Method(
        "Assurance from a pilot",
        "A possible population is drawn from the pilot, one future trial is drawn from it, and the planned "
        "analysis is run. Assurance is the share of such trials that succeed; one that cannot be analysed does "
        "not. The Bayesian bootstrap draws a population by giving each pilot patient a random Dirichlet weight, the "
        "double bootstrap by resampling the pilot, and a model from its posterior. The plain bootstrap takes the pilot "
        "for the truth, and so gives classical power. Arms are resampled separately.",
        (LIU, HUSON, RUBIN),
    ),
    "pilot-priors": Method(
        "A pilot read with a prior",
        "The populations drawn from the pilot are the posterior of the true effect under a flat prior, which is the "
        "pilot at face value. Another prior's posterior is its density times theirs. The same simulated trials are "
        "weighted to that posterior, and where populations are scarce, the nearest ones' estimates are moved to the "
        "effect that is wanted. Monte Carlo errors follow the effective number of trials.",
        (SPIEGELHALTER,),
    ),
    "pilot-plans": Method(
        "The plan, applied to simulated patients",
        "Any dropout removes each future patient with the stated chance. One trial grows through any interim looks, "
        "and the planned analysis is run at each. A decision rule reads each trial's own estimate and standard error, "
        "and next trials draw new patients from the same population. Bounds and cuts on the effect's scale are those "
        "at the typical standard error.",
    ),
    "analyses": Method(
        "The planned analysis",
        "Every simulated trial is analysed as the assumptions state. A significant result in the harmful direction is "
        "not a success, unless the study says that either direction counts.",
    ),
    "several-pilots-and-endpoints": Method(
        "Several pilots or endpoints",
        "Each future patient comes from one of the pilots, with a chance that is its weight. A patient keeps all their "
        "outcomes, so co-primary endpoints keep their correlation, and a trial succeeds only if all of them do.",
        (LIU,),
    ),
    "crossover": Method(
        "Crossover",
        "In the pilot's own design, subjects are resampled within their sequence, with all their periods. For a 2×2 "
        "planned from another design, period effects are removed, subjects are resampled together, and each keeps one "
        "test and one reference value. The planned subjects are split equally over the sequences, and each simulated "
        "trial is fitted with effects for sequence, subject, period and treatment. The model is one multivariate "
        "normal over all endpoints and periods, with an inverse-Wishart prior, fitted by Gibbs sampling.",
        (LIU,),
    ),
    "repeated-measures": Method(
        "Repeated measures",
        "Patients are resampled with all their visits and their own pattern of missed ones. In each simulated trial, "
        "every visit has its own intercept, treatment effect and slopes, and both arms share one unstructured "
        "covariance. The fit is by REML, and the primary visit's effect is tested with the model's standard error and "
        "Satterthwaite's degrees of freedom. It assumes that visits are missing at random.",
    ),
    "joint-model": Method(
        "Joint model",
        "Patients are resampled with all their visits and their time to the event. Each simulated trial is fitted by a "
        "joint model, in which a patient's marker follows a line of their own and bears on their hazard. Its "
        "likelihood is integrated over the lines by adaptive quadrature, and a trial is judged by the normal interval "
        "around the posterior mode. Its hazard ratio is conditional on the marker. The model's own assurance averages "
        "a power formula, based on the expected events, over draws from the pilot's posterior.",
        (LIU,),
    ),
}
_RANK_EFFECT = "the rank effect (the chance that a treated patient's value exceeds a control's, less ½)"


def _event(endpoint: Endpoint) -> str:
    """A flag's 1 or yes says no more than the column's name."""
    is_flag = str(endpoint.event).casefold() in ("1", "yes", "y", "true")
    return endpoint.column if is_flag else f"{endpoint.column} = {endpoint.event}"


def _at_visit(endpoint: Endpoint) -> str:
    return endpoint.column + ("" if endpoint.at is None else f" at {without_arm(endpoint.at)}")


def _endpoint_name(endpoint: Endpoint) -> str:
    """From the data's labels, where the protocol's name is not given."""
    outcome = endpoint.listing.outcome
    if endpoint.time:
        return f"the time to the event ({_event(endpoint)})"
    if outcome == "binary":
        return f"the proportion of patients with {_event(endpoint)}"
    return f"the count of {endpoint.column}" if outcome == "count" else _at_visit(endpoint)


def _endpoint_names(study: PilotStudy) -> list[str]:
    given = zip(study.endpoints, called(study).endpoint, strict=False)
    return [_endpoint_name(endpoint) if name == endpoint.column else name for endpoint, name in given]


def _pilot_endpoints(study: PilotStudy, result: Result) -> Iterator[str]:
    names = _endpoint_names(study)
    plans = [
        (description(one), conclusion(claim, bool(study.arms), False, _RANK_EFFECT * (one.analysis == "wilcoxon")))
        for one, claim in zip(study.endpoints, result.plan.claims, strict=True)
    ]
    if not plans:
        yield f"The trial will be analysed by {result.analysis}."
    elif len(plans) == 1:
        yield f"The primary endpoint is {names[0]}, analysed by {plans[0][0]}. {plans[0][1]}"
    elif len(set(plans)) == 1:
        yield f"The co-primary endpoints are {words.listing(names)}, each analysed by {plans[0][0]}."
        yield f"For each, {plans[0][1][0].lower()}{plans[0][1][1:]}"
    else:
        for place, (name, (analysis, claim)) in enumerate(zip(names, plans, strict=True), 1):
            yield f"Co-primary endpoint {place} is {name}, analysed by {analysis}. {claim}"
    if len(plans) > 1:
        yield "The trial succeeds only if every co-primary endpoint does, so no significance level is adjusted."


def _on_one_endpoint(study: PilotStudy) -> str:
    """The parts of the plan that read only one of several endpoints."""
    has_futility = study.monitoring and any(look.futility_key for look in study.monitoring.looks)
    parts = ["futility"] * bool(has_futility) + ["the decision rule"] * bool(study.decision)
    return words.listing(parts) if len(study.endpoints) > 1 else ""


def about_plan(study: PilotStudy) -> Iterator[str]:
    if parts := _on_one_endpoint(study):
        name = _endpoint_names(study)[study.plan.lead]
        yield f"Of the co-primary endpoints, only {name} counts for {parts}, and the stated bounds are on its scale."
    if study.monitoring and any(endpoint.time for endpoint in study.endpoints):
        yield (
            "Each interim look is taken to be of that share of the patients, all with their full follow-up, and so of "
            "about that share of the events."
        )


def _variation(fit: PilotFit) -> str:
    facts = fit.details
    if "cv" in facts:
        return f", with a within-subject coefficient of variation of {words.percent(facts['cv'], 1)}"
    if sd := facts.get("sd_within") or facts.get("sd"):
        which = "within-subject " if "sd_within" in facts else "residual " * (fit.analysis in ("ancova", "mmrm"))
        return f", with a {which}standard deviation of {words.number(sd)}" + " on the log scale" * fit.scale.is_ratio
    if "treatment_rate" in facts:
        rates = (words.percent(facts[key], 1) for key in ("treatment_rate", "control_rate"))
        return ", from rates of {} against {}".format(*rates)
    return f", from {words.counted(round(facts['events']), 'event')}" if "events" in facts else ""


def _pilot(study: PilotStudy, result: Result, place: int, person: str) -> Iterator[str]:
    """Its size, what it lacked, and its own result for the treatment at this place."""

    def stated(label: str) -> str:
        texts = [text for own, text in result.assumptions if own == label]
        return texts[min(place, len(texts) - 1)] if texts else ""

    size, names, labels = stated("Pilot patients"), called(study), study.labels
    renamed = {labels.treatment[place]: names.treatment[place], labels.control: names.control}
    size = re.sub(r"(\d) in (.+?)(?= and [\d,]+ in |$)", lambda one: f"{one[1]} on {renamed.get(one[2], one[2])}", size)
    size = stated("Pilot subjects").replace(": ", ", ") or re.sub(r"^[\d,]+", r"\g<0> patients", size)
    pilots = "a pilot trial" if len(result.sources) == 1 else f"{len(result.sources)} pilot trials"
    weights = stated("Weights of the pilots") and f", weighted {stated('Weights of the pilots')}"
    yield f"The calculation rests on the individual data of {pilots}{size and f' ({size})'}{weights}."
    if lacking := stated(INCOMPLETE):
        yield "No outcome was missing." if lacking == "none" else f"Data were missing for {lacking} of these {person}s."
    fits = [fit for fit in result.fits if fit.name == result.fits[place * len(study.endpoints)].name]
    for fit, name in zip(fits, _endpoint_names(study), strict=False):
        estimate, interval = estimate_text(fit)
        doubt = f"{words.stated_percent(fit.confidence)} confidence interval {interval}" if interval else ""
        doubt = doubt or f"p {'' if (fit.p or 1) < 0.001 else '= '}{words.p_value(fit.p)}"
        if fit.estimate is not None:
            noun = fit.scale.noun + f" for {name}" * (len(fits) > 1)
            yield f"In the pilot, the {noun} was {estimate} ({doubt}){_variation(fit)}."


def in_brief(study: PilotStudy, result: Result, row: Row) -> Iterator[tuple[str, str]]:
    endpoints, where = study.endpoints, study.pilots[0].where if study.pilots else None
    if where:
        yield "rows", ", ".join(f"{column} = {label}" for column, label in where.items())
    yield "endpoint", words.listing(one.time or _at_visit(one) for one in endpoints) or "your own analysis"
    if events := [f"{one.column} = {one.event}" for one in endpoints if one.event]:
        yield "event", f"the event is {words.listing(events)}"
    if study.arms:
        yield "arms", f"{row.name} against {study.arms.control}"
    tests = (
        one.listing.title.partition(" (")[0] + f" with {words.listing(one.covariates or ())}" * bool(one.covariates)
        for one in endpoints
    )
    references = [one.reference for one in endpoints if one.reference is not None]
    against = f" against {words.listing(words.number(one, 6) for one in references)}" * bool(references)
    yield "analysis", words.listing(dict.fromkeys(tests)) + against or "as you wrote it"
    if study.missing == "failure":
        yield "missing", "no outcome counts as failure"
    elif (
        study.dropout is None
        and study.missing == "dropout"
        and dict(result.assumptions).get(INCOMPLETE, "none") != "none"
    ):
        yield "missing", "dropout as in the pilot"
    yield from repeated.in_brief(study)
    if parts := _on_one_endpoint(study):
        yield "lead", f"{parts} on {_at_visit(endpoints[result.plan.lead])} alone"
    if not row.reading:
        yield "reading", "the pilot at face value"


def protocol(study: PilotStudy, result: Result, row: Row) -> Iterator[str]:
    shape, place = words_for(study), study.arms.treatments.index(row.name) if study.arms else 0
    yield shape.trial(result)
    yield from named_arms(study, place)
    if study.arms and (count := len(study.arms.treatments)) > 1:
        yield f"This is one of {count} treatments in the pilot, with no adjustment for multiplicity or selection."
    yield from _pilot_endpoints(study, result)
    yield from shape.more_analysis()
    yield from repeated.protocol(study, result)
    yield from imputation.protocol(study)
    yield from design(result.plan, row)
    yield from _pilot(study, result, place, shape.person)
    yield from shape.calculation(result, row)
    yield from protocol_sentences(result, row)
    if study.dirichlet and row.method == "bayesian-bootstrap":
        yield f"The Dirichlet hyperparameter was {words.number(study.dirichlet, 6)}."
    if any(endpoint.time or endpoint.exposure for endpoint in study.endpoints):
        yield "Follow-up is assumed to be as in the pilot."
    yield from about_plan(study)
