"""Plotly's own copy of plotly.js, so that no page or report asks another host for it."""

from importlib.metadata import version
from importlib.resources import files

PLOTLY_JS = files("plotly") / "package_data" / "plotly.min.js"
PLOTLY_VERSION = version("plotly")
SLIDE_JS = files("bepcore.charts") / "slide.js"
