"""Rates and their priors in words."""

from collections.abc import Iterator

from bepcore import words
from bepcore.engines.proportions.beta_mixture import BetaMixture
from bepcore.engines.proportions.counts import Rate
from bepcore.engines.proportions.setup import Setup
from bepcore.study.proportions import RISK_DIFFERENCE, Arm


def rate_text(rate: float) -> str:
    return RISK_DIFFERENCE.text(rate, 4)


def formula(prior: BetaMixture, figures: int = 6) -> str:
    def beta(a: float, b: float) -> str:
        return f"Beta({words.number(a, figures)}, {words.number(b, figures)})"

    if len(prior.parts) == 1:
        return beta(*prior.parts[0][1:])
    return " + ".join(f"{words.number(weight, figures)} × {beta(a, b)}" for weight, a, b in prior.parts)


def worth_text(prior: BetaMixture) -> str:
    """Completes "It is worth …". One beta is worth a + b, and a mixture its expected local information ratio."""
    if len(prior.parts) == 1:
        worth = words.number(prior.heaviest, 5)
        return f"{worth} patient{'s' * (worth != '1')}"
    if prior.worth is None:
        return f"about {words.counted(round(prior.worth_by_moments), 'patient')}, by mean and SD alone"
    return words.counted(round(max(prior.worth, 0)), "patient")


def _described(prior: BetaMixture) -> str:
    return f"{formula(prior, 5)}: mean {rate_text(prior.mean)}, worth {worth_text(prior)}"


def _believed(truth: Rate) -> str:
    return _described(truth.beta) if truth.beta else f"Fixed at {rate_text(truth.mean)}"


def pooled_text(control: Arm) -> str:
    arms = control.history or ()
    events, patients = (sum(getattr(arm, key) for arm in arms) for key in ("events", "patients"))
    return f"{words.counted(events, 'event')} in {words.counted(patients, 'patient')}"


def predicts_truth(control: Arm) -> bool:
    return control.rate is None and control.design is None


def assumptions(setup: Setup) -> Iterator[tuple[str, str]]:
    study, tables, control, history = setup.study, setup.tables, setup.study.control, setup.history
    if control is None:
        yield "Reference rate", rate_text(tables.control.mean)
    elif history and predicts_truth(control):
        spread = f"mean {words.percent(history.mean, 1)}, SD {words.percent(history.sd, 1)}"
        yield "Control rate", f"As the earlier arms predict: {spread}"
    else:
        yield "Control rate", _believed(tables.control)
    if control and control.history:
        yield "Earlier control arms", f"{len(control.history)}, with {pooled_text(control)}"
        yield "Heterogeneity", f"Half-normal, of scale {words.number(control.tau_scale, 6)} on the logit"
    yield "Treatment rate", _believed(tables.treatment)
    if study.is_bayesian and control:
        yield "Analysis prior, control", _described(tables.judge.control)
    if study.is_bayesian:
        yield "Analysis prior, treatment", _described(tables.judge.treatment)
