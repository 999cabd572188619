"""What a protocol and a report say of a pilot study."""

from collections.abc import Iterator

from bepcore import words
from bepcore.explain.methods import HUSON, LIU, RUBIN, SPIEGELHALTER, Method
from bepcore.explain.pilot import imputation, repeated
from bepcore.explain.pilot.analyses import description
from bepcore.explain.pilot.readings import protocol_sentences
from bepcore.explain.pilot.shapes import words_for
from bepcore.explain.plan import conclusion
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


def _endpoint_name(endpoint: Endpoint) -> str:
    outcome, event = endpoint.listing.outcome, f'"{endpoint.event}" in "{endpoint.column}"'
    if endpoint.time:
        return f"the time to the event ({event})"
    if outcome == "binary":
        return f"the proportion of patients with {event}"
    if endpoint.at is not None:
        return f'"{endpoint.column}" at {without_arm(endpoint.at)}'
    return f'the count "{endpoint.column}"' if outcome == "count" else f'"{endpoint.column}"'


def _pilot_endpoints(study: PilotStudy, result: Result) -> Iterator[str]:
    names = [_endpoint_name(endpoint) for endpoint in study.endpoints]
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


def about_looks(study: PilotStudy) -> Iterator[str]:
    if study.monitoring and any(endpoint.time for endpoint in study.endpoints):
        yield (
            "Each interim look is taken to be of that share of the patients, all with their full follow-up, and so of "
            "about that share of the events."
        )


def protocol(study: PilotStudy, result: Result, row: Row) -> Iterator[str]:
    shape = words_for(study)
    yield shape.trial(result)
    if study.arms:
        yield f'It compares "{row.name}" with the {shape.control}, "{study.arms.control}".'
        if (count := len(study.arms.treatments)) > 1:
            yield f"This is one of {count} treatments in the pilot, with no adjustment for multiplicity or selection."
    yield from _pilot_endpoints(study, result)
    yield from shape.more_analysis()
    yield from repeated.protocol(study, result)
    yield from imputation.protocol(study)
    sizes = [text for label, text in result.assumptions if label == "Pilot patients"]
    size = dict(zip(dict.fromkeys(one.name for one in result.rows), sizes, strict=False)).get(row.name)
    pilots = "a pilot" if len(result.sources) == 1 else f"{len(result.sources)} pilots"
    weights, subjects = map(dict(result.assumptions).get, ("Weights of the pilots", "Pilot subjects"))
    facts = "; ".join(filter(None, [size and f"patients: {size}", subjects, weights and f"weights {weights}"]))
    yield f"The calculation rests on the data of {pilots}{f' ({facts})' if facts else ''}."
    yield from shape.calculation(result, row)
    yield from protocol_sentences(result, row)
    if study.dirichlet and row.method == "bayesian-bootstrap":
        yield f"The Dirichlet hyperparameter was {words.number(study.dirichlet, 6)}."
    if any(endpoint.time or endpoint.exposure for endpoint in study.endpoints):
        yield "Follow-up is assumed to be as in the pilot."
    yield from about_looks(study)
