"""Every row's figures, from however much has been simulated."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bepcore.engines.pilot.estimate.figures import Estimate, blank, estimate_of
from bepcore.engines.pilot.estimate.findings import about_rows, findings
from bepcore.engines.pilot.estimate.provisional import provisional
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.formula import rough_power
from bepcore.engines.pilot.simulate.modelling import ModelAnswer
from bepcore.engines.pilot.simulate.outcome import Classical
from bepcore.engines.pilot.simulate.schedule import PLAIN, Simulated
from bepcore.engines.pilot.simulate.sources import Bootstrap
from bepcore.figures import Curve, Finding
from bepcore.study.pilot import Method
from bepcore.study.pilot_file import pilot_name

_IN_EVERY_ROW = ("target", "power_target")  # the keys that change figures without changing trials


@dataclass(frozen=True, eq=False)
class Computed:
    setup: Setup
    simulated: Simulated
    rows: Mapping[tuple[int, Method], Estimate]  # by the treatment's place, and the method
    plain: Mapping[int, Estimate]  # under a simpler analysis of the same trials
    extended: Mapping[int, Estimate]  # under the model, at the follow-up that an endpoint plans
    findings: Sequence[Finding]
    is_provisional: bool = False


def computed_from(setup: Setup, simulated: Simulated, last: Computed | None = None) -> Computed:
    """`last` is of the same trials. Whatever still holds of it is not computed again."""
    study, rows, plain, extended = setup.study, dict[tuple[int, Method], Estimate](), {}, {}
    if last and all(getattr(study, key) == getattr(last.setup.study, key) for key in _IN_EVERY_ROW):
        return replace(last, setup=setup)
    for place in range(len(setup.comparisons)):
        rows |= {(place, method): estimate for method, estimate in _rows(setup, simulated, place)}
        if outcome := simulated.outcomes.get((place, PLAIN)):
            plain[place] = estimate_of(study, outcome, setup.shown, None)
        if isinstance(model := simulated.models.get(place), ModelAnswer) and (longer := model.extended):
            extended[place] = estimate_of(study, longer.outcome, setup.shown, longer.classical).with_details(
                longer.details
            )
    rows = {key: _beside_others(setup, simulated, rows, *key) for key in rows}
    found = last.findings if last else [*findings(setup, simulated), *about_rows(setup)]
    computed, drawn = Computed(setup, simulated, rows, plain, extended, found), _drawn(setup, rows.values())
    return _each(computed, lambda estimate: _cut(estimate, drawn))


def read_at(computed: Computed, n: int) -> Computed:
    read = _each(computed, lambda estimate: provisional(computed.setup.study, estimate, n))
    return replace(read, is_provisional=True)


def _each(computed: Computed, change: Callable[[Estimate], Estimate]) -> Computed:
    changed: dict[str, Any] = {
        name: {key: change(one) for key, one in getattr(computed, name).items()}
        for name in ("rows", "plain", "extended")
    }
    return replace(computed, **changed)


def _drawn(setup: Setup, rows: Iterable[Estimate]) -> int:
    """How many of the sizes are drawn: those in reserve only if a required n lies among them."""
    usual = len(setup.shown) - setup.in_reserve
    required = (row.figures.required_n or 0 for row in rows)
    return len(setup.shown) if any(setup.shown[usual - 1] < n <= setup.shown[-1] for n in required) else usual


def _cut(estimate: Estimate, sizes: int) -> Estimate:
    curve = {name: None if values is None else values[:sizes] for name, values in vars(estimate.figures.curve).items()}
    return replace(estimate, figures=replace(estimate.figures, curve=Curve(**curve)))  # type: ignore[arg-type]


def _classical(setup: Setup, place: int, simulated: Simulated) -> Classical:
    if plain := simulated.outcomes.get((place, "bootstrap")):
        return Classical.simulated(plain, setup.shown)
    comparison = setup.comparisons[place]
    pilot = Bootstrap(comparison, "bootstrap").populations(np.random.default_rng(0), 1)
    power = rough_power(comparison.plan.rules, pilot, [comparison.plan.n, *setup.shown])[:, 0]
    return Classical(float(power[0]), None, power[1:])


def _rows(setup: Setup, simulated: Simulated, place: int) -> Iterator[tuple[Method, Estimate]]:
    for method in setup.study.methods:
        model = simulated.models.get(place) if method == "model" else None
        if isinstance(model, str):
            yield method, blank(setup.shown, Finding("no model", (model,)))
        elif model:
            estimate = estimate_of(setup.study, model.outcome, setup.shown, model.classical)
            yield method, estimate.with_details(model.details)
        elif outcome := simulated.outcomes.get((place, method)):
            yield method, estimate_of(setup.study, outcome, setup.shown, _classical(setup, place, simulated))


def _beside_others(
    setup: Setup, simulated: Simulated, rows: Mapping[tuple[int, Method], Estimate], place: int, method: Method
) -> Estimate:
    """With its rank among the treatments, and each pilot's own figures."""
    study, details = setup.study, dict[str, Any]()
    if len(setup.comparisons) > 1:
        own = {key[0]: row.figures.assurance for key, row in rows.items() if key[1] == method}
        chances = {other: -1 if chance is None else chance for other, chance in own.items()}
        details["rank"] = 1 + sorted(chances, key=lambda other: -chances[other]).index(place)
    alone = {pilot: simulated.outcomes.get((place, pilot)) for pilot in range(len(study.pilots))}
    if any(one and getattr(one.stream.source, "method", "") == method for one in alone.values()):
        details["pilots"] = [
            {
                "name": pilot_name(study.pilots, pilot),
                "weight": setup.comparisons[place].pool.shares[pilot],
                "estimates": [fit.estimate for fit in setup.fits[place][pilot]],
                **dict(zip(("assurance", "mc_se"), one.planned() if one else (None, None), strict=True)),
            }
            for pilot, one in alone.items()
        ]
    return rows[place, method].with_details(details)
