"""When a pilot's answer should not be taken at face value."""

from collections.abc import Iterator

import numpy as np

from bepcore.engines.pilot.estimate.fragility import fragility
from bepcore.engines.pilot.prepare.samples import arm_of_rows
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.outcome import Outcome
from bepcore.engines.pilot.simulate.schedule import Simulated
from bepcore.figures import Finding

SMALL_PILOT = 20  # patients with an outcome, in an arm or in a whole crossover
FEW_EVENTS = 10
MOST_FAILED = 0.01
_MANY_ROWS = 0.25
_INVALID = 2.0  # times the nominal level


def findings(setup: Setup, simulated: Simulated) -> list[Finding]:
    return [*_about_trials(setup, simulated), *_about_rows(setup), *fragility(setup)]


def _about_trials(setup: Setup, simulated: Simulated) -> Iterator[Finding]:
    for place, comparison in enumerate(setup.comparisons):
        if plain := simulated.outcomes.get((place, "bootstrap")):
            yield from _validity(plain)
        yield from _size(setup, comparison)
        yield from setup.shape.findings(comparison)
        if model := simulated.models.get(place):
            yield from [Finding("no model", (model,))] if isinstance(model, str) else model.findings


def _about_rows(setup: Setup) -> Iterator[Finding]:
    """Signs that the rows analysed are not the visit that was meant."""
    arm = arm_of_rows(setup.study, setup.rows)
    for place, dataset in enumerate(setup.rows.datasets):
        if (armless := int(np.sum(arm[setup.rows.pilot == place] < 0))) > _MANY_ROWS * len(dataset):
            yield Finding("rows without an arm", (dataset.name, armless, len(dataset)))
        for endpoint in setup.study.endpoints:
            if not endpoint.listing.has_many_rows and dataset.is_carried(endpoint.column):
                yield Finding("carried outcome", (dataset.name, endpoint.column))


def _size(setup: Setup, comparison: Comparison) -> Iterator[Finding]:
    group, used = setup.shape.groups(comparison), comparison.used
    names = comparison.strata if group.any() else [None]
    if comparison.plan.n < comparison.smallest:
        yield Finding("cannot succeed", (comparison.smallest,))
    for endpoint, analysis in zip(setup.study.endpoints, comparison.analyses, strict=True):
        yield from (Finding("input", (warning,)) for warning in analysis.warnings)
        patients = np.round(np.bincount(group, used * analysis.observed))
        if patients.min() < SMALL_PILOT:
            yield Finding("small pilot", (names[patients.argmin()], int(patients.min())))
        if analysis.events is None:
            continue
        events = np.bincount(group, used * analysis.events)
        are_spared = endpoint.listing.outcome == "binary" and (patients - events).min() < events.min()
        events = patients - events if are_spared else events
        if events.min() < FEW_EVENTS:
            yield Finding("few events", (names[events.argmin()], int(events.min()), bool(are_spared), endpoint.column))


def _validity(plain: Outcome) -> Iterator[Finding]:
    """The plain bootstrap's true effect is known, so a valid test rejects it only as often as its level."""
    counts = plain.tally.counts
    for place, claim in enumerate(plain.stream.source.comparison.plan.claims):
        rates, rule = counts.misses[place] / counts.trials, claim.rule
        claimed = max(rates[0 if side > 0 else 1] for _, side in rule.tails)
        if claimed > _INVALID * rule.level + 3 * np.sqrt(_INVALID * rule.level / counts.trials):
            yield Finding("invalid test", (place, rates.sum() if claim.success.sides == 2 else claimed))
