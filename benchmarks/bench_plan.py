"""How long the parts of a plan take from priors, and rpact's time for the same curve."""

import shutil
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.bench_priors import in_full
from benchmarks.measure import Measurement, seconds
from bepcore import PriorStudy, run
from bepcore.engines.prior.setup import Setup
from bepcore.examples.prior import EVENT_DRIVEN, PHASE_TWO

_PRIORS = [{"name": f"HR {mean}", "mean": mean, "sd": 0.12} for mean in (0.65, 0.7, 0.75, 0.8)]
_LOOKS = {"spending": "obrien-fleming", "looks": [{"at": 0.25, "futility": 1.2}, {"at": 0.75, "futility": 0.93}]}
_THREE_LOOKS: dict[str, Any] = {**EVENT_DRIVEN, "priors": _PRIORS, "monitoring": _LOOKS}
_SIZES = np.arange(100, 1100, 100)

# Power at 41 effects, weighted by the prior. Only the loop is timed.
_RPACT = """
suppressMessages(library(rpact))
design <- getDesignGroupSequential(informationRates = c(0.25, 0.75, 1), typeOfDesign = "asOF", alpha = 0.025,
                                   futilityBounds = c(-0.5, 0.5))
z <- seq(-5, 5, length.out = 41)
weights <- dnorm(z) / sum(dnorm(z))
took <- system.time(curve <- sapply(seq(100, 1000, 100), function(n) sum(weights * getPowerMeans(
  design, alternative = 3 + 1.5 * z, stDev = 8, maxNumberOfSubjects = 2 * n,
  normalApproximation = TRUE)$overallReject)))
cat(took[["user.self"]] + took[["sys.self"]], curve)
"""


def _cpu(work: Any) -> float:
    return 1000 * seconds(work, 15, time.process_time)


def _against_rpact() -> Iterator[Measurement]:
    if not (rscript := shutil.which("Rscript")):
        return
    printed = subprocess.run([rscript, "-e", _RPACT], capture_output=True, text=True, check=False)
    if printed.returncode:
        return
    theirs, *curve = map(float, printed.stdout.split())
    looks = [{"at": 0.25, "futility_z": -0.5}, {"at": 0.75, "futility_z": 0.5}]
    values = {key: value for key, value in PHASE_TWO.items() if key not in ("decision", "next")}
    study = PriorStudy(**values, monitoring={**_LOOKS, "looks": looks}).replace(
        priors=[{"name": "A", "mean": 3, "sd": 1.5}]
    )

    def ours() -> Any:
        setup = Setup(study)
        return setup.forecast(setup.views[0].belief).assurance(_SIZES)

    took, gap = _cpu(ours), np.abs(ours() - curve).max()
    baseline = f"rpact: {theirs:.2f} s, against {took:.1f} ms; the curves differ by at most {gap:.5f}"
    yield Measurement(
        "Plan: assurance with three looks at ten sizes", 1000 * theirs / took, "× rpact", None, 100, baseline
    )


def measure() -> Iterator[Measurement]:
    delayed = {**_THREE_LOOKS, "endpoint": {"type": "survival", "control_median": 12, "delay": [2, 6]}}
    beliefs = [{"name": f"Mean {mean}", "mean": mean, "sd": 2} for mean in (1, 2, 3, 4)]
    studies: list[tuple[str, dict[str, Any], float]] = [
        ("three looks and the calendar", _THREE_LOOKS, 40),
        ("three looks and an uncertain delay", delayed, 100),
        ("a decision rule and a next trial", {**PHASE_TWO, "priors": beliefs}, 30),
    ]
    for name, values, target in studies:
        took, whole = (_cpu(partial(work, PriorStudy(**values))) for work in (run, in_full))
        yield Measurement(
            f"Plan: four priors, {name}",
            took,
            "ms CPU",
            target,
            baseline=f"with the law of power and the scatter: {whole:.0f} ms",
        )
    yield from _against_rpact()
