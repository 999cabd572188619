"""What must be seen, and how a trial with interim looks ends."""

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.looks import expected_size, look_figures, shown
from bepcore.engines.normal_theory.stages import walk
from bepcore.engines.pilot.estimate.figures import Estimate
from bepcore.engines.pilot.simulate.comparison import look_sizes
from bepcore.engines.pilot.simulate.outcome import mc_error
from bepcore.figures import FixedDesign
from bepcore.study.pilot import PilotStudy
from bepcore.study.plan import Plan

FEWEST_TRIALS = 30  # that a conditional chance rests on


def at_size(n: int, sizes: Ints, values: Floats | Ints) -> float:
    """Exact at a simulated size."""
    return float(np.interp(np.sqrt(n), np.sqrt(sizes), values))


def _type_one_error(plan: Plan, se: float) -> float | None:
    """In normal theory, with futility ignored. An estimate that must be observed leaves some of the level unspent."""
    rule = plan.rule
    if rule.observed is None or not se > 0:
        return rule.level if rule.observed is None else None
    at, z = np.array([(gate.at, gate.z) for gate in plan.gates]).T
    high = np.maximum(z * np.sqrt(at), rule.depth(rule.observed) / se * at)
    return float(walk(at, np.full(len(at), -np.inf), high, fineness=2)[0].sum())


def with_stopping(study: PilotStudy, estimate: Estimate, n: int) -> Estimate:
    outcome, between = estimate.outcome, estimate.between
    if outcome is None or between is None:
        return estimate
    comparison, counts, sizes = outcome.stream.source.comparison, outcome.tally.counts, outcome.stream.sizes
    plan, trials, cuts, se = comparison.plan, counts.trials, comparison.cuts(n), comparison.precision(n)[0]
    if not se > 0:
        cuts = [(None, None)] * len(cuts)
    estimate = estimate.changed(critical_effect=shown(plan, cuts[-1][0]))
    if plan.monitoring is None:
        return estimate
    stops, errors = [], dict(estimate.figures.mc_errors)
    for look in range(len(cuts)):
        wins, quits = (at_size(n, sizes, count) for count in counts.stops[:, look])
        errors |= {f"looks.{look}.success": mc_error(wins, trials), f"looks.{look}.futility": mc_error(quits, trials)}
        wrongly = None
        if n == plan.n and counts.works >= FEWEST_TRIALS:
            wrongly = float(counts.futile_if_works[look] / counts.works)
            errors[f"looks.{look}.futility_if_works"] = mc_error(counts.futile_if_works[look], counts.works)
        stops.append((wins / trials, quits / trials, wrongly))
    hoped = float(comparison.typical[plan.lead].effect[0])
    looks = look_figures(plan, look_sizes(plan, n).tolist(), cuts, se, stops, hoped if np.isfinite(hoped) else None)
    expected = expected_size(looks)
    squares = n**2 - sum((look.success + look.futility) * (n**2 - look.n**2) for look in looks)
    fixed = at_size(n, sizes, counts.fixed)
    errors["expected_n"] = float(np.sqrt(max(squares - expected**2, 0) / trials))
    errors["fixed.assurance"] = mc_error(fixed, trials)
    required = between.required_without_looks(counts.fixed / trials, study.target)
    return estimate.changed(
        looks=looks,
        expected_n=expected,
        fixed=FixedDesign(assurance=fixed / trials, required_n=required),
        type_one_error=_type_one_error(plan, se),
        mc_errors=errors,
    )
