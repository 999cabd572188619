"""From a move of the pointer on a held slider to the painted figures and chart, in Chromium."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import Measurement
from benchmarks.relay import relay
from bepcore.paths import APP_ROOT
from tests.browser.harness import Visitor, dashboard, launch

_WARM_UP, _MOVES = 3, 31
_DELAY_MS = 30
_SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

# What is dragged: its name, page, example, the start of its slider's label, the open view, and the target in ms.
_DRAGS = (
    ("Priors", "priors", "", "Centre", "", 50),
    ("Priors, power distribution", "priors", "", "Centre", "Power distribution", 50),
    ("Priors, decomposition", "priors", "", "Centre", "Decomposition", 50),
    ("Linear model", "linear-model", "", "Expected", "", 50),
    ("Cost-effectiveness", "cost-effectiveness", "", "Expected extra effect", "", 50),
    ("Precision", "precision", "", "SD between", "", 50),
    ("a pilot's n", "pilot", "", "Patients", "", 50),
    ("Two proportions", "proportions", "", "Patients", "", 100),
    ("an uncertain SD", "priors", "Symptom score: uncertain SD", "Centre", "", 100),
    ("an uncertain CV", "priors", "Bioequivalence: uncertain CV", "Centre", "", 100),
)

# Resolves once the frame is painted in which the first chart has changed, and with it any figures.
_STOPWATCH = """event => {
    const marks = () => [...document.querySelector('.js-plotly-plot')?.querySelectorAll('.scatterlayer path') ?? []]
        .slice(0, 60).map(path => path.getAttribute('d') + path.getAttribute('transform')).join();
    const before = marks();
    window.waited = new Promise(resolve => window.addEventListener(event, ({ timeStamp }) => {
        const look = () => ['', before].includes(marks())
            ? requestAnimationFrame(look) : setTimeout(() => resolve(performance.now() - timeStamp));
        look();
    }, {once: true, capture: true}));
}"""
_WAITED = "Promise.race([window.waited, new Promise((_, fail) => setTimeout(fail, 20000))])"

_BARE_PAGE = """
import json, pathlib
import streamlit as st
st.set_page_config(layout="wide")
st.html("<h1>Bare</h1>")
shift = st.sidebar.slider("Centre", 0.0, 1.0, 0.5)
figures = json.loads(pathlib.Path(__file__).with_name("figures.json").read_text())
for figure, column in zip(figures, st.columns([3, 2])):
    figure["data"][0]["y"] = [y and y * (1 - shift / 2) for y in figure["data"][0]["y"]]
    column.plotly_chart(figure)
"""


def _following(visitor: Any, label: str) -> float:
    page, slider = visitor.hold(label).page, visitor.page.get_by_role("slider", name=label).first
    box, start = slider.bounding_box(), slider.evaluate("one => (one.value - one.min) / (one.max - one.min)")
    waits = []
    for move in range(_WARM_UP + _MOVES):
        page.evaluate(_STOPWATCH, "pointermove")
        share = start + (0.03 + 0.002 * move) * (-1) ** move
        page.mouse.move(box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2)
        waits.append(page.evaluate(_WAITED))
        page.wait_for_timeout(20 + move)  # so that moves fall at every phase of a frame
    visitor.release()
    return statistics.median(waits[_WARM_UP:])


def _on_release(visitor: Any, thumb: Any) -> float:
    page, waits = visitor.page, []
    for move in range(_WARM_UP + _MOVES // 2):
        box = thumb.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + (15 + move % 3) * (-1) ** move, y, steps=3)
        page.wait_for_timeout(300)
        page.evaluate(_STOPWATCH, "pointerup")
        page.mouse.up()
        waits.append(page.evaluate(_WAITED))
        visitor.settle()
    return statistics.median(waits[_WARM_UP:])


def _bare_page(browser: Any, figures: list[Any]) -> float:
    """A slider and the same charts in plain Streamlit, with bepcore's settings and nothing computed."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bare.py").write_text(_BARE_PAGE)
        Path(folder, "figures.json").write_text(json.dumps(figures))
        start = (
            "import sys; from streamlit.web.cli import main; "
            f"main(['run', {str(Path(folder, 'bare.py'))!r}, '--server.port', sys.argv[-1]])"
        )
        with dashboard((sys.executable, "-c", start), cwd=APP_ROOT, **_SILENT) as (url, _):
            visitor = Visitor(browser, url).open()
            visitor.page.locator(".js-plotly-plot .scatterlayer path").first.wait_for(state="attached")
            waited = _on_release(visitor, visitor.page.get_by_role("slider").locator("xpath=../.."))
            visitor.context.close()
            return waited


def _delayed(browser: Any, url: str) -> Measurement:
    """Through a relay on loopback that holds back every packet, half of the delay each way."""
    waits = []
    for delay in (0, _DELAY_MS):
        with relay(url, delay / 2000) as relayed:
            visitor = Visitor(browser, relayed).open("priors")
            waits.append(_following(visitor, "Centre"))
            visitor.context.close()
    what = f"Drag on Priors: added by {_DELAY_MS} ms of network delay"
    return Measurement(what, waits[1] - waits[0], "ms", _DELAY_MS, baseline=f"With no delay: {waits[0]:.0f} ms")


def measure() -> Iterator[Measurement]:
    with sync_playwright() as playwright, dashboard(stdout=subprocess.DEVNULL) as (url, _):
        browser = launch(playwright)
        first = Visitor(browser, url).open("priors")
        figures = first.page.evaluate(
            "[...document.querySelectorAll('.canvas')].map(one => JSON.parse(one.bep.figure))"
        )
        first.context.close()
        baseline = f"A bare Streamlit page, on release: {_bare_page(browser, figures):.0f} ms"
        for name, address, example, label, view, target in _DRAGS:
            visitor = Visitor(browser, url).open(address)
            if example:
                visitor.select("Load an example", example)
            if view:
                visitor.page.get_by_role("tab", name=view).click()
            waited = _following(visitor.settle(), label)
            visitor.context.close()
            yield Measurement(f"Pointer move to figures and chart: {name}", waited, "ms", target, baseline=baseline)
        yield _delayed(browser, url)
