"""The joint model: one simulated trial, and a run the size of Liu's Table 6."""

import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from benchmarks.measure import Measurement, seconds
from bepcore import PilotStudy
from bepcore.answer import compute
from bepcore.engines.context import Context
from bepcore.examples.pilot import example_files
from bepcore.workers.pool import Pool
from tests.engines.pilot.joint.plain import PlainModel
from tests.joints import BASELINES, EXAMPLE, expanded, pilot, prepared, simulated

_TRIALS = 200


def _trials() -> Iterator[Measurement]:
    cases = [(f"{baseline} baseline", pilot(), baseline) for baseline in BASELINES]
    for label, frame, baseline in [*cases, ("from a pilot of 500", simulated(250), "spline")]:
        comparison, analysis, _ = prepared(frame, baseline=baseline)
        sizes = [comparison.allocation(100)]
        weights = comparison.pool.grow(np.random.default_rng(1), "bayesian-bootstrap", _TRIALS, sizes)[1][0]
        ours, against = seconds(partial(analysis.fit, weights), 3, time.process_time) / _TRIALS, ""
        if baseline == "weibull":
            slow = seconds(PlainModel(expanded(frame, weights[0])).maximum, 1, time.process_time)
            against = f"The same likelihood, by `scipy.optimize` on a fixed grid: {slow:.2g} s"
        what = f"Joint model: CPU for a simulated trial of 200 patients, {label}"
        yield Measurement(what, 1000 * ours, "ms", at_most=30, baseline=against)


def _posterior() -> Measurement:
    analysis = prepared(pilot(), follow_up=24)[1]
    took = seconds(lambda: analysis.model(np.ones(40), np.random.default_rng(1)), 1, time.process_time)
    return Measurement("Joint model: CPU for 4,000 posterior draws and their expected events", took, "s", at_most=10)


def _table() -> Iterator[Measurement]:
    what = "Joint model: Liu's Table 6 (3 sizes × 3 bootstraps × 500 trials, and the model)"
    start = time.perf_counter()
    with closing(Pool()) as pool:
        result = compute(PilotStudy(**EXAMPLE), Context(example_files(), lambda tasks, _: pool.results(tasks)))
    yield Measurement(f"{what}, on {pool.workers} cores", time.perf_counter() - start, "s", at_most=120)
    failed = max(row.failed_fits or 0 for row in result.rows)
    yield Measurement("Joint model: failed fits in that run, worst method", 100 * failed, "%", at_most=2)


def measure() -> Iterator[Measurement]:
    yield from _trials()
    yield _posterior()
    yield from _table()
