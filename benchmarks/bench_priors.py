"""How long a prior study takes to compute, and to run as a command."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Measurement, seconds
from bepcore import PriorStudy, run, save_study
from bepcore.examples.prior import EXAMPLES, SAFE_SSPE, SURVIVAL


def _with_history(trials: int) -> dict[str, Any]:
    random = np.random.default_rng(1)
    ses = random.uniform(0.08, 0.35, trials)
    estimates = np.exp(random.normal(-0.25, np.hypot(ses, 0.1)))
    history = [{"estimate": e, "se": se} for e, se in zip(estimates.tolist(), ses.tolist(), strict=True)]
    return {**SURVIVAL, "priors": [{"name": "History", "history": history, "tau_scale": 0.25}]}


def in_full(study: PriorStudy) -> None:
    for row in run(study).rows:
        for name in row.power.__dataclass_fields__:
            getattr(row.power, name)
        assert row.scatter and len(row.scatter.true)


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _process_seconds(*arguments: str) -> float:
    command = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
    return seconds(command, 3, _children_cpu)


def measure() -> Iterator[Measurement]:
    studies: list[tuple[str, Mapping[str, Any], float]] = [
        (f'the example "{name}"', values, 30 if values["endpoint"].keys() & {"sd_df", "cv_df"} else 15)
        for name, values in EXAMPLES.items()
    ]
    studies.append(("a history of 20 trials", _with_history(20), 150))
    for name, values, target in studies:
        took = seconds(partial(run, PriorStudy(**values)), 15, time.process_time)
        whole = seconds(partial(in_full, PriorStudy(**values)), 15, time.process_time)
        baseline = f"with the law of power and the scatter, which wait until they are read: {1000 * whole:.0f} ms"
        yield Measurement(f"Priors: {name}", 1000 * took, "ms CPU", at_most=target, baseline=baseline)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "study.toml"
        save_study(PriorStudy(**SAFE_SSPE), file)
        took = _process_seconds("-m", "bepcore", "run", str(file))
    imports = _process_seconds("-c", "import numpy, pydantic, scipy.special")
    baseline = f"importing NumPy, pydantic and scipy.special: {imports:.2f} s"
    yield Measurement("Priors: `bepcore run`, whole process", took, "s CPU", at_most=1.5, baseline=baseline)
