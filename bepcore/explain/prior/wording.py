"""A prior study in words: what each prior is, what was assumed, and how to read the answer."""

from collections.abc import Iterator

from bepcore import words
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.prior.beliefs import fits, harm_chance, stated_mixture, worth
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.setup import Setup, View
from bepcore.explain.prior import calendar
from bepcore.study.prior import PriorStudy
from bepcore.study.prior_endpoint import Visits
from bepcore.study.prior_forms import Prior

CRITERIA = {
    "assurance": "assurance",
    "classical-power": "classical power",
    "expected-power": "expected power",
    "prior-adjusted-power": "prior-adjusted power",
}


def criterion_name(criterion: str, power_target: float) -> str:
    return CRITERIA.get(criterion) or f"chance of a power of at least {words.stated_percent(power_target)}"


def sd_text(sd: float, setting: Frame) -> str:
    return f"{words.number(sd)} on the log scale" if setting.scale.is_ratio else setting.scale.text(sd)


def worth_text(sd: float, setting: Frame) -> str:
    counts = setting.size.counts
    size = worth(sd, setting)
    return (
        "certainty" if size is None else f"{words.number(size)} {'patients per arm' if counts == 'per arm' else counts}"
    )


def interval_text(belief: Mixture, setting: Frame) -> str:
    """The central 95% interval."""
    low, high = belief.quantiles([0.025, 0.975])
    # A typed range is kept as an SD of five figures, which would turn an end of 0 into 0.0000659.
    return " to ".join(setting.text(0.0 if abs(end) < 1e-4 * (high - low) else end) for end in (low, high))


def implication(belief: Mixture, setting: Frame) -> str:
    """What a prior commits its holder to, as a sentence."""
    harm = harm_chance(belief, setting)
    risk = "" if harm is None else f", and the chance of harm is {words.percent(harm)}"
    return f"With 95% chance the {setting.scale.noun} is {interval_text(belief, setting)}{risk}."


def _form_text(prior: Prior, setting: Frame) -> str:
    if prior.is_typical:
        return (
            "the typical prior, which is centred on no effect and spreads the true effect over the pilot's standard "
            "error as estimated from 23,551 Cochrane trials (van Zwet, Schwab and Senn, 2021)"
        )
    if prior.history:
        return (
            f"the prediction for a new trial from {words.counted(len(prior.history), 'earlier trial')}, with a "
            f"half-normal prior on the between-trial SD (scale {sd_text(prior.tau_scale or 0, setting)})"
        )
    if prior.experts:
        count = len(prior.experts)
        return "a normal fitted to one expert's view" if count == 1 else f"the pooled views of {count} experts"
    if prior.components:
        parts = (
            f"weight {words.number(part.weight)} on {setting.scale.text(part.mean)}"
            + (f" with SD {sd_text(part.sd, setting)}" if part.sd else " exactly")
            for part in prior.components
        )
        return f"a mixture of normals ({'; '.join(parts)})"
    if prior.estimate is not None:
        fit = fits(prior, setting)[0]
        ends = " to ".join(fit.scale.text(end, 4) for end in fit.ends or fit.fitted_ends)
        level = words.stated_percent(fit.confidence)
        converted = ", applied to the control rate" if prior.measure and setting.control_rate else ""
        reported = f"{fit.scale.noun} of {fit.scale.text(prior.estimate, 4)} ({level} interval {ends})"
        return f"a prior from a reported {reported}{converted}"
    normal = stated_mixture(prior, setting)
    if normal.is_point:
        return f"a {setting.scale.noun} of exactly {setting.text(normal.mean, 4)}"
    text = f"a normal prior centred on {setting.text(normal.mean, 4)} with SD {sd_text(normal.sd, setting)}"
    if prior.tail:
        edge = setting.boundary_near(normal.mean)
        if prior.preset == "skeptical" and prior.alternative is not None:
            edge = setting.scale.analysed(prior.alternative)
        return f"{text}, which leaves {words.stated_percent(prior.tail)} beyond {setting.text(edge, 4)}"
    if prior.prior_n:
        return f"{text}, worth {worth_text(normal.sd, setting)}"
    return f"{text} (95% interval {interval_text(normal, setting)})"


def prior_text(prior: Prior, setting: Frame) -> str:
    """A noun phrase for a prior, with its adjustments and its source."""
    clauses = [_form_text(prior, setting)]
    if prior.retention not in (None, 1):
        clauses.append(f"discounted to {words.stated_percent(prior.retention or 0)} of its distance from no effect")
    if prior.no_effect_weight:
        clauses.append(f"with a {words.stated_percent(prior.no_effect_weight)} chance of no effect at all")
    if prior.vague_weight:
        clauses.append(f"made robust by a weight of {words.stated_percent(prior.vague_weight)} on a vague component")
    return ", ".join(clauses) + (f" (source: {prior.source})" if prior.source else "")


def look_text(setup: Setup) -> str:
    """Completes "Given that …". Empty unless the trial is under way."""
    interim, setting, passed = setup.study.interim, setup.setting, setup.study.looks_passed
    if interim is None:
        return ""
    after = f"after {setting.size.phrase(interim.n)} the estimated {setting.scale.noun}"
    if interim.estimate is not None:
        return f"{after} was {setting.text(setup.estimate, 4)}"
    went_on = f"the trial went on past its first {f'{passed} looks' if passed > 1 else 'look'}"
    if interim.between is None:
        return went_on
    sides = zip(("above", "below"), setup.bounds, strict=True)
    found = " and ".join(f"{side} {setting.text(bound, 4)}" for side, bound in sides if abs(bound) < float("inf"))
    return f"{went_on}, and " * bool(passed) + f"{after} {f'lay {found}' if found else 'is not known'}"


def basis(setup: Setup, view: View) -> str:
    look = f", given that {look_text(setup)}" if setup.study.interim else ""
    return f"{prior_text(view.prior, setup.setting)}{look}"


def visits_text(visits: Visits) -> str:
    shares = words.listing(map(words.stated_percent, visits.retained), most=len(visits.retained))
    among = "between any two visits" if visits.structure == "exchangeable" else "between adjacent visits (AR(1))"
    correlation = words.number(visits.correlation, 6)
    return f"{shares} of patients seen at the visits in turn, and a correlation of {correlation} {among}"


def analysis(setup: Setup) -> str:
    endpoint, rule = setup.study.endpoint, setup.setting.rule
    if setup.study.analysis_prior:
        prior = (
            prior_text(setup.shared.prior, setup.setting) if setup.shared else "the same prior that is used to plan it"
        )
        return f"the posterior probability of the null hypothesis, with the variance taken as known, under {prior}"
    if endpoint.type == "survival":
        return "the log-rank test or a Cox model"
    letter = "t" if setup.uses_t else "z"
    test = f"two one-sided {letter}-tests" if rule.is_equivalence else f"a {letter}-test"
    if endpoint.type == "bioequivalence":
        return f"{test} on the log scale, in a {'2×2 crossover' if endpoint.design == '2x2' else 'parallel design'}"
    if endpoint.type == "binary":
        return f"{test} of the risk difference"
    if endpoint.visits:
        return f"{test} at the last visit, in a mixed model for repeated measures"
    return f"{test} of {'one mean' if endpoint.arms == 1 else 'two means'}"


def assumptions(setup: Setup) -> tuple[tuple[str, str], ...]:
    study, endpoint, setting = setup.study, setup.study.endpoint, setup.setting
    df = endpoint.noise_df
    doubt = f", uncertain ({words.number(df, 6)} degrees of freedom)" if df else ", taken as known"
    listed = []
    if endpoint.sd:
        listed.append(("SD of the outcome", words.number(endpoint.sd, 6) + doubt))
    if endpoint.cv:
        label = "Within-subject CV" if endpoint.design == "2x2" else "Total CV"
        listed.append((label, words.stated_percent(endpoint.cv) + doubt))
    if endpoint.control_rate and endpoint.treatment_rate:
        rates = map(words.stated_percent, (endpoint.control_rate, endpoint.treatment_rate))
        listed.append(("Event rates that fix the variance", "{} on control and {} on treatment".format(*rates)))
    elif endpoint.control_rate:
        own = "each prior's variance is taken at the treatment rate that its mean implies"
        listed.append(("Control rate", f"{words.stated_percent(endpoint.control_rate)}; {own}"))
    if endpoint.type == "survival":
        listed += calendar.assumptions(study)
    if endpoint.visits:
        listed.append(("Visits", f"{visits_text(endpoint.visits)}; missing at random"))
    if endpoint.event_probability:
        patients = f"{setting.plan.patients(study.n):,} patients for {setting.size.phrase(study.n)}"
        listed.append(("Chance of an event", f"{words.stated_percent(endpoint.event_probability)}, so {patients}"))
    if study.ratio != 1:
        listed.append(("Allocation", f"{words.number(study.ratio, 6)} treated per control"))
    listed += [(f'Prior "{view.name}"', prior_text(view.prior, setting)) for view in setup.views]
    if setup.shared:
        listed.append(("Analysis prior", prior_text(setup.shared.prior, setting)))
    if study.interim:
        listed.append(("Trial under way", look_text(setup)))
    return tuple(listed)


def about_next(study: PriorStudy) -> Iterator[str]:
    if study.next and study.analysis_prior:
        yield "The analysis prior is for this trial alone: any trial that follows is judged by the frequentist test."


def notes(setup: Setup) -> tuple[str, ...]:
    study, found = setup.study, [*about_next(setup.study)]
    if setup.analysts:
        errors = (f"{words.percent(setup.type_one_error_of(view), 1)} ({view.name})" for view in setup.analysts)
        level = setup.setting.rule.nominal
        found.append(
            f"An analysis prior changes the type I error, from the test's {words.stated_percent(level)} to "
            f"{words.listing(errors)}."
        )
    if study.analysis_prior and study.endpoint.estimates_sd:
        found.append("An analysis prior treats the variance as known, so no t-test is used.")
    if study.endpoint.control_median and not study.recruitment:
        found.append(
            "The control median changes no chance. With the recruitment, it gives the trial's dates. If it came from "
            "a pilot, check that it is in months."
        )
    if study.endpoint.control_rate and len(setup.setting.rule.tails) == 1:
        rough = " It uses the planned variance, so the real test's bounds will differ a little."
        found.append(
            "What must be observed supposes that the control arm shows its assumed rate."
            + rough * (not setup.follows_priors)
        )
    if setup.delayed:
        found.append(
            "The priors are on the hazard ratio after the delay. What must be observed, and any bound, is the overall "
            "hazard ratio, which the early events dilute."
        )
    elif study.endpoint.type == "survival" and study.ratio != 1:
        found.append(
            "With unequal allocation, the usual variance of a log hazard ratio can put power out by several points. It "
            "is cautious if the larger arm has the lower hazard, and hopeful if it has the higher."
        )
    if study.interim and setup.calendar:
        found.append("The dates are those of the plan and the prior. They do not allow for what the look has shown.")
    if study.interim:
        before = (
            f"{words.percent(setup.forecast(view.belief, view.scaled, False).assurance(study.n)[0], 1)} ({view.name})"
            for view in setup.views
        )
        found.append(
            f"This trial is under way, so every chance is conditional: {look_text(setup)}. Before it began, assurance "
            f"was {words.listing(before)}. The tests keep their planned levels, which do not allow for a change of "
            "size made because of the look."
        )
    return tuple(found)
