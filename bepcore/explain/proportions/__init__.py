"""A study of a yes-or-no outcome in words and pictures."""

from collections.abc import Iterator
from functools import partial

from bepcore import words
from bepcore.engines.proportions.figures import Computed
from bepcore.exhibits import Exhibit, Extra, Series
from bepcore.explain.findings import about_type_one, row_of, size_note
from bepcore.explain.methods import PAN, Method
from bepcore.explain.proportions import borrowing
from bepcore.explain.proportions import error_views as views
from bepcore.explain.proportions.paragraph import protocol
from bepcore.explain.proportions.priors import assumptions
from bepcore.result import Beside, Result, Row
from bepcore.study.proportions import ProportionsStudy

__all__ = ["METHODS", "PHRASES", "explain", "protocol"]

_AGAINST_RATE = "Type I error against the control rate"
_NEUENSCHWANDER = (
    "Neuenschwander B, Weber S, Schmidli H, O'Hagan A. Predictively consistent prior effective sample sizes. "
    "Biometrics 2020;76(2):578–587."
)
SINGLE_ARM_PHRASES = {"binomial": "the exact binomial test", "posterior": "the exact posterior probability"}
PHRASES = {
    "normal-interval": "a normal interval from the two beta posteriors' means and variances",
    "posterior": "the exact posterior probability, from a beta prior for each arm",
    "chi-square": "the chi-square test, without continuity correction",
    "fisher": "Fisher's exact test",
    "farrington-manning": "the Farrington–Manning score test",
}
METHODS = {
    "two-proportions": Method(
        "Two proportions",
        "Each arm's count of events is binomial, or beta-binomial under a design prior. The chances of all the tables "
        "that succeed are added up, so the result is exact. Exact curves are saw-toothed: the required n is the first "
        "size past the last dip below the target.",
        (PAN,),
    ),
    "historical-controls": Method(
        "Borrowing for the control arm",
        "Earlier control arms are binomial, with logits that are normal around a common mean. Integrating over that "
        "mean and the between-trial SD gives the law of a new arm's rate, which is written as a mixture of betas. "
        "A mixture's worth in patients is its expected local information ratio. Borrowing raises the type I error "
        "when the true control rate differs from the prior's, so that is computed exactly at every control rate.",
        (_NEUENSCHWANDER,),
    ),
}

RULE_NAMES = {
    "normal-interval": "Bayesian: normal interval",
    "posterior": "Bayesian: exact posterior",
    "chi-square": "Chi-square test",
    "fisher": "Fisher's exact test",
    "farrington-manning": "Farrington–Manning test",
    "binomial": "Exact binomial test",
}


def _warnings(computed: Computed) -> Iterator[str]:
    figures = computed.figures
    yield from about_type_one(figures.type_one_error, computed.setup.tables.rule)
    yield from borrowing.warnings(computed)
    if figures.failed_fits and figures.failed_fits > 0.01:
        yield (
            f"In {words.percent(figures.failed_fits, 1)} of trials each arm has no events, or nothing else, so the "
            "test cannot be computed. They count as not successful."
        )


def _size_check(computed: Computed) -> Iterator[str]:
    if (finding := computed.figures.size_finding) and finding.what == "checked":
        last, furthest = finding.figures
        spots = f", and at intervals up to {furthest:,}" * (furthest > last)
        yield (
            "With whole counts, the chance does not rise smoothly with n. The required size was checked to go on "
            f"meeting the target at every size up to {last:,}{spots}."
        )


def _notes(computed: Computed) -> Iterator[str]:
    setup, figures = computed.setup, computed.figures
    yield from borrowing.notes(setup)
    yield from _size_check(computed)
    if figures.type_one_error is None:
        yield f"With {views.at_rate(setup.tables)}, no treatment rate is in the null, so there is no type I error."
    if setup.study.decision and not setup.study.is_bayesian:
        yield "A test gives no probabilities, so the decision rule reads the exact posterior from uniform priors."
    if setup.study.control and (figures.critical_effect is not None or figures.decision):
        n0 = setup.tables.analysed(setup.study.n)[1]
        yield (
            f"The difference that must be observed depends on the control arm. It is given for the expected "
            f"{words.counted(round(n0 * setup.tables.control.mean), 'event')} among {words.counted(n0, 'control')}."
        )


def _size_note(computed: Computed) -> str:
    figures, study = computed.figures, computed.setup.study
    first = figures.details.get("first_n", figures.required_n)
    teeth = "" if first == figures.required_n else f"It is first reached with {first:,}, but then lost again."
    return " ".join(filter(None, [size_note(figures.size_finding, study.target), teeth, borrowing.saving(computed)]))


def _beside(computed: Computed) -> tuple[Beside, ...]:
    setup, error = computed.setup, computed.figures.type_one_error
    if setup.study.control is None:
        meaning = "The exact chance of success if the true rate lies on the edge of the null hypothesis."
        return (Beside("Type I error", error, None, meaning, f"The exact type I error is {words.percent(error, 2)}."),)
    return borrowing.worst_beside(computed.price) if setup.borrows and computed.price else ()


def _views(computed: Computed) -> tuple[list[Exhibit], list[Extra]]:
    """What is shown with the answer, and what is one click away."""
    setup, price, error = computed.setup, computed.price, computed.figures.type_one_error
    tables = [*borrowing.comparison_table(computed), views.textbook_table(computed)]
    extras: list[Extra] = []
    if setup.borrows and price:
        extras += [
            Extra("Priors on the control rate", partial(borrowing.prior_exhibits, setup)),
            Extra(_AGAINST_RATE, lambda: [borrowing.price_plot(setup, price, with_power=False)]),
        ]
        if error is not None:
            extras.append(Extra("Type I error against the size", partial(views.error_against_size, computed)))
        return [*tables, borrowing.price_plot(setup, price)], extras
    if setup.study.control and error is not None:
        extras.append(Extra(_AGAINST_RATE, lambda: [views.error_against_rate(setup.tables, setup.study.n, error)]))
    return [*tables, *views.error_against_size(computed)], extras


def explain(study: ProportionsStudy, computed: Computed) -> Result:
    setup, figures = computed.setup, computed.figures
    is_fixed, arms = setup.tables.is_fixed, "two rates" if study.control else "rate"
    name, basis, label = "design prior", f"the design prior{'s' * bool(study.control)} of the {arms}", "Design prior"
    if is_fixed:
        name, label = "fixed rates", "Exact power"
        basis = f"the one {'pair of rates' if study.control else 'rate'} that is assumed"
    own = {"label": label, "required_n_note": _size_note(computed), "beside": _beside(computed)}
    own["size_check"] = " ".join(_size_check(computed))
    if (count := figures.details.get("critical_count")) is not None:
        sign, analysed = "≥" if setup.tables.rule.side > 0 else "≤", setup.tables.analysed(study.n)[0]
        own["must_observe"] = f"{sign} {count:,}", f"events among {analysed:,}"
    exhibits, extras = _views(computed)
    textbook = Series("Normal approximation", figures.curve.n, computed.normal, "dotted", "neutral")
    return Result(
        study=study,
        rows=(row_of(figures, study.target, name, basis, 0, **own),),
        analysis=(PHRASES if study.control else SINGLE_ARM_PHRASES)[study.rule],
        criterion="power" if is_fixed else "assurance",
        assumptions=tuple(assumptions(setup)),
        methods=("two-proportions", *["historical-controls"] * bool(setup.history or setup.borrows)),
        warnings=tuple(_warnings(computed)),
        notes=tuple(_notes(computed)),
        overlays=() if setup.borrows else (textbook,),
        exhibits=tuple(exhibits),
        views=(Extra("Earlier arms", partial(borrowing.history_exhibits, setup)),) if setup.history else (),
        extras=tuple(extras),
    )


def in_brief(study: ProportionsStudy, result: Result, row: Row) -> Iterator[tuple[str, str]]:
    against = f", one arm against {words.stated_percent(study.reference)}" if study.reference else ""
    yield "endpoint", f"yes or no{against}"
    yield "analysis", RULE_NAMES[study.rule]
    if study.control and study.control.history:
        earlier = words.counted(len(study.control.history), "earlier control arm")
        yield (
            "history",
            f"{'borrowing from' if study.is_bayesian and not study.control.analysis else 'planned from'} {earlier}",
        )
