"""What the protocol says of the design, the priors and the rates."""

from collections.abc import Iterator

from bepcore import words
from bepcore.engines.proportions.counts import Rate
from bepcore.engines.proportions.history import MEAN_SD
from bepcore.engines.proportions.setup import Setup
from bepcore.explain.plan import allocation, conclusion, design
from bepcore.explain.plan.names import named_arms, primary
from bepcore.explain.proportions.priors import formula, pooled_text, predicts_truth, worth_text
from bepcore.result import Result, Row
from bepcore.study.proportions import Arm, ProportionsStudy


def count_text(setup: Setup, count: int) -> str:
    """The counts at which a single arm succeeds."""
    way = "at least" if setup.tables.rule.side > 0 else "at most"
    return f"{way} {count:,} of the {words.counted(setup.tables.analysed(setup.study.n)[0], 'patient')} analysed"


def _true_rate(rate: Rate) -> str:
    if rate.beta is None:
        return f"of {words.stated_percent(rate.mean)}"
    return f"that follows {formula(rate.beta)}, with mean {words.percent(rate.mean, 1)},"


def _single_arm(setup: Setup, result: Result, row: Row) -> Iterator[str]:
    tables, is_bayesian = setup.tables, setup.study.is_bayesian
    yield f"The trial has a single arm, compared with a reference rate of {words.stated_percent(tables.control.mean)}."
    yield from named_arms(setup.study)
    yield primary(setup.study, "binary", result.analysis)
    yield conclusion(result.plan.claims[0], False, is_bayesian, "the rate minus the reference rate")
    if is_bayesian:
        yield f"The analysis prior is {formula(tables.judge.treatment)}."
    if (count := row.details["critical_count"]) is not None:
        yield f"This requires the event in {count_text(setup, count)}."
    yield f"The calculation assumes a true rate {_true_rate(tables.treatment).rstrip(',')}."
    if row.details["first_n"] != row.required_n:
        yield f"The exact curve is saw-toothed, and first reaches the target with {row.details['first_n']:,} patients."


def _history(setup: Setup, control: Arm) -> Iterator[str]:
    is_borrowed = setup.study.is_bayesian and not control.analysis
    if not (setup.history and control.history and (is_borrowed or predicts_truth(control))):
        return
    yield (
        "A meta-analytic-predictive prior for the control rate was derived from "
        f"{words.counted(len(control.history), 'historical control arm')} ({pooled_text(control)}), by a binomial "
        f"model with normally distributed logits, with a N(0, {MEAN_SD:g}²) prior on their mean and a half-normal "
        f"prior of scale {words.number(control.tau_scale, 6)} on their standard deviation. It has mean "
        f"{words.percent(setup.history.mean, 1)} and standard deviation {words.percent(setup.history.sd, 1)}."
    )
    if is_borrowed:
        vague = f", and made robust by a weight of {words.stated_percent(control.vague_weight or 0)} on Beta(1, 1)"
        yield f"For the analysis, it is approximated by a mixture of betas{vague if control.vague_weight else ''}."


def _two_arms(setup: Setup, control: Arm, result: Result) -> Iterator[str]:
    tables, judge = setup.tables, setup.judge
    yield allocation(result.plan)
    yield from named_arms(setup.study)
    yield primary(setup.study, "binary", result.analysis)
    yield conclusion(result.plan.claims[0], is_compared=True, is_bayesian=setup.study.is_bayesian)
    yield from _history(setup, control)
    if setup.study.is_bayesian:
        priors = f"{formula(judge.control)} on control and {formula(judge.treatment)} on treatment"
        yield f"The analysis priors are {priors}."
    if setup.borrows and len(judge.control.parts) > 1:
        yield f"The control prior has an effective sample size of {worth_text(judge.control)}."
    on_control = "that follows the meta-analytic-predictive prior" if predicts_truth(control) else None
    on_control = on_control or _true_rate(tables.control)
    rates = f"a rate {on_control} on control, and a rate {_true_rate(tables.treatment)} on treatment"
    yield f"The calculation assumes {rates}."


def protocol(study: ProportionsStudy, result: Result, row: Row) -> Iterator[str]:
    setup = Setup(study, {})
    yield from _two_arms(setup, study.control, result) if study.control else _single_arm(setup, result, row)
    yield from design(result.plan, row)
    if study.decision and not study.is_bayesian:
        yield "The probabilities of the decision rule are posterior ones, from uniform priors."
    if study.control and row.type_one_error is not None:
        yield f"At the assumed control rate, the exact type I error is {words.percent(row.type_one_error, 2)}."
