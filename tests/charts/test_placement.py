"""A guide's label stands where it can be read."""

import pytest

from bepcore.charts.figure import figure_spec
from bepcore.exhibits import Axis, Guide, Plot, Region, Series, target_guide

TARGET = target_guide(0.7)


def labels(lines, guides=(TARGET,), form="number"):
    series = tuple(Series("curve", x, y) for x, y in lines)
    plot = Plot("Title", "Caption", Axis("n", form, (1, 1000)), Axis("chance", "percent", (0, 1)), series, guides)
    return [(one["label"]["textposition"], one["label"]["yanchor"]) for one in figure_spec(plot)["layout"]["shapes"]]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([([1, 1000], [0.1, 0.9])], ("start", "bottom")),
        ([([1, 1000], [0.73, 0.9])], ("start", "top")),
        ([([1, 60, 1000], [0.3, 0.9, 0.95])], ("end", "bottom")),
        ([([1, 60, 1000], [0.3, 0.9, 0.72])], ("end", "top")),
    ],
)
def test_a_label_takes_the_corner_that_no_curve_crosses(lines, expected):
    assert labels(lines) == [expected]


def test_a_log_axis_is_read_as_drawn():
    rising = [([1, 30, 60, 1000], [0.3, 0.3, 0.9, 0.95])]
    assert labels(rising, form="log") == [("start", "bottom")]
    assert labels(rising) == [("end", "bottom")]


@pytest.mark.parametrize(("height", "expected"), [(0.9, "bottom center"), (0.5, "top center"), (0.1, "top center")])
def test_a_narrow_regions_label_takes_the_end_that_no_curve_crosses(height, expected):
    series, regions = (Series("curve", [0, 10], [height] * 2),), (Region(4, 5, "Not relevant", "not_relevant"),)
    plot = Plot("Title", "Caption", Axis("x", range=(0, 10)), Axis("y", range=(0, 1)), series, regions=regions)
    assert figure_spec(plot)["layout"]["shapes"][0]["label"]["textposition"] == expected


def test_a_label_stays_inside_the_plot():
    assert labels([], (target_guide(0.99),)) == [("start", "top")]


def test_close_levels_keep_their_labels_apart():
    blocking_the_start = [([1, 60, 1000], [0.3, 0.9, 0.95])]
    assert len(set(labels(blocking_the_start, (TARGET, Guide("y", 0.7, "Ceiling 70%"))))) == 2
