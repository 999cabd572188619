"""Figures at a size that was not simulated, read from the curve while a slider is held."""

from dataclasses import replace

import numpy as np

from bepcore.engines.pilot.estimate.figures import Estimate
from bepcore.engines.pilot.estimate.power_law import single_power
from bepcore.engines.pilot.estimate.programme import programme_at
from bepcore.engines.pilot.estimate.stopping import with_stopping
from bepcore.engines.pilot.simulate.outcome import mc_error
from bepcore.figures import POWER_GRID, Figures, Parts
from bepcore.study.pilot import PilotStudy

_AT_ANY_SIZE = ("rank", "prior", "posterior")  # of a row's details
_ERRORS_AT_ANY_SIZE = ("ceiling", "required_n", "power.classical", "decision", "next")  # or nearly


def provisional(study: PilotStudy, estimate: Estimate, n: int) -> Estimate:
    known, between = estimate.figures, estimate.between
    if between is None:
        return estimate
    assurance, power, part = between.at(n)
    error = float(mc_error(assurance * between.trials, between.trials))
    shares = np.bincount(part, power, 3)
    if known.is_classical:
        law = single_power(assurance, study.power_target, error)
        median, above, cdf = law.median, law.prob_above, law.cdf
    else:
        power = np.sort(power)
        median, above = float(power[len(power) // 2]), float(np.mean(power >= study.power_target))
        cdf = np.searchsorted(power, POWER_GRID, side="right") / len(power)
    classical = assurance if known.is_classical else _classical(known, n)
    details = {key: known.details[key] for key in _AT_ANY_SIZE if key in known.details}
    decision, following = programme_at(study.plan, estimate, n)
    errors = {key: error for key, error in known.mc_errors.items() if key.startswith(_ERRORS_AT_ANY_SIZE)}
    figures = Figures(
        assurance=assurance,
        mc_se=error,
        curve=known.curve,
        ceiling=known.ceiling,
        required_n=known.required_n,
        required_n_interval=known.required_n_interval,
        size_finding=known.size_finding,
        parts=Parts(*(assurance * shares / max(shares.sum(), 1e-300)).tolist()),
        power=replace(known.power, classical=classical, median=median, prob_above=above, cdf=cdf),
        events_per_n=known.events_per_n,
        is_classical=known.is_classical,
        decision=decision,
        next=following,
        mc_errors=errors,
        details=details,
    )
    return with_stopping(study, replace(estimate, figures=figures), n)


def _classical(known: Figures, n: int) -> float | None:
    """Power is nearly straight in √n between the curve's sizes. Beyond them it is not known."""
    curve = known.curve
    if curve.classical is None:
        return None
    power = float(np.interp(np.sqrt(n), np.sqrt(curve.n), curve.classical, np.nan, np.nan))
    return None if np.isnan(power) else power
