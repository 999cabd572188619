"""The pilot engine: its rate against a loop, and how its time and memory grow."""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import stats
from statsmodels.duration.survfunc import survdiff
from statsmodels.stats.proportion import proportions_ztest, score_test_proportions_2indep

from benchmarks.measure import Measurement, seconds
from bepcore import PilotStudy, run
from bepcore.engines.pilot.prepare.setup import prepare
from bepcore.engines.pilot.simulate.schedule import plan_streams
from bepcore.examples.pilot import EXAMPLES, example_files
from tests.pilots import ENDPOINTS, built, expanded, pilot, study

Trial = dict[str, Any]
_TRIALS = 1000
_LOOPED = 30


def _arms(trial: Trial, column: str) -> tuple[Any, Any]:
    return trial[column][150:], trial[column][:150]


# The fastest one-trial-at-a-time route that was found in SciPy, statsmodels and lifelines, on ready-made arrays.
LOOPS: dict[str, tuple[str, Callable[[Trial], object]]] = {
    "t-test": ("SciPy", lambda t: stats.ttest_ind(*_arms(t, "y"))),
    "welch": ("SciPy", lambda t: stats.ttest_ind(*_arms(t, "y"), equal_var=False)),
    "ancova": ("statsmodels", lambda t: sm.OLS(t["y"], t["adjusted"]).fit().tvalues),
    "wilcoxon": ("SciPy", lambda t: stats.mannwhitneyu(*_arms(t, "y"), method="asymptotic")),
    "chi-square": ("statsmodels", lambda t: proportions_ztest(t["table"][:, 0], t["table"].sum(axis=1))),
    "fisher": ("SciPy", lambda t: stats.fisher_exact(t["table"], alternative="less")),
    "farrington-manning": (
        "statsmodels",
        lambda t: score_test_proportions_2indep(t["table"][0, 0], 150, t["table"][1, 0], 150, value=-0.1),
    ),
    "logistic": ("statsmodels", lambda t: sm.Logit(t["event"], t["plain"]).fit(disp=0).tvalues),
    "poisson": ("statsmodels", lambda t: sm.Poisson(t["count"], t["plain"]).fit(disp=0).tvalues),
    "negative-binomial": ("statsmodels", lambda t: sm.NegativeBinomial(t["spread"], t["plain"]).fit(disp=0).tvalues),
    "log-rank": ("statsmodels", lambda t: survdiff(t["time"], t["event"], t["treated"])),
    "cox": ("statsmodels", lambda t: sm.PHReg(t["time"], t["plain"][:, 1:], t["event"], ties="efron").fit().tvalues),
}


def _as_arrays(frame: Any) -> Trial:
    trial = {name: frame[name].to_numpy() for name in frame}
    trial["plain"] = np.column_stack([np.ones(len(frame)), trial["treated"]])
    trial["adjusted"] = np.column_stack([trial["plain"], trial["x"]])
    trial["table"] = np.array([[arm.sum(), len(arm) - arm.sum()] for arm in _arms(trial, "event")])
    return trial


def _fits() -> Iterator[Measurement]:
    for name in ENDPOINTS:
        the_study = study(name, n=150)
        analysis, _, units = built(the_study, pilot())
        comparison = prepare(the_study, pilot()).comparisons[0]
        rng, size = np.random.default_rng(1), np.array([150, 150])
        _, (weights,) = comparison.pool.grow(rng, "bayesian-bootstrap", _TRIALS, [size])
        trials = [_as_arrays(expanded(units, row)) for row in weights[:_LOOPED]]
        library, loop = LOOPS[name]
        boundary = -0.1 if name == "farrington-manning" else 0.0
        ours = seconds(partial(_verdicts, analysis, weights, boundary)) / _TRIALS
        with warnings.catch_warnings(action="ignore"):
            theirs = seconds(partial(_looped, loop, trials), 3) / _LOOPED
        baseline = f"{library}: {1e6 * theirs:,.0f} µs a fit, against {1e6 * ours:.2g} µs"
        yield Measurement(f"Rate of fits: {name}", theirs / ours, "× a loop", at_least=50, baseline=baseline)


def _looped(loop: Callable[[Trial], object], trials: list[Trial]) -> list[object]:
    return [loop(trial) for trial in trials]


def _verdicts(analysis: Any, weights: Any, boundary: float) -> Any:
    return analysis.fit(weights).shows(boundary, 1, 0.025)


def _curve() -> Measurement:
    example = PilotStudy(**next(iter(EXAMPLES.values())))
    curve = example.replace(methods=["bayesian-bootstrap"], sizes=list(range(15, 301, 15)), trials=10_000)
    setup = prepare(curve, example_files())
    chunks = plan_streams(curve, setup.comparisons, setup.shown, setup.trials)[0, "bayesian-bootstrap"].chunks
    ours = seconds(lambda: [chunk() for chunk in chunks], 5, time.process_time) / 200_000
    rng, arms = np.random.default_rng(1), [np.random.default_rng(seed).normal(size=40) for seed in (1, 2)]

    def loop() -> None:
        for n in np.repeat(setup.shown, 25):
            stats.ttest_ind(*(rng.choice(arm, n, p=rng.dirichlet(np.ones(len(arm)))) for arm in arms))

    theirs = seconds(loop, 5, time.process_time) / 500
    baseline = f"Drawing and `ttest_ind` in a loop: {1e6 * theirs:,.0f} µs a trial, against {1e6 * ours:.2g} µs"
    return Measurement(
        "A curve of 20 sizes × 10,000 t-tests, with its draws",
        theirs / ours,
        "× a loop",
        at_least=1000,
        baseline=baseline,
    )


_ALONE = """
import json, sys, time
from bepcore import run
from tests.pilots import pilot, study
run(study(trials=10), pilot())
frame = pilot(int(sys.argv[1]) // 2)
start = time.perf_counter()
run(study(n=150, trials=int(sys.argv[2])), frame)
seconds = time.perf_counter() - start
# Not getrusage, whose peak includes that of the parent process.
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([seconds, int(peak.split()[1]) / 1024]))
"""


def _alone(patients: int, trials: int) -> list[float]:
    """Seconds and peak megabytes, in a process of its own."""
    return json.loads(subprocess.check_output([sys.executable, "-c", _ALONE, str(patients), str(trials)]))


def _growth() -> Iterator[Measurement]:
    (tenth, _), (whole, megabytes) = _alone(80, 100_000), _alone(80, 1_000_000)
    yield Measurement("A million simulated trials: peak memory", megabytes, "MB", at_most=500)
    baseline = f"100,000 trials: {tenth:.2g} s"
    yield Measurement("A million simulated trials: time", whole / tenth, "× 100,000", at_most=11, baseline=baseline)
    for title, values in list(EXAMPLES.items())[:5:2]:
        example = PilotStudy(**values)
        usual, larger = (seconds(partial(run, example.replace(n=n), example_files()), 3) for n in (150, 1500))
        baseline = f"150 per arm: {usual:.2g} s"
        yield Measurement(f"A planned n ten times larger: {title}", larger / usual, "×", at_most=2, baseline=baseline)


def measure() -> Iterator[Measurement]:
    yield _curve()
    progression = PilotStudy(**EXAMPLES["Time to progression (simulated)"])
    taken = seconds(partial(run, progression, example_files()), 3, time.process_time)
    yield Measurement("The time-to-progression example, whole", taken, "s", at_most=1.5)
    yield from _fits()
    yield from _growth()
