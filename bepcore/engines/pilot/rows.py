"""From a stream's tally to a row of the result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bepcore import words
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.power_law import power_law, single_power
from bepcore.engines.pilot.required import Interpolation, Required
from bepcore.engines.pilot.streams import Stream
from bepcore.engines.pilot.tally import Kept, Tally, gathered
from bepcore.engines.sizes import why_unreachable
from bepcore.exhibits import Series
from bepcore.result import SCATTER_POINTS, Curve, Parts, Power, Row, Scatter
from bepcore.study.pilot import PilotStudy

_UNSURE = 1.5  # a required n is rough if its interval ends at so many times its start


def mc_error(successes: Any, trials: int) -> Any:
    """Half a success is added, so that 0% and 100% do not claim to be certain."""
    share = (successes + 0.5) / (trials + 1)
    return np.sqrt(share * (1 - share) / trials)


@dataclass(frozen=True, eq=False)
class Outcome:
    stream: Stream
    tally: Tally

    def rates(self, sizes: Any) -> tuple[Floats, Floats]:
        """The chance of success and its error. NaN where no trial could be analysed."""
        counts, places = self.tally.counts, np.searchsorted(self.stream.sizes, sizes)
        successes = np.where(counts.failures[places] < counts.trials, counts.successes[places], np.nan)
        return successes / counts.trials, mc_error(successes, counts.trials)

    def planned(self) -> tuple[float | None, float | None]:
        rate, error = self.rates(self.stream.source.comparison.n)
        return (None, None) if np.isnan(rate) else (float(rate), float(error))

    @property
    def failed_fits(self) -> float:
        place = np.searchsorted(self.stream.sizes, self.stream.source.comparison.n)
        return float(self.tally.counts.failures[place] / self.tally.counts.trials)


@dataclass(frozen=True, eq=False)
class Classical:
    """Power at the pilot's estimate."""

    planned: float | None
    error: float | None
    curve: Floats

    @classmethod
    def simulated(cls, outcome: Outcome, shown: Ints) -> "Classical":
        return cls(*outcome.planned(), outcome.rates(shown)[0])


def blank_row(names: dict[str, Any], shown: Ints, why: str, failed_fits: float | None = None) -> Row:
    curve = Curve(shown, np.full(len(shown), np.nan))
    return Row(**names, assurance=None, curve=curve, required_n_note=why, failed_fits=failed_fits)


def build_row(
    study: PilotStudy, names: dict[str, Any], outcome: Outcome, shown: Ints, classical: Classical | None
) -> Row:
    """`names` are the row's name, method, label, basis and colour."""
    stream, counts = outcome.stream, outcome.tally.counts
    comparison, trials = stream.source.comparison, counts.trials
    assurance, error = outcome.planned()
    if assurance is None:
        return blank_row(names, shown, "No required n can be given either.", outcome.failed_fits)
    kept = gathered(outcome.tally.kept)
    between = Interpolation(stream, outcome.tally, kept)
    assurance_at = between.assurance()
    required = between.required(assurance_at, study.target)
    if stream.source.is_fixed:
        law = single_power(assurance, study.power_target, error)
        for_power = between.required(assurance_at, study.power_target)
    else:
        law = power_law(stream, kept, study.power_target)
        for_power = between.required(between.prob_above(study.power_target, law.prob_above), study.target)
    ceiling = counts.limit / trials
    has_direction = any(rule.opposite for rule in comparison.rules)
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
    details: dict[str, Any] = {}
    if comparison.events_per_n is not None:
        details["expected_events"] = comparison.events_per_n * study.n
    if len(study.endpoints) > 1:
        details["endpoints"] = [
            {"endpoint": endpoint.column, "assurance": own / trials, "mc_se": mc_error(own, trials)}
            for endpoint, own in zip(study.endpoints, counts.own, strict=True)
        ]
    return Row(
        **names,
        assurance=assurance,
        mc_se=error,
        curve=Curve(shown, *outcome.rates(shown), classical.curve if classical else None),
        ceiling=ceiling,
        required_n=required.n,
        required_n_interval=required.interval,
        required_n_note=_required_note(
            study, stream, required, ceiling, counts.true / trials, mc_error(counts.true, trials)
        ),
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
        scatter=_scatter(kept, (study.scatter_endpoint or 1) - 1),
        events_per_n=comparison.events_per_n,
        is_classical=stream.source.is_fixed,
        mc_errors=errors,
        details=details,
    )


def enough_power_series(study: PilotStudy, row: Row, outcome: Outcome) -> Series:
    """P(power ≥ power_target) against n."""
    between = Interpolation(outcome.stream, outcome.tally, gathered(outcome.tally.kept))
    chance = between.prob_above(study.power_target, row.power.prob_above or 0.0)(row.curve.n)
    return Series(row.label, row.curve.n, chance, colour=row.colour)


def _required_note(
    study: PilotStudy, stream: Stream, required: Required, ceiling: float, true: float, error: float
) -> str:
    n, (low, high) = required.n, required.interval or (None, None)
    if n is None and stream.source.is_fixed and ceiling <= study.target:
        return "No sample size is enough: the pilot's own estimate is not what the trial sets out to show."
    if n is None and low:
        return (
            f"The ceiling, {words.percent(ceiling, 1)}, is within Monte Carlo error of the target, so it may be out of "
            f"reach. It takes an n of at least {low:,}: simulate more trials to settle it."
        )
    if n is None:
        return why_unreachable(study.target, ceiling, true, error)
    if low and (high is None or high > _UNSURE * low + 2):
        ends = f"from {low:,} to {high:,}" if high else f"from {low:,} upwards"
        return f"The curve is nearly flat there, so this n is rough (95% interval {ends}): simulate more trials."
    if n == stream.source.comparison.smallest:
        return "No smaller trial could succeed with this test."
    if n > 2 * stream.sizes[-1]:
        return "That is well past the simulated sizes, so it rests on a power formula."
    return ""


def _scatter(kept: Kept, endpoint: int) -> Scatter:
    true, observed = kept.truths[endpoint].effect, kept.estimates[endpoint]
    shown = np.flatnonzero(np.isfinite(true + observed))[:SCATTER_POINTS]
    return Scatter(true[shown], observed[shown], kept.part[shown])
