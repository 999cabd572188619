"""From a stream's tally to its figures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.estimate.evidence import Posterior
from bepcore.engines.pilot.estimate.power_law import PowerLaw, TruePower, single_power
from bepcore.engines.pilot.estimate.required import Interpolation, Required
from bepcore.engines.pilot.simulate.outcome import Classical, Outcome, mc_error
from bepcore.engines.pilot.simulate.tally import Kept
from bepcore.engines.sizes import is_rough, why_unreachable
from bepcore.figures import SCATTER_POINTS, Curve, Figures, Finding, Parts, Power, Scatter
from bepcore.study.pilot import PilotStudy

_READ_POWERS = 500  # populations in the law of power under a prior


@dataclass(frozen=True, eq=False)
class Estimate:
    """A row's figures, and the curve from which it can be read at other sizes."""

    figures: Figures
    between: Interpolation | None = None
    outcome: Outcome | None = None
    posterior: Posterior | None = None  # under a prior

    def changed(self, **figures: Any) -> "Estimate":
        return replace(self, figures=replace(self.figures, **figures))

    def with_details(self, details: Mapping[str, Any]) -> "Estimate":
        """A table that it has already is added to."""
        known = self.figures.details
        merged = {key: {**known.get(key, {}), **new} for key, new in details.items() if isinstance(new, Mapping)}
        return self.changed(details={**known, **details, **merged})

    def enough_power(self, enough: float, sizes: Ints) -> Floats:
        """P(power ≥ `enough`) at each size."""
        assert self.between
        return self.between.prob_above(enough, self.figures.power.prob_above or 0.0)(sizes)


def blank(shown: Ints, why: Finding, failed_fits: float | None = None) -> Estimate:
    curve, details = Curve(shown, np.full(len(shown), np.nan)), {"prior": None}
    return Estimate(Figures(assurance=None, curve=curve, size_finding=why, failed_fits=failed_fits, details=details))


def estimate_of(
    study: PilotStudy, outcome: Outcome, shown: Ints, classical: Classical | None, true_power: TruePower | None = None
) -> Estimate:
    """`true_power` is that of the stream whose trials a prior has moved."""
    stream, counts = outcome.stream, outcome.tally.counts
    comparison, trials = stream.source.comparison, counts.trials
    assurance, error = outcome.planned()
    if assurance is None:
        return blank(shown, Finding("no fits"), outcome.failed_fits)
    kept, between = outcome.kept, Interpolation(outcome)
    assurance_at = between.assurance()
    required = between.required(assurance_at, study.target)
    if stream.source.is_fixed:
        law = single_power(assurance, study.power_target, error)
        for_power = between.required(assurance_at, study.power_target)
    else:
        law = _power_law(outcome, true_power, study.power_target)
        for_power = between.required(between.prob_above(study.power_target, law.prob_above), study.target)
    ceiling = counts.limit / trials
    has_direction = any(rule.opposite for rule in comparison.plan.rules)
    right = counts.parts[1:].sum().item()
    errors = {
        "ceiling": None if stream.source.is_fixed else mc_error(counts.limit, trials),
        "required_n": required.error,
        "wrong_direction": mc_error(counts.wrong, trials) if has_direction else None,
        "failed_fits": mc_error(outcome.failed_fits * trials, trials),
        "expected_power": mc_error(right, counts.true) if counts.true else None,
        "prior_adjusted_power": mc_error(right, trials),
        **{
            f"parts.{name}": mc_error(part, trials)
            for name, part in zip(Parts.__dataclass_fields__, counts.parts, strict=True)
        },
        "power.classical": classical.error if classical else None,
        "power.median": law.median_error,
        "power.prob_above": law.prob_above_error,
        "power.required_n": for_power.error,
    }
    details: dict[str, Any] = {"prior": None, "posterior": _posterior(outcome)}
    if not stream.source.is_fixed and details["posterior"]["sd"] is not None:
        errors["posterior.mean"] = details["posterior"]["sd"] / np.sqrt(min(trials, len(kept.part)))
    if comparison.events_per_n is not None:
        details["expected_events"] = comparison.events_per_n * study.n
    if len(study.endpoints) > 1:
        details["endpoints"] = [
            {"endpoint": endpoint.column, "assurance": own / trials, "mc_se": mc_error(own, trials)}
            for endpoint, own in zip(study.endpoints, counts.own, strict=True)
        ]
    figures = Figures(
        assurance=assurance,
        mc_se=error,
        curve=Curve(shown, *outcome.rates(shown), classical.curve if classical else None),
        ceiling=ceiling,
        required_n=required.n,
        required_n_interval=required.interval,
        size_finding=_size_finding(study, outcome, required, ceiling),
        wrong_direction=counts.wrong / trials if has_direction else None,
        failed_fits=outcome.failed_fits,
        expected_power=right / counts.true if counts.true else None,
        parts=Parts(*(counts.parts / trials).tolist()),
        power=Power(
            classical.planned if classical else None,
            law.median,
            law.prob_above,
            for_power.n,
            for_power.interval,
            law.cdf,
        ),
        scatter=_scatter(kept, comparison.plan.lead),
        events_per_n=comparison.events_per_n,
        is_classical=stream.source.is_fixed,
        mc_errors=errors,
        details=details,
    )
    return Estimate(figures, between, outcome)


def _posterior(outcome: Outcome) -> dict[str, float | None]:
    """Of the true effect, in the populations that have one."""
    effects = outcome.kept.truths[outcome.stream.source.comparison.plan.lead].effect
    effects = effects[np.isfinite(effects)]
    return {"mean": float(effects.mean()), "sd": float(effects.std())} if len(effects) else {"mean": None, "sd": None}


def _power_law(outcome: Outcome, true_power: TruePower | None, enough: float) -> PowerLaw:
    if true_power is None:
        own = TruePower(outcome)
        return own.law(own.own, len(own.own), enough)
    step = -(-len(outcome.kept.part) // _READ_POWERS)
    power = true_power.of([truth.take(slice(step // 2, None, step)) for truth in outcome.kept.truths])
    return true_power.law(power, outcome.tally.counts.trials, enough)


def _size_finding(study: PilotStudy, outcome: Outcome, required: Required, ceiling: float) -> Finding | None:
    n, (low, high), stream, counts = required.n, required.interval or (None, None), outcome.stream, outcome.tally.counts
    if n is None and stream.source.is_fixed and ceiling <= study.target:
        return Finding("null in the pilot")
    if n is None and low:
        return Finding("near the ceiling", (ceiling, low))
    if n is None:
        return why_unreachable(study.target, ceiling, counts.true / counts.trials, mc_error(counts.true, counts.trials))
    if low and is_rough(low, high):
        return Finding("rough", (low, high))
    if n == stream.source.comparison.smallest:
        return Finding("smallest")
    return Finding("not simulated") if n > 2 * stream.sizes[-1] else None


def _scatter(kept: Kept, endpoint: int) -> Scatter:
    true, observed = kept.truths[endpoint].effect, kept.ended_at
    shown = np.flatnonzero(np.isfinite(true + observed))
    shown = shown[np.linspace(0, len(shown) - 1, min(len(shown), SCATTER_POINTS)).astype(np.int64)]
    return Scatter(true[shown], observed[shown], kept.part[shown])
