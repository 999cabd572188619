"""Historical controls and a single arm, in CPU time."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from scipy.special import expit

from benchmarks.measure import Measurement, seconds
from bepcore import ProportionsStudy, run
from bepcore.answer import compute
from bepcore.engines.context import Context
from bepcore.engines.proportions.history import predicted
from bepcore.examples.proportions import EXAMPLES

_BORROWING = EXAMPLES["Borrowing from earlier placebo arms"]
_SLIDERS: dict[str, Callable[[int], dict[str, Any]]] = {
    "n": lambda step: {"n": 20 + step},
    "the treatment rate": lambda step: {"treatment": {"design": [20 + step / 2, 20 - step / 2], "analysis": [1, 1]}},
    "the heterogeneity": lambda step: {"control": {**_BORROWING["control"], "tau_scale": 0.5 + step / 20}},
    "the vague weight": lambda step: {"control": {**_BORROWING["control"], "vague_weight": 0.2 + step / 20}},
}


def _milliseconds(work: Callable[[], object]) -> float:
    return 1000 * seconds(work, 7, time.process_time)


def _prior(arms: int, at_most: float) -> Measurement:
    random = np.random.default_rng(1)
    patients = random.integers(20, 200, arms)
    events = random.binomial(patients, expit(random.normal(-1, 0.4, arms)))
    work = partial(predicted, list(zip(events, patients, strict=True)), 1.0)
    return Measurement(f"The prior from {arms} earlier arms", _milliseconds(work), "ms", at_most=at_most)


def _drag(name: str) -> Measurement:
    context, steps = Context(), count()

    def step() -> None:
        compute(ProportionsStudy(**{**_BORROWING, **_SLIDERS[name](next(steps))}), context)

    return Measurement(f"Borrowing, one step of a drag of {name}", _milliseconds(step), "ms", at_most=100)


def measure() -> Iterator[Measurement]:
    yield _prior(8, 50)
    yield _prior(100, 500)
    whole = _milliseconds(partial(run, ProportionsStudy(**_BORROWING)))
    yield Measurement("Borrowing from nothing: prior, curve, both required n and drift plot", whole, "ms", at_most=200)
    yield from map(_drag, _SLIDERS)
    for name in ("A single arm against 20%", "Go, consider or stop"):
        whole = _milliseconds(partial(run, ProportionsStudy(**EXAMPLES[name])))
        yield Measurement(f"Curve and required n: {name}", whole, "ms", at_most=200)
