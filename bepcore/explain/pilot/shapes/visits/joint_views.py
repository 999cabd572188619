"""What a joint model adds to a pilot's answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bepcore import words
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.exhibits import Series, Table
from bepcore.explain.pilot.analyses import BASELINES, marker_label
from bepcore.explain.pilot.shapes.visits.joint_check import mode_check
from bepcore.explain.pilot.shapes.visits.joint_rows import (
    COX,
    JointEndpoint,
    Treatment,
    joint_endpoints,
    method_words,
    treatments_of,
    with_interval,
)
from bepcore.explain.pilot.shapes.visits.joint_tables import parameters_table, sizes_table
from bepcore.explain.pilot.simpler import Simpler, as_json, beside, with_simpler
from bepcore.figures import PilotFit
from bepcore.result import Result, Row
from bepcore.study.pilot import PilotStudy

_COX = Simpler(
    "plain_cox",
    COX,
    "The same trial, analysed by Cox regression on treatment alone. The joint model's hazard ratio is conditional on "
    "the marker, and this one is not.",
    "With Cox regression on treatment alone in place of the joint model",
)


def with_joint_views(result: Result, computed: Computed) -> Result:
    setup, simulated = computed.setup, computed.simulated
    study, joints, treatments = setup.study, joint_endpoints(setup), treatments_of(result, computed)
    follow_up = words.listing(dict.fromkeys(joint.follow_up for joint in joints if joint.endpoint.follow_up))
    parameters = [table for one in treatments for table in _parameters(setup, one, joints)]
    # The check takes seconds, and a partial answer is drawn again and again.
    checks = [mode_check(setup, joints[0].place)] if simulated.done > 1 - 1e-9 else []
    result = replace(
        result,
        rows=tuple(_with_companions(row, one, joints) for one in treatments for row in one.rows.values()),
        fits=tuple(map(_with_interval, result.fits)),
        overlays=(*result.overlays, *_overlays(treatments, follow_up)),
        exhibits=(sizes_table(result, treatments, follow_up), *parameters, *result.exhibits),
        extras=(*result.extras, *checks),
        assumptions=(*result.assumptions, *(line for joint in joints for line in _assumptions(study, joint))),
        warnings=tuple(dict.fromkeys([*result.warnings, *(line for one in joints for line in _warnings(study, one))])),
        notes=tuple(dict.fromkeys([*_notes(study, treatments, joints), *result.notes])),
    )
    return with_simpler(result, computed, _COX)


def _parameters(setup: Setup, treatment: Treatment, joints: Sequence[JointEndpoint]) -> Iterator[Table]:
    model = treatment.rows.get("model")
    for joint in joints:
        # A row has room for one posterior's summary, which is the last joint endpoint's.
        posterior = model.details.get("posterior", {}) if model and joint is joints[-1] else {}
        if "association" in setup.fits[treatment.place][-1][joint.place].details:
            yield parameters_table(setup, treatment, joint, posterior)


def _with_companions(row: Row, treatment: Treatment, joints: Sequence[JointEndpoint]) -> Row:
    details, besides = dict(row.details), row.beside
    if (extended := treatment.extended) and row.method == "model":
        is_extrapolated = any(joint.is_extrapolated for joint in joints)
        time = max(joint.endpoint.follow_up or 0 for joint in joints)
        details["follow_up"] = {"time": time, "extrapolated": is_extrapolated, **as_json(extended)}
        details["follow_up"] |= {"classical_power": extended.power.classical, **extended.details}
        label = f"{'Extrapolated' if is_extrapolated else 'Followed'} to {words.number(time, 6)}"
        meaning = "The model's assurance if every patient is followed for this long, or to the event."
        beyond = ", which extrapolates beyond the pilot" * is_extrapolated
        subject = f"With every patient followed to time {words.number(time, 6)} instead{beyond}, the assurance"
        besides = (beside(extended, label, meaning, subject),)
    is_averaged = "r_hat" in details.get("posterior", ()) and "endpoints" not in details and not row.looks
    return replace(row, details=details, beside=besides, is_averaged=is_averaged)


def _with_interval(fit: PilotFit) -> PilotFit:
    if "association" not in fit.details:
        return fit
    association = with_interval(fit.details["association"], fit.confidence)
    return replace(fit, details={**fit.details, "association": association})


def _overlays(treatments: Sequence[Treatment], follow_up: str) -> Iterator[Series]:
    for one in treatments:
        prefix = f"{one.name}, " if len(treatments) > 1 else ""
        if row := one.extended:
            name = f"{prefix}Model, follow-up of {follow_up}"
            yield Series(name, row.curve.n, row.curve.assurance, "dotted", one.rows["model"].colour)


def _assumptions(study: PilotStudy, joint: JointEndpoint) -> Iterator[tuple[str, str]]:
    endpoint = joint.endpoint
    terms = words.listing([str(endpoint.visit_time), "treatment", *(endpoint.covariates or ())])
    yield "Marker", f"{marker_label(endpoint)}, linear in {terms}, with a random intercept and slope for each patient"
    yield "Hazard", f"{BASELINES[endpoint.baseline]} baseline, with treatment and the marker's true value"
    yield "Decision", "by the normal interval around the posterior mode of the log hazard ratio"
    if endpoint.follow_up and "model" in study.methods:
        yield "Follow-up", f"as in the pilot; the model also gives {joint.follow_up} for every patient"


def _warnings(study: PilotStudy, joint: JointEndpoint) -> Iterator[str]:
    follow_up = joint.endpoint.follow_up
    planned, last = f"The follow-up of {words.number(follow_up, 6)}", words.number(joint.last_time, 4)
    if follow_up and "model" not in study.methods:
        yield f"{planned} is not used, since the bootstrap cannot extrapolate. Add the model to the methods."
    elif follow_up and not joint.last_time / 4 < follow_up < 2 * joint.last_time:
        yield (
            f'{planned} is far from the pilot\'s, whose "{joint.endpoint.time}" ends at {last}. Check that it is in '
            "the same unit. The model's figures for it are a rough guide at best."
        )


def _notes(study: PilotStudy, treatments: Sequence[Treatment], joints: Sequence[JointEndpoint]) -> Iterator[str]:
    for marker in (joint.endpoint.marker for joint in joints):
        yield (
            f"The joint model's hazard ratio is conditional on the marker: it compares patients with the same true "
            f"{marker}. Any benefit that comes through {marker} is not part of it, so it is not the hazard ratio of a "
            "plain Cox regression."
        )
    for one in treatments:
        if (plain := one.plain) and plain.assurance is not None:
            what = ("power" if plain.is_classical else "chance of success") + f" of {one.name}" * (len(treatments) > 1)
            joint_chance = one.rows[plain.method].assurance if plain.method in one.rows else None
            against = "" if joint_chance is None else f", against {words.percent(joint_chance)} with the joint model"
            yield (
                f"Analysed by Cox regression without the marker, the {what} would be {words.percent(plain.assurance)} "
                f"(± {words.percent(plain.mc_se, 1)} Monte Carlo, {method_words(plain)}){against}."
            )
    for joint in joints:
        if joint.endpoint.follow_up and "model" in study.methods:
            beyond = "keeps its Weibull form" if joint.endpoint.baseline == "weibull" else "stays at its last value"
            past = (
                f" That is an extrapolation: the pilot ends at {words.number(joint.last_time, 4)}, and past it each "
                f"marker is taken to keep its slope while the baseline hazard {beyond}."
            )
            yield (
                f"With a follow-up of {words.number(joint.endpoint.follow_up, 6)}, every patient is followed that long "
                f"or to the event, with no dropout.{past * joint.is_extrapolated}"
            )
    yield "The bootstrap cannot extrapolate to a longer follow-up than the pilot's. Only the model can."
