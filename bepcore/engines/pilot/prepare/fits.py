"""The planned analysis of the pilot itself."""

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.figures import PilotFit
from bepcore.study.pilot import PilotStudy


def _finite(values: Floats | None) -> float | None:
    return None if values is None or not np.isfinite(values[0]) else float(values[0])


def pilot_fits(study: PilotStudy, comparison: Comparison) -> list[PilotFit]:
    found = []
    for endpoint, analysis, rule in zip(study.endpoints, comparison.analyses, comparison.plan.rules, strict=True):
        fits, details = comparison.own_fit(analysis)
        figures: list[Floats | None] = [None] * 6
        if fits.converged[0]:
            with np.errstate(divide="ignore", invalid="ignore"):
                figures = [fits.estimate, fits.se, fits.p(), fits.df, *(fits.interval(rule.level) or (None, None))]
        names = comparison.name, endpoint.column, endpoint.analysis, endpoint.scale
        estimate, se, p, df, low, high = map(_finite, figures)
        found.append(PilotFit(*names, estimate, se, p, df, low, high, 1 - 2 * rule.level, details))
    return found
