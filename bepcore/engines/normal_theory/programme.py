"""What follows from a trial's result: go, consider or stop, and the next trials."""

from typing import Any

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.looks import shown
from bepcore.engines.normal_theory.family import TrialFamily
from bepcore.engines.normal_theory.forecast import Forecast
from bepcore.engines.normal_theory.numerics import as_chance
from bepcore.engines.sizes import required_size
from bepcore.figures import RARE_GO, Bands, DecisionFigures, NextFigures, Shift
from bepcore.study.plan import Plan

_DRAWN = 61  # effects
_NEAR = np.array([-1.5, -0.4, -0.1, 0, 0.1, 0.4, 1.5])  # standard errors about a boundary, for much larger trials


def _bands(along: Any, go: Floats, kept: Floats) -> Bands:
    kept = np.maximum(go, kept)
    return Bands(along, go, kept - go, 1 - kept)


def decision_figures(
    plan: Plan, go: Forecast, kept: Forecast, cuts: tuple[float, float], sizes: Ints, se: float
) -> DecisionFigures:
    """`go` forecasts a go, and `kept` anything but a stop. `se` is the planned trial's."""
    zones, rule = plan.zones, plan.decision
    assert zones and rule
    with_planned = np.append(sizes, plan.n)
    by_n = _bands(sizes, go.assurance(with_planned), kept.assurance(with_planned))
    named = np.array([0.0, zones.minimum, zones.minimum if zones.target is None else zones.target])
    drawn = np.linspace(min(*named, min(cuts) - 2.5 * se), max(*named, max(cuts) + 2.5 * se), _DRAWN)
    powers = [one.family.power(plan.n, np.concatenate([named, drawn])) for one in (go, kept)]
    risks = _bands(named, *(power[:3] for power in powers))

    def clear(n: Ints) -> Floats:
        return 1 - kept.assurance(n) + go.assurance(n)

    family = go.family
    required = rule.max_consider and required_size(clear, 1 - rule.max_consider, family.smallest, family.largest)
    return DecisionFigures(
        go=float(by_n.go[-1]),
        consider=float(by_n.consider[-1]),
        stop=float(by_n.stop[-1]),
        go_cut=shown(plan, cuts[0]),
        stop_cut=shown(plan, cuts[1]),
        go_if_nil=float(risks.go[0]),
        go_if_minimum=float(risks.go[1]),
        go_if_target=None if zones.target is None else float(risks.go[2]),
        stop_if_target=None if zones.target is None else float(risks.stop[2]),
        required_n=int(required) if required else None,
        by_n=Bands(sizes, by_n.go[:-1], by_n.consider[:-1], by_n.stop[:-1]),
        by_effect=_bands(drawn, *(power[3:] for power in powers)),
    )


def _power(family: TrialFamily, n: Any, effects: Floats) -> Floats:
    """[size, noise, effect]."""
    noise = family.noise_nodes[0][:, None]
    inside = family.inside(family.trial(np.array(n, ndmin=1)[:, None, None], noise), noise, effects)
    return as_chance(1 - inside if family.rule.either else inside)


def next_figures(plan: Plan, go: Forecast, following: TrialFamily, sizes: Ints, target: float) -> NextFigures:
    """Given the true effect, and the true SD, the trials are independent. So their powers multiply."""
    assert plan.next
    n, count, rule = plan.next.n, plan.next.count, following.rule
    anchors = np.array([boundary for boundary, _ in rule.tails] if rule.observed is None else [rule.observed])
    near = (anchors[:, None] + following.trial(n).se * _NEAR).ravel()
    effects, chances = go.nodes(np.concatenate([go.family.marks(plan.n), following.marks(n), near]))
    succeeds = _power(following, n, effects)[0] ** count
    sizes = np.union1d(sizes[:: len(sizes) // 20 + 1], [sizes[-1], plan.n])
    went = chances * _power(go.family, sizes, effects)
    goes, overall = went.sum(axis=(1, 2)), (went * succeeds).sum(axis=(1, 2))
    given_go = overall / np.where(goes >= RARE_GO, goes, np.nan)
    planned = int(np.searchsorted(sizes, plan.n))
    is_possible = goes[planned] >= RARE_GO

    def after_go(n: Ints) -> Floats:
        return np.tensordot(_power(following, n, effects) ** count, went[planned] / goes[planned], 2)

    return NextFigures(
        assurance=float((chances * succeeds).sum()),
        go=float(goes[planned]),
        given_go=float(given_go[planned]) if is_possible else None,
        overall=float(overall[planned]),
        required_n=required_size(after_go, target, following.smallest, first=12) if is_possible else None,
        sizes=sizes,
        given_go_by_n=given_go,
        overall_by_n=overall,
        shift=_shift(plan, go, effects, chances / 2 + went[planned] / goes[planned] / 2) if is_possible else None,
    )


def _shift(plan: Plan, go: Forecast, effects: Floats, both: Floats) -> Shift | None:
    """`both` are the chances of the effects, half before a go and half after it."""
    if not go.prior.sds.any():
        return None
    order = np.argsort(effects)
    low, high = np.interp([0.002, 0.998], np.cumsum(both.sum(axis=0)[order]), effects[order])
    drawn = np.linspace(low, high, 2 * _DRAWN)
    before = go.density(drawn)
    after = (before * _power(go.family, plan.n, drawn)[0]).sum(axis=0) / go.assurance(plan.n)[0]
    return Shift(drawn, before.sum(axis=0), after)
