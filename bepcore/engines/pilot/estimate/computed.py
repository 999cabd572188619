"""Every row's figures, from however much has been simulated."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from bepcore.engines.pilot.estimate.figures import Estimate, blank, estimate_of
from bepcore.engines.pilot.estimate.findings import findings
from bepcore.engines.pilot.estimate.programme import risks, with_programme
from bepcore.engines.pilot.estimate.provisional import provisional
from bepcore.engines.pilot.estimate.reading import FEWEST_POPULATIONS, Reader
from bepcore.engines.pilot.estimate.stopping import with_stopping
from bepcore.engines.pilot.prepare.frames import belief_of
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.formula import rough_power
from bepcore.engines.pilot.simulate.modelling import ModelAnswer
from bepcore.engines.pilot.simulate.outcome import Classical
from bepcore.engines.pilot.simulate.schedule import PLAIN, Simulated
from bepcore.figures import Curve, Finding
from bepcore.study.pilot import Method
from bepcore.study.pilot_file import pilot_name

_T = TypeVar("_T")
_CONFLICT = 0.01


@dataclass(frozen=True, eq=False)
class FaceValue:
    """The pilot with no prior, and before any decision rule."""

    rows: Mapping[tuple[int, Method], Estimate]
    plain: Mapping[int, Estimate]
    extended: Mapping[int, Estimate]


@dataclass(frozen=True, eq=False)
class Computed:
    setup: Setup
    simulated: Simulated
    rows: Mapping[tuple[int, Method], Estimate]  # at face value: by the treatment's place, and the method
    plain: Mapping[int, Estimate]  # under a simpler analysis of the same trials
    extended: Mapping[int, Estimate]  # under the model, at the follow-up that an endpoint plans
    read: Mapping[tuple[int, int], Estimate]  # with a prior: by the treatment's place, and the prior's
    readers: Mapping[int, Reader]  # of each treatment
    findings: Sequence[Finding]
    steps: Mapping[Hashable, Any]  # the results of each step, by all that it depends on besides the trials
    is_provisional: bool = False


def computed_from(setup: Setup, simulated: Simulated, last: Computed | None = None) -> Computed:
    """`last` is of the same trials. Whatever still holds of it is not computed again."""
    study, plan, steps = setup.study, setup.study.plan, dict[Hashable, Any]()
    targets = study.target, study.power_target

    def step(work: Callable[..., _T], key: Hashable, *inputs: Any) -> _T:
        if (work, key) not in steps:
            steps[work, key] = last.steps[work, key] if last and (work, key) in last.steps else work(*inputs)
        return steps[work, key]

    face, readers = step(_face_value, targets, setup, simulated), step(_readers, (), setup, simulated)
    found, read = list(step(findings, (), setup, simulated)), {}
    for place in range(len(setup.comparisons)):
        if not (study.averaging_method and (own := face.rows.get((place, study.averaging_method)))):
            continue
        for at, prior in study.shown_priors.items():
            key = place, repr(prior), targets
            read[place, at] = step(_with_prior, key, setup, place, at, readers.get(place), own)
            if (agreement := read[place, at].figures.details.get("agreement", 1)) < _CONFLICT:
                found.append(Finding("conflict", (place, at, agreement)))

    def finished(place: int, estimate: Estimate) -> Estimate:
        rule = repr(study.decision)
        shared = step(risks, (place, rule), plan, readers[place]) if plan.zones and place in readers else None
        return step(with_programme, (estimate, rule), study, plan, estimate, shared)

    rows = {key: finished(key[0], one) for key, one in face.rows.items()}
    read = {key: finished(key[0], one) for key, one in read.items()}
    return Computed(setup, simulated, rows, face.plain, face.extended, read, readers, found, steps)


def read_at(computed: Computed, n: int) -> Computed:
    changed: dict[str, Any] = {
        name: {key: provisional(computed.setup.study, one, n) for key, one in getattr(computed, name).items()}
        for name in ("rows", "plain", "extended", "read")
    }
    return replace(computed, is_provisional=True, **changed)


def _face_value(setup: Setup, simulated: Simulated) -> FaceValue:
    study, rows, plain, extended = setup.study, dict[tuple[int, Method], Estimate](), {}, {}
    for place in range(len(setup.comparisons)):
        rows |= {(place, method): estimate for method, estimate in _rows(setup, simulated, place)}
        if outcome := simulated.outcomes.get((place, PLAIN)):
            plain[place] = estimate_of(study, outcome, setup.shown, None)
        if isinstance(model := simulated.models.get(place), ModelAnswer) and (longer := model.extended):
            estimate = estimate_of(study, longer.outcome, setup.shown, longer.classical)
            extended[place] = estimate.with_details(longer.details)
    rows = {key: with_stopping(study, _beside_others(setup, simulated, rows, *key), study.n) for key in rows}
    drawn = _drawn(setup, rows.values())
    return FaceValue(_cut(rows, drawn), _cut(plain, drawn), _cut(extended, drawn))


def _readers(setup: Setup, simulated: Simulated) -> dict[int, Reader]:
    """Each treatment's trials by the method that priors read, or else by any."""
    readers, study = {}, setup.study
    for place in range(len(setup.comparisons)):
        methods = filter(None, (study.averaging_method, *study.methods))
        if outcome := next(filter(None, (simulated.outcome(place, method) for method in methods)), None):
            readers[place] = Reader(outcome)
    return readers


def _with_prior(setup: Setup, place: int, at: int, reader: Reader | None, face: Estimate) -> Estimate:
    study, frame, known = setup.study, setup.frames[place], face.figures
    named = {"prior": study.shown_priors[at].name}
    if known.assurance is None:
        return Estimate(replace(known, details=named))
    if not (frame and reader and reader.can_weigh):
        is_few = frame and len(face.outcome.kept.part if face.outcome else ()) < FEWEST_POPULATIONS
        return blank(known.curve.n, Finding("too few populations" if is_few else "nothing to weigh")).with_details(
            named
        )
    belief = belief_of(study.shown_priors[at], at, frame)
    posterior, outcome = reader.read(belief)
    assert known.curve.classical is not None
    classical = Classical(known.power.classical, known.mc_errors.get("power.classical"), known.curve.classical)
    estimate = replace(estimate_of(study, outcome, known.curve.n, classical, reader.true_power), posterior=posterior)
    details = {"agreement": reader.evidence.agreement(belief), "effective_trials": round(outcome.tally.counts.trials)}
    return with_stopping(study, estimate, study.n).with_details({**named, **details})


def _drawn(setup: Setup, rows: Iterable[Estimate]) -> int:
    """How many of the sizes are drawn: those in reserve only if a required n lies among them."""
    usual = len(setup.shown) - setup.in_reserve
    required = (row.figures.required_n or 0 for row in rows)
    return len(setup.shown) if any(setup.shown[usual - 1] < n <= setup.shown[-1] for n in required) else usual


def _cut(estimates: Mapping[_T, Estimate], sizes: int) -> dict[_T, Estimate]:
    def cut(curve: Curve) -> Curve:
        parts: dict[str, Any] = {name: values[:sizes] for name, values in vars(curve).items() if values is not None}
        return Curve(**parts)

    return {key: estimate.changed(curve=cut(estimate.figures.curve)) for key, estimate in estimates.items()}


def _classical(setup: Setup, place: int, simulated: Simulated) -> Classical:
    if plain := simulated.outcomes.get((place, "bootstrap")):
        return Classical.simulated(plain, setup.shown)
    comparison = setup.comparisons[place]
    power = rough_power(comparison.rules, comparison.typical, [comparison.plan.n, *setup.shown])[:, 0]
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
