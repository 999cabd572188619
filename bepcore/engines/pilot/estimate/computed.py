"""Every row's figures, from however much has been simulated."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bepcore.engines.pilot.estimate.figures import blank, figures_of
from bepcore.engines.pilot.estimate.findings import findings
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.formula import rough_power
from bepcore.engines.pilot.simulate.modelling import ModelAnswer
from bepcore.engines.pilot.simulate.outcome import Classical
from bepcore.engines.pilot.simulate.schedule import PLAIN, Simulated
from bepcore.engines.pilot.simulate.sources import Bootstrap
from bepcore.figures import Figures, Finding
from bepcore.study.pilot import Method
from bepcore.study.pilot_file import pilot_name


@dataclass(frozen=True, eq=False)
class Computed:
    setup: Setup
    simulated: Simulated
    rows: Mapping[tuple[int, Method], Figures]  # by the treatment's place, and the method
    plain: Mapping[int, Figures]  # under a simpler analysis of the same trials
    extended: Mapping[int, Figures]  # under the model, at the follow-up that an endpoint plans
    findings: Sequence[Finding]


def computed_from(setup: Setup, simulated: Simulated) -> Computed:
    study, rows, plain, extended = setup.study, dict[tuple[int, Method], Figures](), {}, {}
    for place in range(len(setup.comparisons)):
        rows |= {(place, method): figures for method, figures in _rows(setup, simulated, place)}
        if outcome := simulated.outcomes.get((place, PLAIN)):
            plain[place] = figures_of(study, outcome, setup.shown, None)
        if isinstance(model := simulated.models.get(place), ModelAnswer) and (longer := model.extended):
            extended[place] = replace(
                figures_of(study, longer.outcome, setup.shown, longer.classical), details=longer.details
            )
    rows = {key: _beside_others(setup, simulated, rows, *key) for key in rows}
    return Computed(setup, simulated, rows, plain, extended, list(findings(setup, simulated)))


def _classical(setup: Setup, place: int, simulated: Simulated) -> Classical:
    if plain := simulated.outcomes.get((place, "bootstrap")):
        return Classical.simulated(plain, setup.shown)
    comparison = setup.comparisons[place]
    pilot = Bootstrap(comparison, "bootstrap").populations(np.random.default_rng(0), 1)
    power = rough_power(comparison.plan.rules, pilot, [comparison.plan.n, *setup.shown])[:, 0]
    return Classical(float(power[0]), None, power[1:])


def _rows(setup: Setup, simulated: Simulated, place: int) -> Iterator[tuple[Method, Figures]]:
    for method in setup.study.methods:
        model = simulated.models.get(place) if method == "model" else None
        if isinstance(model, str):
            yield method, blank(setup.shown, Finding("no model", (model,)))
        elif model:
            figures = figures_of(setup.study, model.outcome, setup.shown, model.classical)
            yield method, replace(figures, details={**figures.details, **model.details})
        elif outcome := simulated.outcomes.get((place, method)):
            yield method, figures_of(setup.study, outcome, setup.shown, _classical(setup, place, simulated))


def _beside_others(
    setup: Setup, simulated: Simulated, rows: Mapping[tuple[int, Method], Figures], place: int, method: Method
) -> Figures:
    """With its rank among the treatments, and each pilot's own figures."""
    study, details = setup.study, dict(rows[place, method].details)
    if len(setup.comparisons) > 1:
        chances = {
            key[0]: -1 if row.assurance is None else row.assurance for key, row in rows.items() if key[1] == method
        }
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
    return replace(rows[place, method], details=details)
