"""Go, consider or stop, and the trials that follow, from trials that are already simulated."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from bepcore.arrays import Bools, Floats, Ints
from bepcore.engines.looks import shown
from bepcore.engines.pilot.estimate.figures import Estimate
from bepcore.engines.pilot.estimate.reading import Reader
from bepcore.engines.pilot.estimate.required import FIRST_SIZES, Interpolation, between_sizes
from bepcore.engines.pilot.estimate.stopping import FEWEST_TRIALS, at_size
from bepcore.engines.pilot.simulate.formula import matching_shift, rough_power, shifted
from bepcore.engines.pilot.simulate.outcome import Outcome, mc_error
from bepcore.engines.pilot.simulate.records import Trials
from bepcore.engines.pilot.simulate.tally import evenly_spread, row_counts
from bepcore.engines.sizes import required_size
from bepcore.figures import Bands, DecisionFigures, NextFigures, Shift
from bepcore.study.decision import CONSIDER, GO, STOP, Zones
from bepcore.study.pilot import PilotStudy
from bepcore.study.plan import Plan

_EFFECTS = 21  # on the chart of verdicts against the true effect
_GO_POPULATIONS = 100
_SHIFT_POINTS = 80
_KERNEL = np.exp(-(np.linspace(-3, 3, 15) ** 2) / 2)
Errors = dict[str, float | None]


def _verdicts(plan: Plan, trials: Trials, size: int | None = None) -> Ints:
    looks = trials.looks(size)
    return plan.follow(looks, looks[-1][plan.lead].is_sure).verdict


def _shares(events: Bools) -> Floats:
    return row_counts(events) / events.shape[1]


def _bands(along: Floats | Ints, verdicts: Ints) -> Bands:
    return Bands(along, *(_shares(verdicts == verdict) for verdict in (GO, CONSIDER, STOP)))


def risks(plan: Plan, reader: Reader) -> tuple[DecisionFigures, Errors]:
    """The figures at fixed true effects, which every belief shares. The rest is left to `with_programme`."""
    zones, outcome = plan.zones, reader.outcome
    assert zones
    blank = DecisionFigures(go=0.0, consider=0.0, stop=0.0, go_cut=None, stop_cut=None)
    se = outcome.stream.source.comparison.precision(plan.n)[0]
    if not (reader.populations and se > 0):
        return blank, {}
    marks = [0.0, zones.minimum, zones.minimum if zones.target is None else zones.target]
    furthest = 1 if plan.effect.form == "proportion" else np.inf
    along = np.linspace(max(min(marks) - 2 * se, -furthest), min(max(marks) + 3 * se, furthest), _EFFECTS)
    effects = np.concatenate([marks, along])
    verdicts = _verdicts(plan, reader.at_effects(effects), outcome.planned_place).reshape(len(effects), -1)
    at, count = _bands(effects[:3], verdicts[:3]), verdicts.shape[1]
    found = {"go_if_nil": at.go[0], "go_if_minimum": at.go[1]}
    found |= {} if zones.target is None else {"go_if_target": at.go[2], "stop_if_target": at.stop[2]}
    errors = {f"decision.{name}": mc_error(chance * count, count) for name, chance in found.items()}
    return replace(blank, by_effect=_bands(along, verdicts[3:]), **found), errors


def with_programme(
    study: PilotStudy, plan: Plan, estimate: Estimate, shared: tuple[DecisionFigures, Errors] | None
) -> Estimate:
    """`shared` are the treatment's `risks`."""
    outcome, between = estimate.outcome, estimate.between
    if outcome is None or between is None or not (plan.decision or plan.next):
        return estimate
    sizes, count, planned = outcome.stream.sizes, len(outcome.kept.part), outcome.planned_place
    verdicts, worth = _verdicts(plan, outcome.trials).reshape(-1, count), min(outcome.tally.counts.trials, count)
    drawn, errors = np.searchsorted(sizes, estimate.figures.curve.n), dict(estimate.figures.mc_errors)
    decision = following = None
    if plan.zones and plan.decision and shared:
        by_n, most = _bands(sizes, verdicts), plan.decision.max_consider
        chances = {name: float(getattr(by_n, name)[planned]) for name in ("go", "consider", "stop")}
        errors |= shared[1] | {f"decision.{name}": mc_error(one * worth, worth) for name, one in chances.items()}
        decision = replace(
            _with_cuts(plan, shared[0], outcome, plan.n),
            required_n=_clear_from(plan.zones, plan.lead, between, by_n, most) if most else None,
            by_n=Bands(*(values[drawn] for values in vars(by_n).values())),
            **chances,  # type: ignore[arg-type]
        )
    if plan.next:
        following, own_errors = _following(plan, outcome, verdicts == GO, drawn, worth, study.target)
        errors |= own_errors
    return estimate.changed(decision=decision, next=following, mc_errors=errors)


def _with_cuts(plan: Plan, decision: DecisionFigures, outcome: Outcome, n: int) -> DecisionFigures:
    assert plan.zones
    go, stop = plan.zones.cuts(*outcome.stream.source.comparison.precision(n))
    return replace(decision, go_cut=shown(plan, float(go)), stop_cut=shown(plan, float(stop)))


def _clear_from(zones: Zones, lead: int, between: Interpolation, by_n: Bands, most: float) -> int | None:
    """The n from which "consider" is rare enough: by a normal formula, bent to pass through the simulated sizes."""
    truth, sizes = between.truths[lead], by_n.along.astype(np.int64)

    def formula(n: Ints) -> Floats:
        root = np.sqrt(n)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            go, stop = (ndtr((cut - truth.effect) * root / truth.spread) for cut in zones.cuts(truth.se / root))
        return np.nan_to_num(np.abs(go - stop)).mean(axis=1)

    correction = between_sizes(sizes, by_n.consider - formula(sizes), 0.0)
    return required_size(lambda n: 1 - formula(n) - correction(n), 1 - most, first=FIRST_SIZES)


def _following(
    plan: Plan, outcome: Outcome, goes: Bools, drawn: Ints, worth: float, target: float
) -> tuple[NextFigures, Errors]:
    """`goes` is [size, population]."""
    assert plan.following
    planned = outcome.planned_place
    wins = plan.following.follow([outcome.trials.following()]).succeeded.reshape(-1, goes.shape[1]).all(axis=0)
    go, overall = _shares(goes), _shares(goes & wins)
    given = overall / np.where(go * worth >= FEWEST_TRIALS, go, np.nan)
    figures = NextFigures(
        assurance=float(wins.mean()),
        go=float(go[planned]),
        given_go=None,
        overall=float(overall[planned]),
        sizes=outcome.stream.sizes[drawn],
        given_go_by_n=given[drawn],
        overall_by_n=overall[drawn],
    )
    errors: Errors = {
        f"next.{name}": mc_error(getattr(figures, name) * worth, worth) for name in ("assurance", "go", "overall")
    }
    if np.isnan(given[planned]):
        return figures, errors
    errors["next.given_go"] = mc_error(figures.overall * worth, figures.go * worth)
    required = _next_required(plan, outcome, goes[planned], float(given[planned]), target)
    shift = _shift(outcome.kept.truths[plan.lead].effect, goes[planned])
    return replace(figures, given_go=float(given[planned]), required_n=required, shift=shift), errors


def _next_required(plan: Plan, outcome: Outcome, goes: Bools, given_go: float, target: float) -> int | None:
    """By the power formula in the populations that went on, moved to agree with their simulated next trials."""
    assert plan.following and plan.next
    rules, count = plan.following.rules, plan.next.count
    truths = [truth.take(goes) for truth in outcome.kept.truths]
    chosen = evenly_spread(rules, truths, _GO_POPULATIONS)
    truths, n = [truth.take(chosen) for truth in truths], np.array([plan.next.n])

    def power(sizes: Ints) -> Floats:
        return rough_power(rules, truths, sizes) ** count

    # Near 0% or 100%, chance alone would call for a large shift.
    is_telling = min(given_go, 1 - given_go) * goes.sum() >= FEWEST_TRIALS
    shift = matching_shift(power(n), np.array([given_go])) * is_telling
    return required_size(lambda sizes: shifted(power(sizes), shift).mean(axis=1), target, first=FIRST_SIZES)


def _shift(effects: Floats, goes: Bools) -> Shift | None:
    """Smoothed histograms. An effect that a twentieth of the populations share is a point mass, and is left out."""
    known = np.isfinite(effects)
    ordered, step = np.sort(effects[known]), max(len(effects) // 20, 1)
    lumps = np.unique(ordered[step:][ordered[step:] == ordered[:-step]])
    smooth, ordered = known & ~np.isin(effects, lumps), ordered[~np.isin(ordered, lumps)]
    if len(ordered) < FEWEST_TRIALS:
        return None
    low, high = ordered[[len(ordered) // 500, -1 - len(ordered) // 500]]
    edges = np.linspace(low - (high - low) / 8, high + (high - low) / 8, _SHIFT_POINTS + 1)
    counts = (np.diff(np.searchsorted(among, edges)) for among in (ordered, np.sort(effects[smooth & goes])))
    before, after = (
        np.convolve(count, _KERNEL / _KERNEL.sum(), "same") / (among.sum() * (edges[1] - edges[0]))
        for count, among in zip(counts, (known, goes), strict=True)
    )
    return Shift((edges[1:] + edges[:-1]) / 2, before, after)


def programme_at(plan: Plan, known: Estimate, n: int) -> tuple[DecisionFigures | None, NextFigures | None]:
    """Read between the sizes of the curves. The risks are not."""
    decision, following, sizes = known.figures.decision, known.figures.next, known.figures.curve.n
    if decision and decision.by_n and known.outcome:
        go, consider, stop = (at_size(n, sizes, getattr(decision.by_n, name)) for name in ("go", "consider", "stop"))
        curves = DecisionFigures(go=go, consider=consider, stop=stop, go_cut=None, stop_cut=None, by_n=decision.by_n)
        decision = _with_cuts(plan, replace(curves, required_n=decision.required_n), known.outcome, n)
    if following and following.overall_by_n is not None and following.given_go_by_n is not None:
        overall, given = (at_size(n, sizes, one) for one in (following.overall_by_n, following.given_go_by_n))
        go, given_go = (overall / given, given) if given > 0 else (0.0, None)
        following = replace(following, go=go, given_go=given_go, overall=overall, required_n=None, shift=None)
    return decision, following
