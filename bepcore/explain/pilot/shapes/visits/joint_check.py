"""The posterior mode beside a sampled posterior, in a few trials."""

from functools import cache, partial

import numpy as np

from bepcore import words
from bepcore.arrays import Floats
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.shapes.visits.mode_check import DRAWS, both_ways
from bepcore.exhibits import Cell, Column, Exhibit, Extra, Table

_TITLE = "The mode's interval against a sampled posterior"


def mode_check(setup: Setup, endpoint: int) -> Extra:
    return Extra(_TITLE, cache(partial(_build, setup, endpoint)))


def _build(setup: Setup, endpoint: int) -> list[Exhibit]:
    rule = setup.study.plan.rules[endpoint]

    def cells(figures: Floats) -> list[Cell]:
        centre, low, high = (words.number(value) for value in np.exp(figures))
        succeeds = rule.succeeds(lambda boundary, side, _: side * (figures[[1 if side > 0 else 2]] - boundary) > 0)
        return [f"{centre} ({low} to {high})", "Yes" if succeeds[0] else "No"]

    lines = [[trial + 1, *cells(mode), *cells(sampled)] for trial, mode, sampled in both_ways(setup, endpoint)]
    caption = (
        f"Hazard ratios with {words.stated_percent(1 - 2 * rule.level)} intervals in simulated trials of the planned "
        f"size, each analysed both ways. With {DRAWS:,} draws, a sampled limit has a Monte Carlo error of about 2% of "
        "its interval's width."
    )
    names = "Mode and normal interval", "Succeeds by the mode", "Sampled posterior", "Succeeds by sampling"
    return [Table(_TITLE, caption, (Column("Trial", "count"), *map(Column, names)), lines)]
