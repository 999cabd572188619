"""A Plot on the page."""

import json
from typing import Any

import streamlit as st

from bepcore.charts.figure import figure_spec
from bepcore.charts.library import SLIDE_JS
from bepcore.charts.theme import literal
from bepcore.exhibits import Plot
from bepcore.ui.server import STATIC, plotly_url

FIRST_SCREEN = "clamp(300px, calc(100vh - 385px), 640px)"  # what the answer above it leaves free

# With `tabindex`, a tab's search for something to focus stops here, instead of walking the whole drawing at each rerun.
_HTML = """<div class="bep-chart"><div class="canvas" role="img" tabindex="0"></div>
<div class="foot"><p class="bep-caption"></p>
<button data-format="png" aria-label="Download as PNG">PNG</button>
<button data-format="svg" aria-label="Download as SVG">SVG</button></div></div>"""
_SCRIPT = SLIDE_JS.read_text(encoding="utf-8") + (STATIC / "chart.js").read_text(encoding="utf-8")


def _component() -> Any:
    # Components are registered with the running server, so not at import.
    if "chart component" not in st.session_state:
        component = st.components.v2.component("bepcore_chart", html=_HTML, js=_SCRIPT, isolate_styles=False)
        st.session_state["chart component"] = component
    return st.session_state["chart component"]


def show_plot(plot: Plot, key: str, height: str = FIRST_SCREEN) -> None:
    """A chart that keeps its `key` keeps its zoom and hidden traces. `height` is a CSS length."""
    data = {
        "figure": json.dumps(figure_spec(plot), separators=(",", ":")),
        "title": plot.title,
        "heading": literal(plot.title),
        "caption": plot.caption,
        "height": height,
        "library": plotly_url(),
    }
    _component()(data=data, key=f"chart-{key}".replace("__", "-"))
