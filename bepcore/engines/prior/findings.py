"""Where the normal approximation, or a prior, is not what the user may take it for."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from bepcore.engines.prior.setting import Setting
from bepcore.engines.prior.setup import Setup
from bepcore.errors import BepcoreError
from bepcore.figures import Figures, Finding

FEW_IN_AN_ARM = 5
FEW_EVENTS = 20
SURPRISING = 1e-3
FEW_DF_AFTER_PASSING = 20
FEW_DF_AT_A_LOOK = 15
_FAR_HAZARD_RATIO = 2
_MUCH_WEIGHT = 0.05
_LIKE_ERRORS = 0.02
_MANY_POINTS = 0.02


def scarcest_count(setting: Setting, n: int) -> tuple[float, bool, int] | None:
    """A binary trial's smallest expected cell, whether it counts non-events, and its arm, if it is too small."""
    rates = (setting.endpoint.control_rate, setting.treatment_rate)
    cells = [
        (float(size * share * setting.analysed), is_spared, arm)
        for arm, (rate, size) in enumerate(zip(rates, setting.groups(n), strict=True))
        if rate
        for share, is_spared in ((rate, False), (1 - rate, True))
    ]
    return min((cell for cell in cells if round(cell[0], 9) < FEW_IN_AN_ARM), default=None)


def _approximation(setup: Setup) -> Iterator[Finding]:
    study = setup.study
    looks = [study.interim.n] if study.interim else []
    looks += [round(study.monitoring.looks[0].at * study.n) or 1] if study.monitoring else []
    for is_look, n in enumerate([study.n, *sorted(looks)[:1]]):
        counts = (scarcest_count(setup.under(view.belief).setting, n) for view in setup.views)
        if scarce := min(filter(None, counts), default=None):
            yield Finding("scarce cell", (is_look, *scarce))
            break
        if study.endpoint.type == "survival" and n < FEW_EVENTS:
            yield Finding("few events", (is_look,))
            break
    far = [view.name for view in setup.views if abs(view.belief.mean) > math.log(_FAR_HAZARD_RATIO) + 1e-9]
    if study.endpoint.type == "survival" and far:
        yield Finding("far hazard ratio", (far,))
    if control := study.endpoint.control_rate:
        beyond = {
            v.name: float(v.belief.beyond(-control, -1) + v.belief.beyond(1 - control, 1)) for v in setup.all_views
        }
        if heavy := {name: share for name, share in beyond.items() if share > _MUCH_WEIGHT}:
            yield Finding("impossible rate", (control, heavy))


def _other_rates(setup: Setup) -> Iterator[Finding]:
    """A binary endpoint's variance is that of the stated rates, whatever a prior says of their difference."""
    study, control = setup.study, setup.study.endpoint.control_rate
    for view in setup.views if study.endpoint.treatment_rate else ():
        rate = min(max((control or 0) + view.belief.mean, 1e-4), 1 - 1e-4)
        endpoint = study.endpoint.replace(treatment_rate=rate)
        if abs(replace(setup.setting, endpoint=endpoint).se(study.n) / setup.setting.se(study.n) - 1) < _LIKE_ERRORS:
            continue
        with suppress(BepcoreError):
            setups = setup, Setup(study.replace(endpoint=endpoint))
            stated, implied = (one.forecast(view.belief).assurance(study.n)[0] for one in setups)
            if abs(stated - implied) > _MANY_POINTS:
                yield Finding("other rate", (view.name, rate, study.endpoint.treatment_rate, implied, stated))


def _look(setup: Setup) -> Iterator[Finding]:
    if (interim := setup.study.interim) is None:
        return
    if setup.stopped_by_plan:
        yield Finding("beyond a bound", (setup.stopped_by_plan,))
    if interim.between and setup.uses_t and setup.setting.df(setup.study.n) < FEW_DF_AFTER_PASSING:
        yield Finding("few df after passing")
    if surprised := [view.name for view in setup.views if setup.chance_of_look(view) < SURPRISING]:
        yield Finding("surprising look", (surprised, bool(setup.study.endpoint.noise_df)))


def _calendar(setup: Setup, found: Sequence[Figures]) -> Iterator[Finding]:
    if (calendar := setup.calendar) is None:
        return
    timings = {view.name: one.timing for view, one in zip(setup.views, found, strict=True) if one.timing}
    if never := [name for name, timing in timings.items() if timing.months is None]:
        yield Finding("events never reached", (never,))
    elif perhaps := [name for name, timing in timings.items() if None in timing.months_range]:
        yield Finding("events may not be reached", (perhaps,))
    if early := [name for name, timing in timings.items() if (timing.months or math.inf) < calendar.edges[-1]]:
        yield Finding("ends while recruiting", (early, float(calendar.edges[-1])))
    patients = setup.setting.plan.recruited or 0
    each = zip(setup.views, found, strict=True)
    if beyond := [view.name for view, one in each if one.required_n and one.is_out_of_reach(one.required_n)]:
        yield Finding("required beyond the patients", (beyond, patients))


def _small_looks(setup: Setup) -> Iterator[Finding]:
    first = setup.setting.plan.gates[0].at
    if setup.uses_t and setup.study.monitoring and setup.setting.df(setup.study.n, first) < FEW_DF_AT_A_LOOK:
        yield Finding("few df at a look")


def findings(setup: Setup, found: Sequence[Figures]) -> list[Finding]:
    errors = (Finding("type I error", (one, setup.type_one_error_of(one))) for one in setup.analysts)
    return [
        *_approximation(setup),
        *_other_rates(setup),
        *errors,
        *_look(setup),
        *_small_looks(setup),
        *_calendar(setup, found),
    ]
