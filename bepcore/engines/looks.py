"""A plan's cuts on the effect's own scale, and what its futility bounds mean. For every engine."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scipy.special import ndtri, stdtrit

from bepcore.figures import LookFigures
from bepcore.study.monitoring import conditional_power, predictive_power
from bepcore.study.plan import Plan

Cuts = tuple[float | None, float | None]  # at one look, on the analysis scale: of success, and of futility


def cuts_at(plan: Plan, look: int, se: float, df: float | None = None) -> Cuts:
    """For a z-test, or a t-test, whose standard error at that look is `se`. A rule with two tails has no one cut."""
    rule, gate, (boundary, side) = plan.rule_at(look), plan.gates[look], plan.rule.tails[0]

    def at_level(level: float) -> float:
        return float(boundary - side * se * (ndtri(level) if df is None else stdtrit(df, level)))

    success = at_level(rule.level) if rule and len(rule.tails) == 1 else None
    if rule and success is not None and rule.observed is not None:
        success = side * max(side * success, side * rule.observed)
    return success, gate.futility if gate.futility_level is None else at_level(gate.futility_level)


def shown(plan: Plan, effect: float | None) -> float | None:
    """As users write it."""
    return None if effect is None or not math.isfinite(effect) else float(plan.effect.shown(effect))


def look_figures(
    plan: Plan,
    sizes: Sequence[float],
    cuts: Sequence[Cuts],
    se: float,
    stops: Sequence[Sequence[float | None]],
    hoped: float | None = None,
) -> tuple[LookFigures, ...]:
    """`se` is the last look's. Each look's `stops` are its `success`, `futility` and `futility_if_works`.

    Conditional and predictive power are those of the last look's cut, with no regard to the looks in between.
    """
    (boundary, side), last = plan.rule.tails[0], cuts[-1][0]
    found = []
    for gate, n, (success, futility), (wins, quits, wrongly) in zip(plan.gates, sizes, cuts, stops, strict=True):
        look = LookFigures(
            n=n, z=gate.z, critical_effect=shown(plan, success), success=wins or 0.0, futility=quits or 0.0
        )
        if futility is not None and last is not None:
            trend, final_z = (side * (cut - boundary) / se for cut in (futility, last))
            z = trend * math.sqrt(gate.at)
            look = replace(
                look,
                futility_effect=shown(plan, futility),
                futility_z=z if gate.futility_z is None else gate.futility_z,
                conditional_power=float(conditional_power(z, gate.at, final_z, trend)),
                predictive_power=float(predictive_power(z, gate.at, final_z)),
                futility_if_works=wrongly,
            )
            if hoped is not None:
                power = conditional_power(z, gate.at, final_z, side * (hoped - boundary) / se)
                look = replace(look, conditional_power_hoped=float(power))
        found.append(look)
    return tuple(found)


def expected_size(looks: Sequence[LookFigures]) -> float:
    last = looks[-1].n
    return last - sum((look.success + look.futility) * (last - look.n) for look in looks)
