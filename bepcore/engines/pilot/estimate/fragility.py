"""Signs that a pilot's confident answer rests on little: on dropout, on one patient, on one pilot or on a choice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtri, stdtr

from bepcore.analyses.base import Analysis, Truth
from bepcore.analyses.two_by_two import fisher_tail
from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.formula import rough_power
from bepcore.engines.pilot.simulate.streams import child_seed, is_heavy
from bepcore.figures import Finding

_FALSE_ALARMS = 0.04  # of each test, over all treatments and endpoints
_MOVES_ESTIMATE = 0.6  # standard errors of the pilot without the patient
_OUTLYING = 6.0  # SDs of one patient, since in a small pilot any patient moves the estimate
_MOVES_ASSURANCE = 0.1
_STANDS_OUT = 2.5  # times the influence of the third most influential patient
_MOST_FITS = 128  # at a time; a larger pilot's patients are first left out in groups
_FLATTERED = 0.1  # standard errors
_REPEATS = 4000


def fragility(setup: Setup) -> Iterator[Finding]:
    level = _FALSE_ALARMS / len(setup.comparisons)
    for place, comparison in enumerate(setup.comparisons):
        yield from _uneven_dropout(setup, comparison, level)
        for endpoint in range(len(comparison.analyses)):
            yield from _one_patient(setup, place, endpoint)
            yield from _disagreement(setup, place, endpoint, level / len(comparison.analyses))
    yield from _best_of_several(setup)


def _uneven_dropout(setup: Setup, comparison: Comparison, level: float) -> Iterator[Finding]:
    group, used = setup.shape.groups(comparison), comparison.used
    # An analysis of several visits can use a patient who misses the primary one. Its plain counterpart cannot.
    lacks = ~np.all([(analysis.plain or analysis).observed for analysis in comparison.analyses], axis=0)
    patients, lost = np.bincount(group, used)[:, None], np.bincount(group, used * lacks)[:, None]
    if len(lost) == 2 and lost.any():
        p = 2 * min(fisher_tail(lost[1], patients[1], lost[0], patients[0], side)[0] for side in (1, -1))
        if p < level:
            arms = zip(comparison.strata, lost[:, 0].astype(int), patients[:, 0].astype(int), strict=True)
            yield Finding("uneven dropout", (tuple(arms), p))


def _rough_assurance(comparison: Comparison, endpoint: int, estimate: float, se: float, noise: float = 1.0) -> float:
    """From an estimate alone, with the outcome `noise` times as noisy as the pilot's."""
    n, unit = comparison.plan.n, noise * comparison.typical[endpoint].se
    truth = Truth(np.array([estimate]), unit, np.hypot(unit, se * np.sqrt(n)))
    return float(rough_power([comparison.rules[endpoint]], [truth], [n])[0, 0])


def _influence(analysis: Analysis, count: Floats, patient: Ints, groups: Ints) -> Floats:
    """How the estimate moves without one patient of each kind in a group. `groups[patient]` is -1 for none."""
    left_out = (groups[patient] == np.arange(groups.max() + 1)[:, None]) * np.minimum(count, 1)
    fits = analysis.fit(np.vstack([count, count - left_out]))
    return np.nan_to_num(np.where(fits.converged[1:], fits.estimate[1:] - fits.estimate[0], 0))


def _one_patient(setup: Setup, place: int, endpoint: int) -> Iterator[Finding]:
    comparison, fit = setup.comparisons[place], setup.fits[place][-1][endpoint]
    analysis, count, patient = comparison.analyses[endpoint], comparison.count, setup.shape.patients(comparison)
    if is_heavy(comparison) or fit.estimate is None or not fit.se:
        return
    suspects = np.unique(patient)
    while True:
        groups = np.full(patient.max() + 1, -1)
        groups[suspects] = np.arange(len(suspects)) % min(_MOST_FITS, max(2_000_000 // len(count), 8))
        moves = _influence(analysis, count, patient, groups)
        is_last, suspects = len(moves) == len(suspects), np.flatnonzero(groups == np.abs(moves).argmax())
        if is_last:
            break
    # Patients who are alike have the same influence, so none of them stands out.
    alike = np.bincount(groups[patient] + 1, np.maximum(count, 1))[1:] / np.bincount(groups[patient] + 1)[1:]
    sizes = np.sort(np.repeat(np.abs(moves), np.clip(alike, 1, 3).astype(np.int64)))
    if len(sizes) > 2 and sizes[-1] < _STANDS_OUT * sizes[-3]:
        return
    without = replace(comparison, count=count - (patient == suspects[0]) * np.minimum(count, 1))
    before, after = (setup.shape.refit(one, analysis) for one in (comparison, without))
    if not (before.converged[0] and after.converged[0] and before.se[0] > 0):
        return
    move, noise = float(after.estimate[0] - before.estimate[0]), float(after.se[0] / before.se[0])
    chances = [
        _rough_assurance(comparison, endpoint, fit.estimate + gap, fit.se * scale, scale)
        for gap, scale in ((0, 1), (move, noise))
    ]
    is_outlying = abs(move) > max(_MOVES_ESTIMATE, _OUTLYING / np.sqrt(count.sum())) * noise * fit.se
    if is_outlying and abs(chances[1] - chances[0]) > _MOVES_ASSURANCE:
        sample = setup.samples[place]
        rows = np.flatnonzero(sample.unit == suspects[0])
        row = sample.rows.place(int(rows[sample.rows.index[rows].argmin()]))
        yield Finding("one patient", (place, endpoint, row, fit.estimate + move, *chances))


def _disagreement(setup: Setup, place: int, endpoint: int, level: float) -> Iterator[Finding]:
    """Cochran's Q, with each pilot's t turned into a z, since small pilots would set it off too often."""
    shares = setup.comparisons[place].pool.shares
    own = {
        pilot: fit
        for pilot, fits in enumerate(setup.fits[place][:-1])
        if shares[pilot] > 0 and (fit := fits[endpoint]).estimate is not None and fit.se
    }
    if len(own) < 2:
        return
    estimates, ses, dfs = np.array([(fit.estimate, fit.se, fit.df or 1e9) for fit in own.values()], dtype=float).T
    gaps = np.abs(estimates - np.average(estimates, weights=ses**-2.0)) / ses
    p = float(chdtrc(len(own) - 1, np.sum(ndtri(stdtr(dfs, -gaps)) ** 2)))
    if p < level:
        yield Finding("pilots disagree", (place, endpoint, tuple(own), p))


def _best_of_several(setup: Setup) -> Iterator[Finding]:
    """The winner's curse, if the pilot's estimates were the truth. They share a control, which correlates them by ½."""
    plan = setup.comparisons[0].plan
    own = {place: fit for place, fits in enumerate(setup.fits) if (fit := fits[-1][plan.lead]).se}
    if len(own) < 2:
        return
    estimates, ses = np.array([(fit.estimate, fit.se) for fit in own.values()], dtype=float).T
    luck = np.random.default_rng(child_seed(setup.study, "selection")).standard_normal((_REPEATS, len(own) + 1))
    errors = ses * (luck[:, 1:] + luck[:, :1]) / np.sqrt(2)
    depths, errors = plan.rule.depth(estimates), np.vstack([errors, -errors])
    chosen = np.argmax(depths + errors, axis=1)
    bias, best = float(errors[np.arange(len(errors)), chosen].mean()), int(depths.argmax())
    if bias > _FLATTERED * ses[best]:
        place, estimate = list(own)[best], estimates[best]
        fair = min(estimate - bias, estimate + bias, key=lambda effect: float(plan.rule.depth(effect)))
        chances = (_rough_assurance(setup.comparisons[place], plan.lead, one, ses[best]) for one in (estimate, fair))
        yield Finding("best of several", (place, len(own), fair, *chances))
