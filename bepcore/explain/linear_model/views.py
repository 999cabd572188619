"""The linear model's own charts: its limiting cases, and two groups of any sizes."""

from dataclasses import replace

import numpy as np

from bepcore import words
from bepcore.arrays import Floats, Ints
from bepcore.engines.linear_model.figures import assurance
from bepcore.engines.linear_model.reduction import Reduced
from bepcore.engines.sizes import round_up
from bepcore.exhibits import Axis, Guide, Plot, Series, Surface, chance_axis
from bepcore.result import Row
from bepcore.scales import SizeScale
from bepcore.study.base import Study
from bepcore.study.success import Rule

_WIDENINGS = ((1, "as stated"), (10, "10 times as wide"), (0.1, "a tenth as wide"))
_GRID_POINTS = 25


def frequentist_series(study: Study, model: Reduced, rule: Rule, sizes: Ints) -> Series:
    return Series("Frequentist power", sizes, assurance(study, model.frequentist(), rule, sizes), "dotted", "neutral")


def limiting_cases(study: Study, model: Reduced, rule: Rule, row: Row, size: SizeScale) -> Plot:
    """Section 2.2 of Pan and Banerjee: what happens when one prior must serve both stages."""
    sizes = row.curve.n
    series = [Series("Two priors, as planned", sizes, row.curve.assurance, colour=row.colour)]
    series.append(frequentist_series(study, model, rule, sizes))
    # A prior with no doubt about the effect cannot analyse it, and no widening changes that.
    for colour, (factor, name) in enumerate(_WIDENINGS if model.effect_root.any() else (), 1):
        prior = replace(model.design, root=factor * model.design.root)
        chances = assurance(study, replace(model, design=prior, analysis=prior), rule, sizes)
        series.append(Series(f"One prior, {name}", sizes, chances, "dashed", colour))
    return Plot(
        "Limiting cases",
        "Frequentist power is the limit of a certain design prior and a flat analysis prior. One prior cannot be "
        "both: made vague, a one-sided trial is a coin toss at any size; made precise, it decides without the data.",
        Axis(size.label),
        chance_axis(),
        tuple(series),
        (Guide("y", 0.5, "Coin toss"),),
    )


def group_sizes(study: Study, model: Reduced, rule: Rule, required: int | None) -> Plot:
    """Assurance over the sizes of two independent groups."""
    planned = model.copies(np.array([float(study.n)]))[0]
    reach = round_up(max(2 * planned.max(), 1.5 * min(required or 0, 8 * study.n), 10))
    sizes = np.unique(np.round(2 + (reach - 2) * np.linspace(0, 1, _GRID_POINTS) ** 1.5))

    def with_treated(count: float) -> Floats:
        held = replace(model, copies=lambda n: np.stack([n, np.full(len(n), count)], axis=-1))
        return assurance(study, held, rule, sizes)

    return Plot(
        "Assurance over both group sizes",
        f"Every pair of sizes on the marked line gives {words.stated_percent(study.target)} assurance, if any does. "
        "The dot is the planned trial.",
        Axis("Patients in the control arm", range=(2, reach)),
        Axis("Patients in the treatment arm", range=(2, reach)),
        (Series("Planned", planned[:1], planned[1:], "markers", 0),),
        surface=Surface("Assurance", sizes, sizes, np.array([with_treated(count) for count in sizes]), study.target),
    )
