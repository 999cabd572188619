"""The three views as Plotly figures, for notebooks and scripts."""

from typing import TYPE_CHECKING

from bepcore import words
from bepcore.charts.figure import figure_spec
from bepcore.charts.views import assurance_plot, decomposition_plot, power_plot
from bepcore.errors import BepcoreError
from bepcore.exhibits import Plot
from bepcore.result import Result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def assurance_chart(result: Result) -> "Figure":
    """Assurance against n."""
    return _figure(assurance_plot(result, result.rows[0]), "assurance curve")


def power_chart(result: Result, *, density: bool = False) -> "Figure":
    """The power distribution, as a CDF or a density."""
    return _figure(power_plot(result, density), "power distribution")


def decomposition_chart(result: Result, row: int = 0) -> "Figure":
    """True against observed effect, for the entry of `results` at position `row`."""
    if not 0 <= row < len(result.rows):
        raise BepcoreError(f"This result has {words.counted(len(result.rows), 'row')}, counted from 0.", "row")
    return _figure(decomposition_plot(result, result.rows[row]), "decomposition")


def _figure(plot: Plot | None, what: str) -> "Figure":
    from plotly.graph_objects import Figure

    if plot is None:
        raise BepcoreError(f"This result has no {what}.")
    return Figure(figure_spec(plot)).update_layout(template="none", paper_bgcolor="white")
