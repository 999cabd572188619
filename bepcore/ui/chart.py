"""A Plot on the page."""

import json
from collections.abc import Callable

from bepcore.charts.figure import figure_spec
from bepcore.charts.library import PLOTLY_VERSION
from bepcore.charts.theme import literal
from bepcore.exhibits import Exhibit, Plot
from bepcore.result import Result
from bepcore.ui.live.desk import desk
from bepcore.ui.scripts import address, mount

PLOTLY_PATH = f"charts/plotly-{PLOTLY_VERSION}.js"
FIRST_SCREEN = "clamp(290px, calc(100vh - 430px), 640px)"  # what the answer above it leaves free

# With `tabindex`, a tab's search for something to focus stops here, instead of walking the whole drawing at each rerun.
_HTML = """<div class="bep-chart"><div class="canvas" role="img" tabindex="0"></div>
<div class="foot"><p class="bep-caption"></p>
<button data-format="png" aria-label="Download as PNG">PNG</button>
<button data-format="svg" aria-label="Download as SVG">SVG</button></div></div>"""


def _drawing(plot: Exhibit | None) -> dict[str, str] | None:
    if not isinstance(plot, Plot):
        return None
    return {"figure": json.dumps(figure_spec(plot), separators=(",", ":")), "caption": plot.caption}


def show_plot(
    plot: Plot, key: str, height: str = FIRST_SCREEN, follow: Callable[[Result], Exhibit | None] | None = None
) -> None:
    """A chart that keeps its `key` keeps its zoom and hidden traces. `follow` redraws it while a slider is held."""
    if follow:
        desk().followers[key] = lambda result: _drawing(follow(result))
    data = {
        **(_drawing(plot) or {}),
        "title": plot.title,
        "heading": literal(plot.title),
        "height": height,
        "library": address(PLOTLY_PATH),
        "place": key if follow else None,
        "applied": desk().applied,
    }
    mount("chart", f"chart-{key}", data, _HTML)
