"""A pilot study in words and pictures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bepcore import words
from bepcore.engines.pilot.custom import OwnAnalysis
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.samples import arm_names, arm_of_rows
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.modelling import ModelAnswer
from bepcore.engines.pilot.simulate.streams import seed_of
from bepcore.exhibits import Axis, Exhibit, Extra, Guide, Plot, Series, chance_axis, target_guide
from bepcore.explain.findings import row_of
from bepcore.explain.pilot import cautions, fragility, imputation, repeated, tables
from bepcore.explain.pilot.analyses import description
from bepcore.explain.pilot.colours import method_colour
from bepcore.explain.pilot.paragraph import METHODS, about_plan, in_brief, protocol
from bepcore.explain.pilot.readings import with_readings
from bepcore.explain.pilot.shapes import Words, words_for
from bepcore.explain.plan import claim_text
from bepcore.figures import Figures, PilotFit
from bepcore.intake.rows import Rows
from bepcore.result import DataSource, Result, Row
from bepcore.study.pilot import METHOD_NAMES, Method, PilotStudy
from bepcore.study.pilot_file import PilotFile, pilot_name

__all__ = ["METHODS", "explain", "in_brief", "protocol"]

_BASIS = {
    "bayesian-bootstrap": "populations drawn from the pilot by the Bayesian bootstrap",
    "double-bootstrap": "populations drawn from the pilot by the double bootstrap",
    "bootstrap": "one population, the pilot itself, by the plain bootstrap",
    "model": "the posterior of a model of the pilot",
}
_SHORT = {"bootstrap": "Classical power"}  # after a treatment's name, so that legends stay small


def _row(study: PilotStudy, figures: Figures, place: int, method: Method) -> Row:
    treatments = arm_names(study)[1:] or arm_names(study)
    name, title = treatments[place], METHOD_NAMES[method]
    label = f"{name}, {_SHORT.get(method, title)}" if len(treatments) > 1 else title
    colour = method_colour(place, method)
    known = "the model's estimate" if method == "model" else "the pilot's estimate"
    return row_of(figures, study.target, name, _BASIS[method], colour, label=label, method=method, known=known)


def _rows(shape: Words, computed: Computed) -> Iterator[Row]:
    for (place, method), estimate in computed.rows.items():
        row, model = _row(shape.study, estimate.figures, place, method), computed.simulated.models.get(place)
        if method == "model" and isinstance(model, ModelAnswer):
            name = shape.model_name(computed.setup.comparisons[place], model)
            row = replace(row, basis=f"{row.basis} ({name})", details={**row.details, "model": name})
        yield row


def _sources(shape: Words, pilots: Sequence[PilotFile], rows: Rows) -> Iterator[DataSource]:
    arm = arm_of_rows(shape.study, rows)
    for place, dataset in enumerate(rows.datasets):
        reasons = shape.left_out(arm[rows.pilot == place])
        left_out = words.listing(f"{count:,} {reason}" for reason, count in reasons.items() if count)
        used = f"Used: {words.counted(len(dataset) - sum(reasons.values()), 'row')}."
        account = f"{dataset.account} {used}" + (left_out and f" Left out: {left_out}.")
        yield DataSource(pilot_name(pilots, place), dataset.sha256 or None, account)


def _notes(shape: Words, setup: Setup, rows: Sequence[Row]) -> Iterator[str]:
    study = setup.study
    for row in (row for row in rows if row.method == rows[0].method and "endpoints" in row.details):
        names, own = tables.weakest_endpoint(study, row)
        trial = f"the trial of {row.name}" if len(setup.comparisons) > 1 else "the trial"
        verb, each = ("holds", "it") if len(names) == 1 else ("hold", "each")
        if names:
            chance = f"on its own {each} succeeds with a chance of {words.percent(own)}"
            yield f"{words.quoted(names)} {verb} {trial} back most: {chance}."
    yield from (note for comparison in setup.comparisons for note in shape.notes(comparison))
    yield from imputation.notes(setup)
    yield from (note for dataset in setup.rows.datasets for note in dataset.notes)
    yield from (f"The model is {row.details['model']}." for row in rows if "model" in row.details)
    yield from about_plan(study)
    if set(study.methods) != {"model"}:
        yield f"The bootstrap {shape.keeps}takes future patients to be like the pilot's."


def _assumptions(shape: Words, setup: Setup) -> Iterator[tuple[str, str]]:
    study = setup.study
    yield "Pilot", words.listing(pilot_name(setup.pilots, place) for place in range(len(setup.pilots)))
    yield from shape.assumptions(setup)
    if len(setup.pilots) > 1:
        yield "Weights of the pilots", words.listing(words.percent(share) for share in setup.comparisons[0].pool.shares)
    for endpoint, claim in zip(study.endpoints, study.plan.claims, strict=True):
        event = f', where "{endpoint.event}" is an event' if endpoint.event else ""
        own = f"; it must show {claim_text(claim)}" if len(study.endpoints) > 1 else ""
        yield "Endpoint", f"{endpoint.column}{event}, by {description(endpoint)}{own}"
    counted = f"randomised; {shape.lost} occur as in the pilot" if study.missing != "exclude" else "analysed"
    if study.dropout is None:
        yield "n counts", f"{shape.person}s {counted}"
    if study.dirichlet:
        yield "Dirichlet hyperparameter", words.number(study.dirichlet, 6)
    yield "Simulation", f"{setup.trials:,} trials at each size, seed {seed_of(study)}"


def _fits(setup: Setup) -> Iterator[PilotFit]:
    """Of all the pilots together, with each one's own where there are several."""
    for comparison, (*alone, pooled) in zip(setup.comparisons, setup.fits, strict=True):
        for endpoint, fit in enumerate(pooled):
            each = [
                {"name": pilot_name(setup.pilots, place), "weight": comparison.pool.shares[place]}
                | {"estimate": own[endpoint].estimate, "se": own[endpoint].se}
                for place, own in enumerate(alone)
            ]
            yield replace(fit, details={**fit.details, "pilots": each}) if each else fit


def _exhibits(computed: Computed, rows: Sequence[Row]) -> Iterator[Exhibit]:
    setup = computed.setup
    if len(setup.comparisons) > 1:
        yield tables.ranking_table(setup.study, rows)
    if with_endpoints := [row for row in rows if "endpoints" in row.details]:
        yield tables.endpoints_table(setup.study, with_endpoints)
    if len(setup.pilots) > 1:
        yield tables.pilots_table(setup.study, setup.comparisons, setup.fits, computed.simulated)


def _enough_power(computed: Computed, rows: Sequence[Row]) -> Iterator[Extra]:
    study = computed.setup.study
    title = f"P(power ≥ {words.stated_percent(study.power_target)}) against sample size"
    uncertain = {
        estimate: row
        for estimate, row in zip([*computed.rows.values(), *computed.read.values()], rows, strict=True)
        if row.assurance is not None and not row.is_classical
    }

    def build() -> list[Exhibit]:
        series = tuple(
            Series(
                row.label,
                row.curve.n,
                estimate.enough_power(study.power_target, row.curve.n),
                colour=row.colour,
            )
            for estimate, row in uncertain.items()
        )
        caption = "Read up from a trial size to the chance that its true power is enough. It follows a power formula, "
        caption += "corrected by the simulated trials."
        y, guides = (
            chance_axis("Chance of enough power"),
            (target_guide(study.target), Guide("x", study.n, " Planned")),
        )
        return [Plot(title, caption, Axis(study.plan.size.label), y, series, guides)]

    if uncertain and len(computed.setup.shown) > 1:
        yield Extra(title, build)


def _with_own_analysis(shape: Words, own: OwnAnalysis) -> Result:
    rows = tuple(_row(shape.study, figures, *key) for key, figures in own.rows.items())
    warnings = (*cautions.about_failures(rows), *cautions.about_files(own.pilots, own.read.datasets))
    result = Result(
        shape.study, rows, "a function written by the user", "Method", methods=("pilot",), warnings=warnings
    )
    return replace(result, sources=tuple(_sources(shape, own.pilots, own.read)), trials=own.trials)


def explain(study: PilotStudy, computed: Computed | OwnAnalysis) -> Result:
    shape = words_for(study)
    if isinstance(computed, OwnAnalysis):
        return _with_own_analysis(shape, computed)
    setup, rows = computed.setup, tuple(_rows(shape, computed))
    several = ["several-pilots-and-endpoints"] * (len(setup.pilots) > 1 or len(study.endpoints) > 1)
    planned = ["pilot-plans"] * bool(study.plan.parts)
    warnings = [fragility.warning(one, setup, shape.person) or shape.warning(one) for one in computed.findings]
    warnings += cautions.about_failures(rows)
    warnings += cautions.about_files(setup.pilots, setup.rows.datasets)
    result = Result(
        study,
        rows,
        words.listing(dict.fromkeys(map(description, study.endpoints))),
        row_noun="Method",
        assumptions=tuple(_assumptions(shape, setup)),
        methods=("pilot", *dict.fromkeys(map(shape.topic, study.endpoints)), *several, *planned),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(dict.fromkeys(_notes(shape, setup, rows))),
        fits=tuple(_fits(setup)),
        sources=tuple(_sources(shape, setup.pilots, setup.rows)),
        trials=min((one.tally.counts.trials for one in computed.simulated.outcomes.values()), default=setup.trials),
        exhibits=tuple(_exhibits(computed, rows)),
    )
    result = with_readings(repeated.finished(shape.finished(result, computed), computed), computed)
    result = replace(result, extras=(*_enough_power(computed, result.rows), *result.extras))
    if not computed.is_provisional:
        return result
    # The tables hold figures of the size that was simulated.
    plots = tuple(exhibit for exhibit in result.exhibits if isinstance(exhibit, Plot))
    return replace(result, exhibits=plots, is_provisional=True)
