"""How long a prior study takes to compute, and to run as a command."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Measurement, seconds
from bepcore import PriorStudy, run, save_study
from bepcore.examples.prior import BIOEQUIVALENCE, EXAMPLES, INTERIM, SAFE_SSPE, SURVIVAL


def _with_history(trials: int) -> dict[str, Any]:
    random = np.random.default_rng(1)
    ses = random.uniform(0.08, 0.35, trials)
    estimates = np.exp(random.normal(-0.25, np.hypot(ses, 0.1)))
    history = [{"estimate": e, "se": se} for e, se in zip(estimates.tolist(), ses.tolist(), strict=True)]
    return {**SURVIVAL, "priors": [{"name": "History", "history": history, "tau_scale": 0.25}]}


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _process_seconds(*arguments: str) -> float:
    command = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
    return seconds(command, 3, _children_cpu)


_TIME_THE_REDRAW = """() => {
    const charts = [...document.querySelectorAll('.bep-chart .canvas')];
    const before = charts.map(chart => chart.dataset.drawn);
    window.redraw = new Promise(done => addEventListener('pointerup', () => {
        const start = performance.now();
        const check = () => charts.every((chart, k) => chart.dataset.drawn !== before[k])
            ? done(performance.now() - start) : setTimeout(check, 2);
        check();
    }, {once: true, capture: true}));
}"""


def _slider_milliseconds() -> float:
    """From releasing a prior's slider until both charts are redrawn."""
    from playwright.sync_api import sync_playwright

    harness = import_module("tests.browser.harness")
    with harness.dashboard(stdout=subprocess.DEVNULL) as (url, _), sync_playwright() as playwright:
        visitor = harness.Visitor(harness.launch(playwright), url).open("priors")
        visitor.chart.wait_for()
        page, times = visitor.settle().page, []
        for pull in (-20, 25) * 6:
            thumb = page.get_by_role("slider", name="Centre").first.locator("xpath=../..").bounding_box()
            x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
            page.mouse.move(x, y)
            page.mouse.down()
            page.mouse.move(x + pull, y, steps=3)
            page.evaluate(_TIME_THE_REDRAW)
            page.mouse.up()
            times.append(page.evaluate("Promise.race([window.redraw, new Promise(r => setTimeout(r, 5000, 5000))])"))
            visitor.settle()
    return float(np.median(times[1:]))


def measure() -> Iterator[Measurement]:
    studies: list[tuple[str, Mapping[str, Any], float | None]] = [
        ("four priors (SAFE-SSPE)", SAFE_SSPE, 20),
        ("three priors, uncertain SD", EXAMPLES["Symptom score: uncertain SD"], 150),
        ("two priors, bioequivalence with an uncertain CV", BIOEQUIVALENCE, 150),
        ("a history of 20 trials", _with_history(20), 150),
        ("an interim look known only by its bounds", INTERIM, None),
    ]
    for name, values, target in studies:
        took = seconds(partial(run, PriorStudy(**values)), 15, time.process_time)
        yield Measurement(f"Priors: {name}", 1000 * took, "ms CPU", at_most=target)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "study.toml"
        save_study(PriorStudy(**SAFE_SSPE), file)
        took = _process_seconds("-m", "bepcore", "run", str(file))
    imports = _process_seconds("-c", "import numpy, pydantic, scipy.special")
    baseline = f"importing NumPy, pydantic and scipy.special: {imports:.2f} s"
    yield Measurement("Priors: `bepcore run`, whole process", took, "s CPU", at_most=1.5, baseline=baseline)
    yield Measurement("Priors: slider release to redraw", _slider_milliseconds(), "ms", at_most=200)
