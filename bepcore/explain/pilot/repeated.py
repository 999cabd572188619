"""What an MMRM adds to a pilot's answer, whether its visits came as columns or as rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bepcore import words
from bepcore.analyses.mmrm import Mmrm
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.samples import arm_names
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Extra, Guide, Plot, Series, Table
from bepcore.explain.pilot.pictures import Arms, arm_colour
from bepcore.explain.pilot.simpler import Simpler, with_simpler
from bepcore.intake.visits import Visits, read_visits
from bepcore.result import Result
from bepcore.study.pilot import Endpoint, PilotStudy

_COMPLETERS = Simpler(
    "completers_ancova",
    "Completers' ANCOVA",
    "The same trials, analysed by ANCOVA of only those seen at the primary visit. It ignores the earlier visits of "
    "those who left, so it is biased if they were doing better or worse than those who stayed.",
    "With analysis of covariance of the completers in place of the mixed model",
)
_AT_RANDOM = (
    "The MMRM assumes that visits are missing at random: given the values that were seen, those who left would have "
    "fared like those who stayed in their arm. The data cannot test that."
)
_SCALES = {None: "", "log": " (log)", "sqrt": " (square root)"}
_MOST_PROFILED = 3  # arms whose counts fit under a visit's name


def _profiles(endpoint: Endpoint, visits: Visits, arms: Sequence[str], arm: Ints, count: Floats) -> list[Exhibit]:
    """`count` is the patients that each row of `visits.values` stands for."""
    names, values, primary = list(visits.names), visits.values, visits.primary
    if visits.baseline is not None:
        names, values, primary = ["Baseline", *names], np.column_stack([visits.baseline, values]), primary + 1
    weights = (count * (arm == np.arange(len(arms))[:, None]))[:, :, None] * ~np.isnan(values)  # [arm, unit, visit]
    seen, values = weights.sum(axis=1), np.nan_to_num(values)
    means = (weights * values).sum(axis=1) / np.where(seen, seen, np.nan)
    errors = np.sqrt(
        (weights * (values - means[:, None]) ** 2).sum(axis=1) / np.where(seen > 1, seen**2 - seen, np.nan)
    )
    series = []
    for place, (name, mean, error) in enumerate(zip(arms, means, errors, strict=True)):
        x, colour = np.arange(len(names)) + 0.06 * (place - (len(arms) - 1) / 2), arm_colour(place, len(arms))
        series.append(Series(name, x, mean, "line", colour))
        series.append(Series(name, x, mean, "markers", colour, mean - error, mean + error, in_legend=False))
    is_counted = len(arms) <= _MOST_PROFILED
    ticks = [
        name + f" ({', '.join(f'{left:.0f}' for left in own)})" * is_counted
        for name, own in zip(names, seen.T, strict=True)
    ]
    plot = Plot(
        f"Mean profiles: {endpoint.column}",
        "The mean of those seen at each visit, ± its standard error." + " Their numbers are in brackets." * is_counted,
        Axis("", "category", categories=tuple(ticks)),
        Axis(f"Mean{' ' + endpoint.column if endpoint.visit else ''}{_SCALES[endpoint.transform]}"),
        tuple(series),
        (Guide("x", primary, " Primary"),),
    )
    lines: list[list[Cell]] = [["Randomised", *np.bincount(arm, count, len(arms)).tolist()]]
    lines += [[name, *own] for name, own in zip(names, seen.T.tolist(), strict=True)]
    columns = (Column("Visit"), *(Column(name, "count") for name in arms))
    return [plot, Table(f"Patients remaining: {endpoint.column}", "Those with a value at each visit.", columns, lines)]


def pictures(study: PilotStudy, arms: Arms, endpoint: Endpoint) -> list[Exhibit]:
    subject = next((one.subject for one in study.endpoints if one.subject), None)
    patient = arms.rows.within_pilot(subject) if subject else np.arange(len(arms.rows))
    rows, arm = arms.rows.take(patient >= 0), arms.arm[patient >= 0]
    _, first, unit = np.unique(patient[patient >= 0], return_index=True, return_inverse=True)
    return _profiles(endpoint, read_visits(rows, unit, endpoint), arms.names, arm[first], np.ones(len(first)))


def in_brief(study: PilotStudy) -> Iterator[tuple[str, str]]:
    if study.dropout is not None and any(one.primary_visit for one in study.endpoints):
        yield "visits", "the pilot's missed visits on top of dropout"


def _analyses(setup: Setup) -> Iterator[tuple[Endpoint, list[Mmrm]]]:
    """Each MMRM endpoint, with its analysis for every treatment."""
    for place, endpoint in enumerate(setup.study.endpoints):
        each = [one for comparison in setup.comparisons if isinstance(one := comparison.analyses[place], Mmrm)]
        if each:
            yield endpoint, each


def _all_profiles(setup: Setup) -> list[Exhibit]:
    control = arm_names(setup.study)[0]
    return [
        exhibit
        for endpoint, each in _analyses(setup)
        for analysis, one in zip(each, setup.comparisons, strict=True)
        for exhibit in _profiles(endpoint, analysis.visits, [control, one.name], one.pool.stratum, one.count)
    ]


def _notes(setup: Setup) -> Iterator[str]:
    yield _AT_RANDOM
    for endpoint, each in _analyses(setup):
        for analysis, comparison in zip(each, setup.comparisons, strict=True):
            of = f" for {comparison.name}" * (len(each) > 1)
            if analysis.visits.left_out:
                yield f'Left out of "{endpoint.column}"{of}: {"; ".join(analysis.visits.left_out)}.'
    if setup.study.dropout is not None:
        yield "Dropout here means no visit at all. Those who remain miss visits as the pilot's patients did."


def finished(result: Result, computed: Computed) -> Result:
    setup = computed.setup
    if not (found := list(_analyses(setup))):
        return result
    lines = [
        ("Visits", f"{words.listing(each[0].visits.names, most=20)}; the primary is {endpoint.primary_visit}")
        for endpoint, each in found
    ]
    return replace(
        with_simpler(result, computed, _COMPLETERS),
        assumptions=(*result.assumptions, *lines),
        methods=tuple(dict.fromkeys([*result.methods, "repeated-measures"])),
        notes=(*_notes(setup), *result.notes),
        extras=(*result.extras, Extra("Mean profiles", partial(_all_profiles, setup))),
    )


def protocol(study: PilotStudy, result: Result) -> Iterator[str]:
    fits = {fit.endpoint: fit.details["visits"] for fit in result.fits if "visits" in fit.details}
    if not fits:
        return
    visits = "; ".join(dict.fromkeys(words.listing(names, most=20) for names in fits.values()))
    is_adjusted = any(one.primary_visit and (one.covariates or one.baseline_visit) for one in study.endpoints)
    yield (
        f"The mixed model will use the visits {visits}, with fixed effects of visit and of treatment "
        f"{'and each covariate ' * is_adjusted}by visit, and one unstructured covariance for both arms. It will be "
        "fitted by restricted maximum likelihood, with Satterthwaite's degrees of freedom, and assumes that missing "
        "values are missing at random."
    )
    if study.dropout is None:
        yield "Patients are assumed to miss visits as those in the pilot did."
    else:
        yield (
            f"The {words.stated_percent(study.dropout)} who give no outcome attend no visit at all. In addition, the "
            "others are assumed to miss visits as those in the pilot did."
        )
