"""A report as one HTML file that needs nothing else. The templates escape every value."""

from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from bepcore.charts.figure import figure_spec
from bepcore.charts.library import PLOTLY_JS, SLIDE_JS
from bepcore.charts.theme import literal
from bepcore.exhibits import Plot
from bepcore.report.contents import Report


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("bepcore.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["plot"] = lambda exhibit: isinstance(exhibit, Plot)
    templates.filters |= {
        "figure": lambda plot: {**figure_spec(plot), "title": plot.title, "heading": literal(plot.title)},
        "as_address": lambda text: f"data:application/toml;charset=utf-8,{quote(text)}",
    }
    return templates


def rendered(template: str, **values: Any) -> bytes:
    return _templates().get_template(template).render(values).encode()


def report_html(report: Report) -> bytes:
    libraries = (PLOTLY_JS.read_text(encoding="utf-8"), SLIDE_JS.read_text(encoding="utf-8"))
    return rendered("report.html", report=report, libraries=libraries)
