"""A study of two proportions as figures."""

from dataclasses import asdict, replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from bepcore.arrays import Floats, Ints
from bepcore.engines.context import Context, Progress
from bepcore.engines.normal_theory import z_test
from bepcore.engines.proportions.borrowing import Price, Unborrowed, price, unborrowed
from bepcore.engines.proportions.decision import decision_figures, least_favourable
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.proportions.power_law import possible_trials, power_law
from bepcore.engines.proportions.required import first_n, required_n
from bepcore.engines.proportions.setup import Setup
from bepcore.engines.sizes import curve_sizes
from bepcore.errors import BepcoreError
from bepcore.figures import Curve, Figures, Parts, Power, ScatterWhenRead
from bepcore.study.proportions import ProportionsStudy

_CURVE_EFFORT = 3e6
_EVERY_SIZE_UP_TO = 400  # for fixed rates or a single arm, whose teeth are worth seeing


class Computed(NamedTuple):
    setup: Setup
    figures: Figures
    normal: Floats  # the textbook's power at each size of the curve
    errors: Floats | None  # the type I error there
    price: Price | None
    unborrowed: Unborrowed | None


def _sizes(study: ProportionsStudy, tables: Enumeration, required: int | None) -> Ints:
    sizes = curve_sizes(study, [required])
    if study.sizes:
        return sizes
    largest = min(int(sizes[-1]), tables.largest)
    if (tables.is_fixed or tables.is_single_arm) and largest <= _EVERY_SIZE_UP_TO:
        return np.arange(1, largest + 1)
    points = int(np.clip(_CURVE_EFFORT / tables.effort(largest), 16, 60))
    return np.unique(np.minimum(curve_sizes(study, [required], points=points), largest))


def normal_power(tables: Enumeration, n: Ints) -> Floats:
    """The textbook formula at the design's mean rates; NaN if neither arm can vary."""
    p1, p0 = tables.treatment.mean, tables.control.mean
    n1, n0 = (np.where(arm, arm, np.nan) for arm in np.array([tables.analysed(size) for size in n.tolist()]).T)
    se = np.sqrt(p1 * (1 - p1) / n1 + (0 if tables.is_single_arm else p0 * (1 - p0) / n0))
    se, rule = np.where(se > 0, se, np.nan), tables.rule
    inside = z_test(replace(rule, observed=None), se).inside(p1 - p0)
    if rule.observed is not None:
        inside = np.minimum(inside, ndtr(rule.side * (p1 - p0 - rule.observed) / se))
    return 1 - inside if tables.rule.either else inside


def _figures(study: ProportionsStudy, tables: Enumeration, curve: Curve, assurance: float, classical: float) -> Figures:
    n, opposite = study.n, tables.rule.opposite
    law = power_law(tables, n, assurance)
    quiet = replace(tables, before_batch=lambda: None)  # the work has ended by the time that the scatter is read
    parts, alternative = assurance * law.shares, tables.truths[1:].sum()
    return Figures(
        assurance=assurance,
        curve=curve,
        ceiling=tables.ceiling,
        wrong_direction=float(replace(tables, rule=opposite).assurance(n)[0]) if opposite else None,
        failed_fits=tables.undefined(n),
        expected_power=float(min(parts[1:].sum() / alternative, 1)) if alternative > 1e-9 else None,
        parts=Parts(*parts.tolist()),
        power=Power(classical, law.median(), law.above(study.power_target), cdf=None if tables.is_fixed else law.cdf()),
        scatter=None if tables.is_fixed else ScatterWhenRead(partial(possible_trials, quiet, n)),
        is_classical=tables.is_fixed,
    )


def errors_by_rate(tables: Enumeration, n: int) -> tuple[Floats, Floats]:
    """Control rates around the one that is assumed, and the type I error at each."""
    centre = tables.control.mean
    reach = max(4 * min(centre, 1 - centre), 0.05)
    rates = np.union1d(np.linspace(max(centre - reach, 0), min(centre + reach, 1), 61), [centre])
    nulls = [tables.on_boundary(rate) for rate in rates.tolist()]
    chances = iter(tables.chances(n, [truth for truths in nulls for truth in truths])[:, 0])
    errors = np.array([max((next(chances) for _ in truths), default=np.nan) for truths in nulls])
    return rates, errors


def _check_sizes(study: ProportionsStudy, tables: Enumeration) -> None:
    for key, largest in (("n", study.n), ("sizes", max(study.sizes or [0]))):
        if largest > tables.largest:
            instead = "" if tables.is_fixed else " For a larger trial, fix the rates or use a study from priors."
            raise BepcoreError(f"Give at most {tables.largest:,}: no larger trial is enumerated.{instead}", key)
    if not all(tables.analysed(study.n)[: 1 if tables.is_single_arm else 2]):
        raise BepcoreError("After `dropout`, an arm has no patient left to analyse. Give a larger trial.", "n")


def _critical(tables: Enumeration, n: int) -> tuple[int | None, float | None]:
    """The least favourable treatment count that succeeds, and its estimate. A rule with two tails has none."""
    if len(tables.rule.tails) > 1:
        return None, None
    wins, estimates = tables.typical_tables(n)
    count = least_favourable(wins, tables.rule.side)
    return count, None if count is None else float(estimates[count])


def _control_details(setup: Setup) -> dict[str, Any]:
    details: dict[str, Any] = {}
    if history := setup.history:
        interval, tau = history.new_arm[::2], history.tau[1]
        details["control_history"] = {"mean": history.mean, "sd": history.sd, "interval": interval, "tau": tau}
    if setup.study.is_bayesian:
        prior = setup.judge.control
        mixture = [dict(zip(("weight", "a", "b"), part, strict=True)) for part in prior.parts]
        details["control_prior"] = {"mean": prior.mean, "sd": prior.sd, "worth": prior.worth, "mixture": mixture}
    return details


def compute(study: ProportionsStudy, context: Context) -> Computed:
    batches = count()  # how many there will be is not known, so the bar slows as it goes

    def reporting(tables: Enumeration) -> Enumeration:
        return replace(tables, before_batch=lambda: context.report(Progress(1 - 0.98 ** next(batches))))

    setup = Setup(study, context.memory.setdefault("proportions", {}))
    tables = reporting(setup.tables)
    _check_sizes(study, tables)
    required, finding = required_n(tables, study.target, study.n)
    sizes = _sizes(study, tables, required)
    with_planned, nulls = np.append(sizes, study.n), tables.on_boundary(tables.control.mean)
    assurance, classical, *false = tables.chances(with_planned, [tables.believed, tables.at_means, *nulls])
    errors, normal = np.max(false, axis=0) if nulls else None, normal_power(tables, with_planned)
    error = None if errors is None else float(errors[-1])
    curve = Curve(sizes, assurance[:-1], classical=classical[:-1])
    critical_count, critical_effect = _critical(tables, study.n)
    cost = price(setup)
    without = unborrowed(setup, reporting(setup.unborrowed), required) if setup.borrows else None
    details: dict[str, Any] = {"type_one_error": error, "normal_power": float(normal[-1])}
    if tables.is_single_arm:
        details |= {"critical_count": critical_count, "first_n": required and first_n(tables, study.target, required)}
    else:
        details |= {**_control_details(setup), "worst_type_one_error": cost and cost.to_dict()}
    figures = replace(
        _figures(study, tables, curve, float(assurance[-1]), float(classical[-1])),
        required_n=required,
        size_finding=finding,
        critical_effect=critical_effect,
        type_one_error=error,
        decision=decision_figures(tables, study.plan, sizes),
        details=details | ({"no_borrowing": asdict(without)} if without else {}),
    )
    return Computed(setup, figures, normal[:-1], None if errors is None else errors[:-1], cost, without)
