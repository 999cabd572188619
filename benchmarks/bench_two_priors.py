"""The designs with two priors, in CPU time."""

import time
import tracemalloc
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.measure import Measurement, seconds
from bepcore import ProportionsStudy, run
from bepcore.engines.proportions.setup import Setup
from bepcore.examples import cost_effectiveness, linear_model, precision, proportions
from bepcore.explain.proportions import PHRASES
from bepcore.study.file import study_from_dict


def _milliseconds(values: Mapping[str, Any], repeats: int = 5, **changes: Any) -> float:
    return 1000 * seconds(partial(run, study_from_dict({**values, **changes})), repeats, time.process_time)


def _cost_effectiveness() -> Iterator[Measurement]:
    known, unknown = cost_effectiveness.EXAMPLES.values()
    informed = {key: known["design_prior"][key] for key in ("mean", "covariance")}
    what = "Cost-effectiveness, four curves with required n"
    yield Measurement(what, _milliseconds(known), "ms", at_most=50)
    yield Measurement(f"{what}, unknown variance", _milliseconds(unknown), "ms", at_most=500)
    both = _milliseconds(unknown, analysis_prior=informed)
    yield Measurement(f"{what}, unknown variance and an informative analysis", both, "ms", at_most=500)


def _large_trial(rule: str) -> Iterator[Measurement]:
    # Uniform design priors are the hardest case: every table is possible.
    arm = {"design": [1, 1], "analysis": [0.5, 0.5]}
    success = {"better": "either", "alpha": 0.05, "sides": 2}
    if rule != "fisher":
        success = {"hypothesis": "equivalence", "limits": [-0.1, 0.1], "alpha": 0.05, "sides": 1}
    values: dict[str, Any] = {"n": 5000, "rule": rule, "control": arm, "treatment": arm, "success": success}
    study = ProportionsStudy(**values)

    def work() -> None:
        Setup(study, {}).tables.assurance(study.n)

    what = f"Two proportions, one assurance at 5,000 per arm, {rule}"
    yield Measurement(what, 1000 * seconds(work, 3, time.process_time), "ms", at_most=1000)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Measurement(f"{what}, memory allocated", peak / 2**20, "MB", at_most=500)


def _growth(name: str) -> Measurement:
    small, large = (_milliseconds(linear_model.EXAMPLES[name], n=n) for n in (1000, 500_000))
    what = f"Linear model at n = 500,000 over n = 1,000: {name.lower()}"
    return Measurement(what, large / small, "×", at_most=1.5, baseline=f"{small:.0f} ms at n = 1,000")


def _figures() -> Iterator[Measurement]:
    yield from _cost_effectiveness()
    for rule in PHRASES:
        yield from _large_trial(rule)
    for name, values in proportions.EXAMPLES.items():
        yield Measurement(f"Two proportions, curve and required n: {name}", _milliseconds(values), "ms", at_most=300)
    yield Measurement("Precision, three curves", _milliseconds(next(iter(precision.EXAMPLES.values()))), "ms")
    yield _growth("A slope, with a skeptical analysis")
    yield _growth("A slope, with an unknown variance")


def measure() -> list[Measurement]:
    with threadpool_limits(1):  # idle BLAS threads spin, and would count as CPU time
        return list(_figures())
