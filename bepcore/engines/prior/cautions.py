"""Warnings: where the normal approximation, or a prior, is not what the user may take it for."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from bepcore import words
from bepcore.engines.prior.beliefs import fits
from bepcore.engines.prior.plan import Plan, View
from bepcore.engines.prior.setting import Setting
from bepcore.engines.type_one import about_type_one
from bepcore.errors import BepcoreError

_FEW_IN_AN_ARM = 5
_FEW_EVENTS = 20
_FAR_HAZARD_RATIO = 2
_MUCH_WEIGHT = 0.05
_LIKE_ERRORS = 0.02
_MANY_POINTS = 0.02
_SURPRISING = 1e-3
_FEW_DF_AFTER_PASSING = 20


def scarcest_count(setting: Setting, n: int) -> tuple[float, str] | None:
    """The smallest expected cell of a binary trial and what it counts, if it is too small for a normal estimate."""
    rates = (setting.endpoint.control_rate, setting.endpoint.treatment_rate)
    cells = [
        (float(size * share), f"{what} in the {arm} arm")
        for arm, rate, size in zip(("control", "treatment"), rates, setting.groups(n), strict=True)
        if rate
        for share, what in ((rate, "events"), (1 - rate, "patients free of events"))
    ]
    return min((cell for cell in cells if round(cell[0], 9) < _FEW_IN_AN_ARM), default=None)


def _approximation(plan: Plan) -> Iterator[str]:
    study, setting = plan.study, plan.setting
    for n, when in [(study.n, "The trial")] + ([(study.interim.n, "The interim look")] if study.interim else []):
        if scarce := scarcest_count(setting, n):
            yield (
                f"{when} expects too few {scarce[1]} (about {words.number(scarce[0], 2)}). Below {_FEW_IN_AN_ARM}, the "
                "normal approximation used here is unreliable. The Two proportions page gives exact figures."
            )
            break
        if study.endpoint.type == "survival" and n < _FEW_EVENTS:
            yield f"{when} has fewer than {_FEW_EVENTS} events, so the normal approximation used here is unreliable."
            break
    far = [view.name for view in plan.views if abs(view.belief.mean) > math.log(_FAR_HAZARD_RATIO) + 1e-9]
    if study.endpoint.type == "survival" and far:
        yield (
            f"The hazard ratio is far from 1 under {words.quoted(far)}. The variance used here holds near 1, so "
            "the chance of success may be out by several points."
        )
    if control := study.endpoint.control_rate:
        impossible = {
            v.name: float(v.belief.beyond(-control, -1) + v.belief.beyond(1 - control, 1)) for v in plan.all_views
        }
        if heavy := [f"{name} {words.percent(share)}" for name, share in impossible.items() if share > _MUCH_WEIGHT]:
            yield (
                f"With a control rate of {words.stated_percent(control)}, much prior weight falls on an impossible "
                f"treatment rate, below 0% or above 100% ({words.listing(heavy)}). The normal approximation is "
                "unreliable there."
            )


def _other_rates(plan: Plan) -> Iterator[str]:
    """A binary endpoint's variance is that of the stated rates, whatever a prior says of their difference."""
    study, control = plan.study, plan.study.endpoint.control_rate
    for view in plan.views if control else ():
        rate = min(max((control or 0) + view.belief.mean, 1e-4), 1 - 1e-4)
        endpoint = study.endpoint.replace(treatment_rate=rate)
        if abs(replace(plan.setting, endpoint=endpoint).se(study.n) / plan.setting.se(study.n) - 1) < _LIKE_ERRORS:
            continue
        with suppress(BepcoreError):
            plans = plan, Plan(study.replace(endpoint=endpoint))
            stated, implied = (one.forecast(view.belief).assurance(study.n)[0] for one in plans)
            if abs(stated - implied) > _MANY_POINTS:
                yield (
                    f'"{view.name}" is centred on a treatment rate of {words.percent(rate, 1)}, but the variance is '
                    f"that of the stated rate, {words.stated_percent(study.endpoint.treatment_rate or 0)}. At its own "
                    f"rate its chance of success is {words.percent(implied)}, not {words.percent(stated)}. Change the "
                    "treatment rate, or use the Two proportions page."
                )


def _type_one(plan: Plan) -> Iterator[str]:
    for view in plan.analysts:
        under = "the analysis prior" if view is plan.shared else f'"{view.name}" as the analysis prior'
        yield from about_type_one(plan.type_one_error(view.belief), plan.setting.rule, under)


def _look(plan: Plan) -> Iterator[str]:
    study = plan.study
    if study.interim is None:
        return
    if study.interim.between and plan.uses_t and plan.setting.df(study.n) < _FEW_DF_AFTER_PASSING:
        yield (
            f"With fewer than {_FEW_DF_AFTER_PASSING} degrees of freedom, a t-test after a look known only by its "
            "bounds is approximate, and its chance of success may be out by about a point."
        )
    if surprised := [view.name for view in plan.views if plan.chance_of_look(view) < _SURPRISING]:
        rough = ", and with an uncertain SD its figures are rough" if study.endpoint.noise_df else ""
        yield (
            f"An interim result this extreme had a chance below {words.stated_percent(_SURPRISING)} under "
            f"{words.quoted(surprised)}. Such a prior conflicts with the data{rough}. Check the look, or widen the "
            "prior."
        )


def prior_cautions(view: View, setting: Setting) -> Iterator[str]:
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


def warnings(plan: Plan) -> tuple[str, ...]:
    stated = (text for view in plan.all_views for text in prior_cautions(view, plan.setting))
    return (*_approximation(plan), *_other_rates(plan), *_type_one(plan), *_look(plan), *stated)
