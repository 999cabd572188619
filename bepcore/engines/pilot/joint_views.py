"""What a joint model adds to a pilot's answer: Liu's Table 6, the model's parameters, and plain Cox beside it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from bepcore import words
from bepcore.analyses.joint import JointModel
from bepcore.analyses.joint.cohort import marker_label
from bepcore.engines.pilot.joint_check import mode_check
from bepcore.engines.pilot.modelling import ModelAnswer
from bepcore.engines.pilot.rows import build_row
from bepcore.engines.pilot.setup import Setup
from bepcore.engines.pilot.simulation import PLAIN, Simulated, first_resampling
from bepcore.exhibits import Cell, Column, Series, Table
from bepcore.result import PilotFit, Result, Row
from bepcore.scales import treatment_size
from bepcore.study.pilot import METHODS, Endpoint

_PLAIN_COLOUR = len(METHODS)  # the one that each treatment's methods leave free


@dataclass(frozen=True, eq=False)
class _Treatment:
    """One treatment's rows, and those that stand beside them."""

    name: str
    place: int
    rows: Mapping[str, Row]  # by method
    plain: Row | None
    extended: Row | None


def with_joint_views(result: Result, setup: Setup, simulated: Simulated) -> Result:
    study = setup.study
    places = [place for place, endpoint in enumerate(study.endpoints) if endpoint.listing.outcome == "joint"]
    joint = [(study.endpoints[place], _joint(setup, 0, place)) for place in places]
    treatments = [_treatment(result, setup, simulated, place) for place in range(len(setup.comparisons))]
    longer = words.listing(dict.fromkeys(_follow_up(*pair) for pair in joint if pair[0].follow_up))
    estimates = [_estimates(setup, simulated, one.place, place) for one in treatments for place in places]
    return replace(
        result,
        rows=tuple(_with_companions(row, one, joint) for one in treatments for row in one.rows.values()),
        fits=tuple(map(_with_interval, result.fits)),
        overlays=(*result.overlays, *_overlays(treatments, longer)),
        exhibits=(_by_size(result, treatments, longer), *estimates, *result.exhibits),
        extras=(*result.extras, mode_check(setup, places[0])),
        assumptions=(*result.assumptions, *(line for pair in joint for line in _assumptions(*pair))),
        warnings=(*result.warnings, *(line for pair in joint for line in _warnings(setup, *pair))),
        notes=tuple(dict.fromkeys([*_notes(setup, treatments, joint), *result.notes])),
    )


def _joint(setup: Setup, treatment: int, endpoint: int) -> JointModel:
    analysis = setup.comparisons[treatment].analyses[endpoint]
    assert isinstance(analysis, JointModel)
    return analysis


def _is_extrapolated(endpoint: Endpoint, analysis: JointModel) -> bool:
    return (endpoint.follow_up or 0) > analysis.fitted.units.time


def _follow_up(endpoint: Endpoint, analysis: JointModel) -> str:
    mark = " (extrapolated)" * _is_extrapolated(endpoint, analysis)
    return f"follow-up of {words.number(endpoint.follow_up, 6)}{mark}"


def _treatment(result: Result, setup: Setup, simulated: Simulated, place: int) -> _Treatment:
    name = setup.comparisons[place].name
    names = {"name": name, "label": "", "basis": "", "colour": 0}
    outcome, model = simulated.outcomes.get((place, PLAIN)), simulated.models.get(place)
    plain = extended = None
    if outcome:
        plain = build_row(setup.study, names | {"method": first_resampling(setup.study)}, outcome, setup.shown, None)
    if isinstance(model, ModelAnswer) and (longer := model.extended):
        extended = build_row(setup.study, names | {"method": "model"}, longer.outcome, setup.shown, longer.classical)
        extended = replace(extended, details=longer.details)
    return _Treatment(name, place, {row.method: row for row in result.rows if row.name == name}, plain, extended)


def _figures(row: Row) -> dict[str, Any]:
    curve = {"n": row.curve.n, "assurance": row.curve.assurance, "mc_se": row.curve.mc_se}
    return {"assurance": row.assurance, "mc_se": row.mc_se, "required_n": row.required_n, "curve": curve}


def _with_companions(row: Row, treatment: _Treatment, joint: Sequence[tuple[Endpoint, JointModel]]) -> Row:
    details = dict(row.details)
    if treatment.plain and row.method == treatment.plain.method:
        details["plain_cox"] = _figures(treatment.plain)
    if treatment.extended and row.method == "model":
        details["follow_up"] = {
            "time": max(endpoint.follow_up or 0 for endpoint, _ in joint),
            "extrapolated": any(_is_extrapolated(*pair) for pair in joint),
            "classical_power": treatment.extended.power.classical,
            **_figures(treatment.extended),
            **treatment.extended.details,
        }
    return replace(row, details=details)


def _interval(figure: Mapping[str, float], confidence: float) -> dict[str, float]:
    half = -ndtri((1 - confidence) / 2) * figure["se"]
    return {**figure, "low": figure["estimate"] - half, "high": figure["estimate"] + half}


def _with_interval(fit: PilotFit) -> PilotFit:
    if "association" not in fit.details:
        return fit
    return replace(fit, details={**fit.details, "association": _interval(fit.details["association"], fit.confidence)})


def _overlays(treatments: Sequence[_Treatment], longer: str) -> Iterator[Series]:
    for one in treatments:
        prefix = f"{one.name}, " if len(treatments) > 1 else ""
        if row := one.extended:
            yield Series(
                f"{prefix}Model, {longer}", row.curve.n, row.curve.assurance, "dotted", one.rows["model"].colour
            )
        if row := one.plain:
            colour = _PLAIN_COLOUR + (len(METHODS) + 1) * one.place
            yield Series(f"{prefix}Cox without the marker", row.curve.n, row.curve.assurance, "dotted", colour)


def _by_size(result: Result, treatments: Sequence[_Treatment], longer: str) -> Table:
    """Liu's Table 6, turned so that its long labels run down the side."""
    sizes = result.rows[0].curve.n
    lines: list[list[Cell]] = []
    for one in treatments:
        own, model = "As in the pilot", one.rows.get("model")
        planned = words.capitalised(longer.replace("follow-up of ", ""))
        uncertain = sorted((row for row in one.rows.values() if not row.is_classical), key=lambda row: row is not model)
        entries = [(own, "Assurance", METHODS[row.method], row, False) for row in uncertain]  # type: ignore[index]
        entries += [(own, "Classical power", "Model", model, True)] if model else []
        entries += [
            (own, "Classical power", "Plain bootstrap", row, False) for row in one.rows.values() if row.is_classical
        ]
        if row := one.extended:
            entries += [(planned, "Assurance", "Model", row, False), (planned, "Classical power", "Model", row, True)]
        if row := one.plain:
            what = "Classical power" if row.is_classical else "Assurance"
            entries.append((own, what, f"Cox without the marker, {_method(row)}", row, False))
        for follow_up, what, method, row, at_estimate in entries:
            values = row.curve.classical if at_estimate else row.curve.assurance
            errors = None if at_estimate else row.curve.mc_se
            if values is not None and not np.isnan(values).all():
                most = None if errors is None else float(np.nanmax(errors))
                lines.append([*[one.name] * (len(treatments) > 1), follow_up, what, method, *values.tolist(), most])
    totals = [n + treatment_size(n, result.size.ratio) for n in sizes.tolist()]
    return Table(
        "Chance of success by the trial's total size",
        "Laid out after Liu's Table 6. The model's classical power is at its posterior means. The bootstraps cannot "
        "extrapolate, so only the model has another follow-up.",
        (
            *[Column("Treatment")] * (len(treatments) > 1),
            *map(Column, ("Follow-up", "Figure", "Method")),
            *(Column(f"{total:,} patients", "percent", "Both arms together.") for total in totals),
            Column("Monte Carlo error", "percent", "The largest along the line."),
        ),
        lines,
    )


def _method(row: Row) -> str:
    return {"bayesian-bootstrap": "Bayesian bootstrap"}.get(row.method) or row.method.replace("-", " ")


def _estimates(setup: Setup, simulated: Simulated, treatment: int, place: int) -> Table:
    fit, endpoint = setup.fits[treatment][-1][place], setup.study.endpoints[place]
    comparison, marker = setup.comparisons[treatment], marker_label(endpoint)
    model = simulated.models.get(treatment)
    is_sampled = (
        isinstance(model, ModelAnswer) and sum(e.listing.outcome == "joint" for e in setup.study.endpoints) == 1
    )
    posterior = model.details["posterior"] if is_sampled and isinstance(model, ModelAnswer) else {}

    def line(label: str, figure: Mapping[str, Any], is_ratio: bool, sampled: str = "") -> list[Cell]:
        def text(value: float) -> str:
            return words.number(float(np.exp(min(value, 700))) if is_ratio else value)

        ends, drawn = _interval(figure, fit.confidence), posterior.get(sampled)
        cells: list[Cell] = [
            label,
            text(figure["estimate"]),
            f"{text(ends['low'])} to {text(ends['high'])}",
            figure["p"],
        ]
        by_draws = drawn and f"{text(drawn['mean'])} ({text(drawn['low'])} to {text(drawn['high'])})"
        return [*cells, by_draws] if posterior else cells

    lines = [
        line("Hazard ratio, at the same value of the marker", vars(fit), True, "log_hazard_ratio"),
        line(f"Association: hazard ratio for 1 more in the {marker}", fit.details["association"], True, "association"),
    ]
    plain = comparison.analyses[place].plain
    if plain and (cox := plain.fit_pilot(comparison.count)).converged[0]:
        figure = {"estimate": cox.estimate[0], "se": cox.se[0], "p": cox.p()[0]}
        lines.append(line("Hazard ratio by Cox regression, without the marker", figure, True))
    names = {"time": f"change for 1 more in {endpoint.visit_time}", fit.name: f"{fit.name} against control"}
    lines += [line(f"Marker: {names.get(term['term'], term['term'])}", term, False) for term in fit.details["marker"]]
    level, slope = np.sqrt(np.diag(fit.details["random_effects_covariance"]))
    caption = (
        f"The posterior mode and its normal interval, as each simulated trial is judged. Between patients, the {marker} "
        f"has an SD of {words.number(level)} at entry and its slope one of {words.number(slope)}; the residual SD is "
        f"{words.number(fit.details['residual_sd'])}."
    )
    columns = [Column("Parameter"), Column("Estimate", "number")]
    columns += [Column(f"{words.stated_percent(fit.confidence)} interval"), Column("p (two-sided)", "p")]
    if posterior:
        columns.append(Column("Sampled posterior (95%)", help="The mean of the draws, and their central 95%."))
        caption += (
            f" Sampling: {posterior['draws']:,} draws in {posterior['chains']} chains, worth "
            f"{posterior['effective_draws']:,} independent ones; the largest R-hat is {posterior['r_hat']:.3f}."
        )
    about = [fit.name] * (len(setup.comparisons) > 1) + [str(endpoint.marker)] * (len(setup.study.endpoints) > 1)
    return Table(": ".join(["The joint model of the pilot", *about]), caption, tuple(columns), lines)


def _assumptions(endpoint: Endpoint, analysis: JointModel) -> Iterator[tuple[str, str]]:
    terms = words.listing([str(endpoint.visit_time), "treatment", *(endpoint.covariates or ())])
    yield "Marker", f"{marker_label(endpoint)}, linear in {terms}, with a random intercept and slope for each patient"
    yield "Hazard", f"{analysis.fitted.baseline.name} baseline, with treatment and the marker's current true value"
    yield "Decision", "the normal interval around the posterior mode of the log hazard ratio"
    if endpoint.follow_up:
        yield "Follow-up", f"as in the pilot; the model also gives a {_follow_up(endpoint, analysis)} for every patient"


def _warnings(setup: Setup, endpoint: Endpoint, analysis: JointModel) -> Iterator[str]:
    if not endpoint.follow_up:
        return
    planned, last = words.number(endpoint.follow_up, 6), analysis.fitted.units.time
    if "model" not in setup.study.methods:
        yield f"The follow-up of {planned} is not used: the bootstrap cannot extrapolate. Add the model to the methods."
    elif not last / 4 < endpoint.follow_up < 2 * last:
        yield (
            f'The follow-up of {planned} is far from the pilot\'s, whose "{endpoint.time}" ends at {words.number(last, 4)}. '
            "Check that it is in the same unit. The model's figures for it are a rough guide at best."
        )


def _notes(
    setup: Setup, treatments: Sequence[_Treatment], joint: Sequence[tuple[Endpoint, JointModel]]
) -> Iterator[str]:
    for endpoint, _ in joint:
        yield (
            f"The joint model's hazard ratio is conditional on the marker: it compares patients with the same true "
            f"{endpoint.marker}. Any benefit that comes through {endpoint.marker} is not part of it, so it is not the "
            "hazard ratio of a plain Cox regression."
        )
    for one in treatments:
        if one.plain and one.plain.assurance is not None:
            what = "power" if one.plain.is_classical else "chance of success"
            whose = f" of {one.name}" if len(treatments) > 1 else ""
            row = one.rows.get(one.plain.method)
            beside = f", against {words.percent(row.assurance)} with the joint model" if row and row.assurance else ""
            yield (
                f"Analysed by Cox regression without the marker, the {what}{whose} would be "
                f"{words.percent(one.plain.assurance)} (± {words.percent(one.plain.mc_se, 1)} Monte Carlo, "
                f"{_method(one.plain)}){beside}."
            )
    for endpoint, analysis in joint:
        if endpoint.follow_up and "model" in setup.study.methods:
            last, beyond = words.number(analysis.fitted.units.time, 4), analysis.fitted.baseline.beyond
            past = (
                f" That is an extrapolation: the pilot ends at {last}, and past it each marker is taken to keep its "
                f"slope while the baseline hazard {beyond}."
            )
            yield (
                f"With a follow-up of {words.number(endpoint.follow_up, 6)}, every patient is followed that long or to "
                f"the event, with no dropout.{past * _is_extrapolated(endpoint, analysis)}"
            )
    yield "The bootstrap cannot extrapolate to a longer follow-up than the pilot's. Only the model can."
