"""The real type I error against the size and against the control rate, and the textbook's figures."""

from typing import Any

import numpy as np

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.proportions.enumeration import Enumeration
from bepcore.engines.proportions.figures import Computed, errors_by_rate
from bepcore.exhibits import Axis, Column, Plot, Series, Table
from bepcore.explain.plan.sizes import size_label
from bepcore.explain.proportions.priors import rate_text


def _error_plot(
    tables: Enumeration, title: str, caption: str, x: Axis, places: Any, errors: Floats, here: Series
) -> Plot:
    nominal = tables.rule.nominal
    top = 1.25 * max(nominal, np.max(here.y), np.nanquantile(errors, 0.9))
    return Plot(
        title,
        caption,
        x,
        Axis("Real type I error", "percent", (0, float(top))),
        (
            Series("Real type I error", places, errors, colour="false_positive", in_legend=False),
            here,
            Series(f"Nominal {words.stated_percent(nominal)}", places[[0, -1]], [nominal] * 2, "dotted", "neutral"),
        ),
    )


def _planned(x: float, error: float) -> Series:
    return Series(f"Real {words.percent(error, 2)}", [x], [error], "markers", "false_positive")


def error_against_rate(tables: Enumeration, n: int, error: float) -> Plot:
    (rates, errors), centre = errors_by_rate(tables, n), tables.control.mean
    caption = "The chance of a false success at the planned size, if the control rate is not the one assumed."
    x = Axis("True control rate", "percent")
    return _error_plot(
        tables, "Type I error against the control rate", caption, x, rates, errors, _planned(centre, error)
    )


def at_rate(tables: Enumeration) -> str:
    return f"a {'reference' if tables.is_single_arm else 'control'} rate of {rate_text(tables.control.mean)}"


def error_against_size(computed: Computed) -> list[Plot]:
    setup, error = computed.setup, computed.figures.type_one_error
    if computed.errors is None or error is None:
        return []
    x, here = Axis(size_label(setup.study.plan)), _planned(setup.study.n, error)
    caption, sizes = f"False success on the edge of the null, with {at_rate(setup.tables)}.", computed.figures.curve.n
    return [_error_plot(setup.tables, "Real type I error", caption, x, sizes, computed.errors, here)]


def textbook_table(computed: Computed) -> Table:
    tables, figures = computed.setup.tables, computed.figures
    return Table(
        "Exact against textbook",
        f"Power is at the design's mean rates. The type I error is on the edge of the null, with {at_rate(tables)}.",
        (Column("Figure"), Column("Exact", "percent"), Column("Normal approximation", "percent")),
        [
            ["Power", figures.power.classical, figures.details["normal_power"]],
            ["Type I error", figures.type_one_error, tables.rule.nominal],
        ],
    )
