"""For each kind of study: the design, the analysis, the rule and the assumptions, as sentences."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from bepcore import words
from bepcore.report.protocol.hypothesis import conclusion
from bepcore.report.protocol.joint import how_computed, joint_analysis
from bepcore.report.summary import fit_sentence
from bepcore.result import Result, Row

_OUTCOMES = {"normal": "continuous", "binary": "binary", "survival": "the time to an event"}
_DESIGNS = {"2x2": ", in a 2×2 crossover", "parallel": ", in a parallel design"}
_RANK_EFFECT = "the rank effect (the chance that a treated patient's value exceeds a control's, less ½)"


def _two_arms(ratio: float) -> str:
    simple = Fraction(ratio).limit_denominator(10)
    shares = f"{simple.numerator}:{simple.denominator}" if abs(simple - ratio) < 1e-4 else f"{words.number(ratio, 6)}:1"
    return f"The trial has two parallel arms, allocated {shares}{'' if ratio == 1 else ' (treatment to control)'}."


def _effect(scale: Any, is_compared: bool) -> str:
    way = f" (treatment {'over' if scale.is_ratio else 'minus'} control)" if is_compared else ""
    return f"the {scale.noun}{way}"


def _assumed(result: Result, *labels: str) -> Iterator[str]:
    """Lines of the result's assumptions, as sentences."""
    return (f"{label}: {text}." for label, text in result.assumptions if label in labels)


def _endpoint_name(endpoint: Any) -> str:
    outcome, event = endpoint.listing.outcome, f'"{endpoint.event}" in "{endpoint.column}"'
    if outcome in ("survival", "joint"):
        return f"the time to the event ({event})"
    if outcome == "binary":
        return f"the proportion of patients with {event}"
    return f'the count "{endpoint.column}"' if outcome == "count" else f'"{endpoint.column}"'


def _pilot_design(study: Any, result: Result, row: Row) -> Iterator[str]:
    if not study.arms:
        yield "The trial has a single arm."
        return
    if study.crossover:
        yield f"The trial is {dict(result.assumptions)['Planned design']}."
    else:
        yield _two_arms(study.ratio)
    control = "reference" if study.crossover else "control"
    yield f'It compares "{row.name}" with the {control}, "{study.arms.control}".'
    if (count := len(study.arms.treatments)) > 1:
        yield f"This is one of {count} treatments in the pilot, with no adjustment for multiplicity or selection."


def _pilot_conclusion(study: Any, endpoint: Any) -> str:
    effect = _RANK_EFFECT if endpoint.analysis == "wilcoxon" else _effect(endpoint.scale, study.arms is not None)
    return conclusion(study.success_of(endpoint), endpoint.scale, effect, False)


def _pilot_endpoints(study: Any, result: Result) -> Iterator[str]:
    names = [_endpoint_name(endpoint) for endpoint in study.endpoints]
    plans = [
        (fit.description, _pilot_conclusion(study, endpoint))
        for endpoint, fit in zip(study.endpoints, result.fits, strict=False)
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


def _crossover_pilot(result: Result, row: Row) -> Iterator[str]:
    yield from (fit_sentence(fit) for fit in result.fits if fit.name == row.name)
    if cutting := dict(result.assumptions).get("From the pilot to a 2×2"):
        yield f"To simulate a 2×2 trial from this pilot, {cutting}."


def _pilot(study: Any, result: Result, row: Row) -> Iterator[str]:
    yield from _pilot_design(study, result, row)
    yield from _pilot_endpoints(study, result)
    yield from joint_analysis(result)
    sizes = [text for label, text in result.assumptions if label == "Pilot patients"]
    size = dict(zip(dict.fromkeys(one.name for one in result.rows), sizes, strict=False)).get(row.name)
    pilots = "a pilot" if len(result.sources) == 1 else f"{len(result.sources)} pilots"
    weights, subjects = map(dict(result.assumptions).get, ("Weights of the pilots", "Pilot subjects"))
    facts = "; ".join(filter(None, [size and f"patients: {size}", subjects, weights and f"weights {weights}"]))
    yield f"The calculation rests on the data of {pilots}{f' ({facts})' if facts else ''}."
    if study.crossover:
        yield from _crossover_pilot(result, row)
    yield how_computed(row)
    if study.dirichlet and row.method == "bayesian-bootstrap":
        yield f"The Dirichlet hyperparameter was {words.number(study.dirichlet, 6)}."
    if any(endpoint.listing.outcome in ("survival", "joint") or endpoint.exposure for endpoint in study.endpoints):
        yield "Follow-up is assumed to be as in the pilot."


def _prior(study: Any, result: Result, row: Row) -> Iterator[str]:
    endpoint = study.endpoint
    if endpoint.design == "2x2":
        yield "The trial is a 2×2 crossover, with subjects allocated equally to the two sequences."
    else:
        yield "The trial has a single arm." if endpoint.arms == 1 else _two_arms(study.ratio)
    if endpoint.type == "bioequivalence":
        yield f"The primary endpoint will be analysed by {result.analysis.removesuffix(_DESIGNS[endpoint.design])}."
    else:
        yield f"The primary endpoint is {_OUTCOMES[endpoint.type]}, and will be analysed by {result.analysis}."
    effect = _effect(endpoint.scale, endpoint.arms != 1)
    yield conclusion(study.success, endpoint.scale, effect, study.analysis_prior is not None)
    yield f"The calculation assumes {_noise(endpoint)}."
    yield f"For the true effect it assumes {row.basis}."
    yield from _type_one_error(row)
    if study.interim:
        yield "Every probability here is conditional on that look, and the final analysis includes the interim data."


def _type_one_error(row: Row) -> Iterator[str]:
    if (error := row.details.get("type_one_error")) is not None:
        yield f"Under the analysis prior, the type I error is {words.percent(error, 2)}."


def _noise(endpoint: Any) -> str:
    if endpoint.type == "survival":
        return "proportional hazards"
    if endpoint.type == "binary":
        control, treatment = map(words.stated_percent, (endpoint.control_rate, endpoint.treatment_rate))
        return f"the variance that follows from event rates of {control} on control and {treatment} on treatment"
    df = endpoint.noise_df
    doubt = f", itself uncertain ({words.number(df, 6)} degrees of freedom)" if df else ""
    if endpoint.cv:
        which = "within-subject" if endpoint.design == "2x2" else "total"
        return f"a {which} coefficient of variation of {words.stated_percent(endpoint.cv)}{doubt}"
    return f"a standard deviation of {words.number(endpoint.sd, 6)}{doubt}"


def _two_priors(study: Any, result: Result, row: Row) -> Iterator[str]:
    stated = dict(result.assumptions)
    yield f"The design prior is normal, with these means: {stated['Design prior']}."
    if stated["Analysis prior"] != "Flat":
        yield f"The analysis prior has these means: {stated['Analysis prior']}."
        yield from _type_one_error(row)
    if study.design_prior.variance or (study.analysis_prior and study.analysis_prior.variance):
        yield from _assumed(result, "Variance in the design", "Variance in the analysis")


def _linear_model(study: Any, result: Result, row: Row) -> Iterator[str]:
    assert result.effect
    if result.size.counts == "per arm":
        yield _two_arms(result.size.ratio)
    yield f"The primary endpoint is continuous, and will be analysed by {result.analysis}."
    yield from _assumed(
        result, "Model", "Rows of one replicate", "Error SD of each row", "Copies of each row per n", "Contrast"
    )
    yield conclusion(study.success, result.effect, _effect(result.effect, False), True)
    yield from _two_priors(study, result, row)


def _cost_effectiveness(study: Any, result: Result, row: Row) -> Iterator[str]:
    assert result.effect
    yield _two_arms(study.ratio)
    yield (
        "The primary endpoint is the net monetary benefit of treatment over control, at a willingness to pay of "
        f"{words.number(float(row.name), 12)} for one unit of effect. It will be analysed by {result.analysis}."
    )
    yield conclusion(study.success, result.effect, _effect(result.effect, False), True)
    yield (
        f"The calculation assumes standard deviations of {words.number(study.effect_sd, 6)} for a patient's effect and "
        f"{words.number(study.cost_sd, 6)} for a patient's cost, and that the two are independent."
    )
    yield from _two_priors(study, result, row)


def _precision(study: Any, result: Result, row: Row) -> Iterator[str]:
    yield "The study has a single group, and aims to estimate its mean. No hypothesis is tested."
    yield (
        f"It succeeds if the posterior probability is at least {words.stated_percent(1 - study.alpha)} that the true "
        f"mean lies within ± {row.name} of the sample mean."
    )
    yield f"The calculation assumes a known standard deviation of {words.number(study.sd, 6)}."
    yield f"The design prior is {_normal(study.design_prior)}."
    yield f"The analysis prior is {_normal(study.analysis_prior)}."


def _normal(prior: Any) -> str:
    if prior is None or not prior.prior_n:
        return "flat"
    return f"normal with mean {words.number(prior.mean, 6)} and worth {words.number(prior.prior_n, 6)} patients"


def _beta(shapes: tuple[float, float]) -> str:
    return f"Beta({words.number(shapes[0], 6)}, {words.number(shapes[1], 6)})"


def _true_rate(arm: Any) -> str:
    if arm.design is None:
        return f"of {words.stated_percent(arm.rate)}"
    return f"that follows {_beta(arm.design)}, with mean {words.percent(arm.design[0] / sum(arm.design), 1)},"


def _proportions(study: Any, result: Result, row: Row) -> Iterator[str]:
    assert result.effect
    yield _two_arms(study.ratio)
    yield f"The primary endpoint is binary, and will be analysed by {result.analysis}."
    yield conclusion(study.success, result.effect, _effect(result.effect, True), study.is_bayesian)
    control, treatment = study.control, study.treatment
    if study.is_bayesian:
        priors = f"{_beta(control.analysis)} on control and {_beta(treatment.analysis)} on treatment"
        yield f"The analysis priors are {priors}."
    rates = f"a rate {_true_rate(control)} on control, and a rate {_true_rate(treatment)} on treatment"
    yield f"The calculation assumes {rates}."
    if (error := row.details["type_one_error"]) is not None:
        yield f"At the assumed control rate, the exact type I error is {words.percent(error, 2)}."


SENTENCES: dict[str, Callable[[Any, Result, Row], Iterator[str]]] = {
    "pilot": _pilot,
    "prior": _prior,
    "linear-model": _linear_model,
    "cost-effectiveness": _cost_effectiveness,
    "precision": _precision,
    "proportions": _proportions,
}
