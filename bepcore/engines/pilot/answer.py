"""A pilot study's Result, from however much has been simulated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bepcore import words
from bepcore.engines.pilot import cautions, crossover_views, tables
from bepcore.engines.pilot.comparison import Comparison, pilot_name
from bepcore.engines.pilot.formula import rough_power
from bepcore.engines.pilot.modelling import ModelAnswer
from bepcore.engines.pilot.rows import Classical, Outcome, blank_row, build_row, enough_power_series
from bepcore.engines.pilot.setup import Setup, size_scale
from bepcore.engines.pilot.simulation import Simulated
from bepcore.engines.pilot.sources import Bootstrap
from bepcore.engines.pilot.streams import seed_of
from bepcore.exhibits import Axis, Exhibit, Extra, Guide, Plot, target_guide
from bepcore.result import Result, Row
from bepcore.study.pilot import METHODS, Method, PilotStudy

_BASIS = {
    "bayesian-bootstrap": "populations drawn from the pilot by the Bayesian bootstrap",
    "double-bootstrap": "populations drawn from the pilot by the double bootstrap",
    "bootstrap": "one population, the pilot itself, by the plain bootstrap",
    "model": "the posterior of a model of the pilot",
}
_SHORT = {"bootstrap": "Classical power"}  # after a treatment's name, so that legends stay small
_METHOD_PAGES = {"crossover": "crossover", "joint": "joint-model"}


def row_names(study: PilotStudy, name: str, place: int, method: Method) -> dict[str, Any]:
    several = study.arms is not None and len(study.arms.treatments) > 1
    return {
        "name": name,
        "method": method,
        "label": f"{name}, {_SHORT.get(method, METHODS[method])}" if several else METHODS[method],
        "basis": _BASIS[method],
        "colour": list(METHODS).index(method) + (len(METHODS) + 1) * place,
    }


def _classical(setup: Setup, place: int, simulated: Simulated) -> Classical:
    if plain := simulated.outcomes.get((place, "bootstrap")):
        return Classical.simulated(plain, setup.shown)
    comparison = setup.comparisons[place]
    pilot = Bootstrap(comparison, "bootstrap").populations(np.random.default_rng(0), 1)
    power = rough_power(comparison.rules, pilot, [comparison.n, *setup.shown])[:, 0]
    return Classical(float(power[0]), None, power[1:])


def _rows(setup: Setup, simulated: Simulated) -> Iterator[Row]:
    study = setup.study
    for place, comparison in enumerate(setup.comparisons):
        classical = None
        for method in study.methods:
            names = row_names(study, comparison.name, place, method)
            model = simulated.models.get(place) if method == "model" else None
            if isinstance(model, str):
                yield blank_row(names, setup.shown, f"The model could not be fitted. {model}")
            elif model:
                names["basis"] += f" ({model.name})"
                row = build_row(study, names, model.outcome, setup.shown, model.classical)
                yield replace(row, details={**row.details, "model": model.name, **model.details})
            elif outcome := simulated.outcomes.get((place, method)):
                classical = classical or _classical(setup, place, simulated)
                yield build_row(study, names, outcome, setup.shown, classical)


def _with_details(setup: Setup, simulated: Simulated, rows: Sequence[Row]) -> Iterator[Row]:
    study, places = setup.study, {comparison.name: place for place, comparison in enumerate(setup.comparisons)}
    for row in rows:
        details = dict(row.details)
        if len(places) > 1:
            details["rank"] = 1 + tables.ranked(rows, row.method).index(row)
        place = places[row.name]
        alone = {pilot: simulated.outcomes.get((place, pilot)) for pilot in range(len(study.pilots))}
        if any(one and getattr(one.stream.source, "method", "") == row.method for one in alone.values()):
            details["pilots"] = [
                {
                    "name": pilot_name(study.pilots, pilot),
                    "weight": setup.comparisons[place].pool.shares[pilot],
                    "estimates": [fit.estimate for fit in setup.fits[place][pilot]],
                    **dict(zip(("assurance", "mc_se"), one.planned() if one else (None, None), strict=True)),
                }
                for pilot, one in alone.items()
            ]
        yield replace(row, details=details)


def _warnings(setup: Setup, simulated: Simulated, rows: Sequence[Row]) -> Iterator[str]:
    for place, comparison in enumerate(setup.comparisons):
        if plain := simulated.outcomes.get((place, "bootstrap")):
            yield from cautions.about_validity(setup.study, plain)
        yield from cautions.about_pilot(setup.study, comparison)
        if setup.study.crossover:
            yield from crossover_views.warnings(setup.study, comparison)
        model = simulated.models.get(place)
        if isinstance(model, str):
            yield f"The model could not be fitted. {model}"
        elif model:
            yield from model.warnings
    yield from cautions.about_failures(rows)
    yield from setup.warnings


def _missing(study: PilotStudy, comparison: Comparison) -> Iterator[str]:
    lacking = comparison.count @ ~np.all([analysis.observed for analysis in comparison.analyses], axis=0)
    if lacking:
        who = f"{lacking:,.0f} of the {comparison.count.sum():,.0f} pilot patients"
        if study.arms and len(study.arms.treatments) > 1:
            who += f" in the comparison of {comparison.name}"
        if study.missing == "dropout":
            yield f"{who} lack an outcome or a covariate. Future trials lose as many, so n counts those randomised."
        else:
            yield f"{who} lack an outcome or a covariate and are left out, so n counts those analysed."


def _notes(setup: Setup, simulated: Simulated, rows: Sequence[Row]) -> Iterator[str]:
    study = setup.study
    for row in (row for row in rows if row.method == rows[0].method and "endpoints" in row.details):
        names, own = tables.weakest_endpoint(study, row)
        trial = f"the trial of {row.name}" if len(setup.comparisons) > 1 else "the trial"
        verb, each = ("holds", "it") if len(names) == 1 else ("hold", "each")
        if names:
            chance = f"on its own {each} succeeds with a chance of {words.percent(own)}"
            yield f"{words.quoted(names)} {verb} {trial} back most: {chance}."
    for comparison in setup.comparisons:
        yield from (crossover_views.notes if study.crossover else _missing)(study, comparison)
        yield from (note for analysis in comparison.analyses for note in analysis.notes)
    yield from setup.notes
    yield from (f"The model is {model.name}." for model in simulated.models.values() if not isinstance(model, str))
    if set(study.methods) != {"model"}:
        keeps = "" if study.crossover else "keeps the pilot's design and follow-up, and "
        yield f"The bootstrap {keeps}takes future patients to be like the pilot's."


def _assumptions(setup: Setup) -> Iterator[tuple[str, str]]:
    study = setup.study
    yield "Pilot", words.listing(pilot_name(setup.pilots, place) for place in range(len(setup.pilots)))
    if study.crossover:
        yield from crossover_views.assumptions(setup)
    for comparison in () if study.crossover else setup.comparisons:
        patients = np.bincount(comparison.pool.stratum, comparison.count)
        sizes = (f"{count:,.0f} in {name}" for name, count in zip(comparison.strata, patients, strict=True))
        yield "Pilot patients", words.listing(sizes) if study.arms else f"{patients[0]:,.0f}"
    if len(setup.pilots) > 1:
        yield "Weights of the pilots", words.listing(words.percent(share) for share in setup.comparisons[0].pool.shares)
    for endpoint, analysis in zip(study.endpoints, setup.comparisons[0].analyses, strict=True):
        event = f', where "{endpoint.event}" is an event' if endpoint.event else ""
        claim = (
            f"; it must show {study.success_of(endpoint).describe(endpoint.scale)}" if len(study.endpoints) > 1 else ""
        )
        yield "Endpoint", f"{endpoint.column}{event}, by {analysis.description}{claim}"
    people, lost = ("subjects", "missing periods") if study.crossover else ("patients", "patients without an outcome")
    counted = f"randomised; {lost} occur as in the pilot" if study.missing == "dropout" else "analysed"
    yield "n counts", f"{people} {counted}"
    if study.dirichlet:
        yield "Dirichlet hyperparameter", words.number(study.dirichlet, 6)
    yield "Simulation", f"{setup.trials:,} trials at each size, seed {seed_of(study)}"


def _exhibits(setup: Setup, simulated: Simulated, rows: Sequence[Row]) -> Iterator[Exhibit]:
    study = setup.study
    if study.crossover:
        yield from crossover_views.exhibits(setup, simulated, rows)
    if len(setup.comparisons) > 1:
        yield tables.ranking_table(study, rows)
    if with_endpoints := [row for row in rows if "endpoints" in row.details]:
        yield tables.endpoints_table(study, with_endpoints)
    if len(setup.pilots) > 1:
        yield tables.pilots_table(study, setup.comparisons, setup.fits, simulated)


def _enough_power(setup: Setup, simulated: Simulated, rows: Sequence[Row]) -> Iterator[Extra]:
    study, places = setup.study, {comparison.name: place for place, comparison in enumerate(setup.comparisons)}
    title = f"P(power ≥ {words.stated_percent(study.power_target)}) against sample size"
    uncertain = [row for row in rows if row.assurance is not None and not row.is_classical]

    def outcome_of(row: Row) -> Outcome:
        model = simulated.models.get(places[row.name])
        if row.method == "model" and isinstance(model, ModelAnswer):
            return model.outcome
        return simulated.outcomes[places[row.name], row.method]

    def build() -> list[Exhibit]:
        series = tuple(enough_power_series(study, row, outcome_of(row)) for row in uncertain)
        caption = "Read up from a trial size to the chance that its true power is enough. It follows a power formula, "
        caption += "corrected by the simulated trials."
        guides = (
            target_guide(study.target),
            Guide("x", study.n, " Planned"),
        )
        return [
            Plot(
                title,
                caption,
                Axis(size_scale(study).label),
                Axis("Chance of enough power", "percent", (0, 1.05)),
                series,
                guides,
            )
        ]

    if uncertain and len(setup.shown) > 1:
        yield Extra(title, build)


def build_result(setup: Setup, simulated: Simulated) -> Result:
    study, first = setup.study, setup.comparisons[0]
    rows = tuple(_with_details(setup, simulated, list(_rows(setup, simulated))))
    lead = (study.scatter_endpoint or 1) - 1
    special = (_METHOD_PAGES.get(endpoint.listing.outcome, "analyses") for endpoint in study.endpoints)
    several = ["several-pilots-and-endpoints"] * (len(setup.pilots) > 1 or len(study.endpoints) > 1)
    result = Result(
        study,
        rows,
        size_scale(study),
        words.listing(dict.fromkeys(analysis.description for analysis in first.analyses)),
        effect=study.endpoints[lead].scale,
        rule=first.rules[lead],
        row_noun="Method",
        assumptions=tuple(_assumptions(setup)),
        methods=("pilot", *dict.fromkeys(special), *several),
        warnings=tuple(dict.fromkeys(_warnings(setup, simulated, rows))),
        notes=tuple(dict.fromkeys(_notes(setup, simulated, rows))),
        fits=tuple(fit for fits in setup.fits for fit in fits[-1]),
        sources=setup.sources,
        trials=min((one.tally.counts.trials for one in simulated.outcomes.values()), default=setup.trials),
        exhibits=tuple(_exhibits(setup, simulated, rows)),
        extras=tuple(_enough_power(setup, simulated, rows)),
    )
    if any(endpoint.listing.outcome == "joint" for endpoint in study.endpoints):
        from bepcore.engines.pilot.joint_views import with_joint_views  # late, since it brings SciPy's splines

        return with_joint_views(result, setup, simulated)
    return result
