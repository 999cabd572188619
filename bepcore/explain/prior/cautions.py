"""A prior study's warnings."""

from collections.abc import Iterator, Sequence

from bepcore import words
from bepcore.engines.prior.beliefs import fits
from bepcore.engines.prior.findings import FEW_DF_AFTER_PASSING, FEW_DF_AT_A_LOOK, FEW_EVENTS, FEW_IN_AN_ARM, SURPRISING
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.setup import Setup, View
from bepcore.explain.findings import about_type_one
from bepcore.figures import Finding

_UNRELIABLE = "so the normal approximation used here is unreliable."
_WHEN = ("The trial", "The interim look")


def _sentences(finding: Finding, setup: Setup) -> Iterator[str]:
    match finding:
        case ("scarce cell", (when, count, is_spared, arm)):
            what = f"{'patients free of ' * is_spared}events in the {('control', 'treatment')[arm]} arm"
            yield (
                f"{_WHEN[when]} expects too few {what} (about {words.number(count, 2)}). Below {FEW_IN_AN_ARM}, the "
                "normal approximation used here is unreliable. The Two proportions page gives exact figures."
            )
        case ("few events", (when,)):
            yield f"{_WHEN[when]} has fewer than {FEW_EVENTS} events, " + _UNRELIABLE
        case ("far hazard ratio", (names,)):
            yield (
                f"The hazard ratio is far from 1 under {words.quoted(names)}. The variance used here holds near 1, so "
                "the chance of success may be out by several points."
            )
        case ("impossible rate", (control, shares)):
            heavy = words.listing(f"{name} {words.percent(share)}" for name, share in shares.items())
            yield (
                f"With a control rate of {words.stated_percent(control)}, much prior weight falls on an impossible "
                f"treatment rate, below 0% or above 100% ({heavy}). The normal approximation is unreliable there."
            )
        case ("other rate", (name, rate, stated_rate, implied, stated)):
            yield (
                f'"{name}" is centred on a treatment rate of {words.percent(rate, 1)}, but the variance is that of the '
                f"stated rate, {words.stated_percent(stated_rate)}. At its own rate its chance of success is "
                f"{words.percent(implied)}, not {words.percent(stated)}. Change the treatment rate, or use the Two "
                "proportions page."
            )
        case ("type I error", (view, error)):
            under = "the analysis prior" if view is setup.shared else f'"{view.name}" as the analysis prior'
            yield from about_type_one(error, setup.setting.rule, under)
        case ("few df after passing", ()):
            yield (
                f"With fewer than {FEW_DF_AFTER_PASSING} degrees of freedom, a t-test after a look known only by its "
                "bounds is approximate, and its chance of success may be out by about a point."
            )
        case ("surprising look", (names, is_rough)):
            rough = ", and with an uncertain SD its figures are rough" * is_rough
            yield (
                f"An interim result this extreme had a chance below {words.stated_percent(SURPRISING)} under "
                f"{words.quoted(names)}. Such a prior conflicts with the data{rough}. Check the look, or widen the "
                "prior."
            )
        case ("beyond a bound", (way,)):
            yield (
                f"The interim estimate is beyond that look's bound for {way}, so by its plan the trial stops there. "
                "These figures assume that it goes on."
            )
        case ("few df at a look", ()):
            yield (
                f"The first look has fewer than {FEW_DF_AT_A_LOOK} degrees of freedom. A t-test with looks is "
                "approximate here, and its chances may be out by a point or two."
            )
        case ("events never reached", (names,)):
            yield (
                f"Under {words.quoted(names)}, {setup.study.n:,} events are never expected: too few patients are "
                "recruited and stay in follow-up. The chance of success assumes that they come. Recruit more, or plan "
                "fewer events."
            )
        case ("events may not be reached", (names,)):
            yield (
                f"If treatment works as well as it may under {words.quoted(names)}, {setup.study.n:,} events are never "
                "reached. Recruit more, or plan fewer events."
            )
        case ("ends while recruiting", (names, months)):
            yield (
                f"Under {words.quoted(names)}, the events are expected before recruitment ends at month "
                f"{words.number(months)}, so the last patients add nothing."
            )
        case ("required beyond the patients", (names, patients)):
            yield (
                f"Under {words.quoted(names)}, the target takes more events than the {patients:,} patients can be "
                "expected to have. Recruit more."
            )
        case _:
            raise NotImplementedError(finding.what)


def prior_cautions(view: View, setting: Frame) -> Iterator[str]:
    """Where a prior differs from what was stated."""
    prior = view.prior
    if prior.components and abs((total := sum(part.weight for part in prior.components)) - 1) > 1e-6:
        yield f'The weights of "{view.name}" add up to {words.number(total, 6)}, so they were rescaled to add up to 1.'
    for fit in fits(prior, setting):
        if fit.misses and fit.ends:
            stated, fitted = (" to ".join(map(fit.scale.text, ends)) for ends in (fit.ends, fit.fitted_ends))
            advice = "A mixture can hold a skewed view." if prior.experts else "Check the figures and their scale."
            yield (
                f'In "{view.name}", the fitted normal misses what was stated for {fit.name}: its middle '
                f"{words.stated_percent(fit.confidence)} runs from {fitted}, not {stated}, because the stated values "
                f"are lopsided about their centre. {advice}"
            )


def warnings(setup: Setup, findings: Sequence[Finding]) -> tuple[str, ...]:
    stated = (text for view in setup.all_views for text in prior_cautions(view, setup.setting))
    return (*(text for finding in findings for text in _sentences(finding, setup)), *stated)
