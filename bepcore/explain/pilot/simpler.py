"""The chance of success under a simpler analysis of the same trials, beside the planned one's."""

from dataclasses import dataclass, replace
from typing import Any

from bepcore import words
from bepcore.engines.pilot.estimate.computed import Computed
from bepcore.engines.pilot.simulate.schedule import first_resampling
from bepcore.exhibits import Series
from bepcore.explain.pilot.colours import method_colour
from bepcore.figures import Figures
from bepcore.result import Beside, Result


@dataclass(frozen=True)
class Simpler:
    key: str  # in a row's JSON
    label: str
    meaning: str
    opening: str  # of a sentence for the protocol


def as_json(figures: Figures) -> dict[str, Any]:
    curve = {"n": figures.curve.n, "assurance": figures.curve.assurance, "mc_se": figures.curve.mc_se}
    return {"assurance": figures.assurance, "mc_se": figures.mc_se, "required_n": figures.required_n, "curve": curve}


def beside(figures: Figures, label: str, meaning: str, subject: str) -> Beside:
    chance, error = figures.assurance, figures.mc_se
    told = f"{words.chance(chance, error, 1)} (Monte Carlo standard error {words.percent(error, 2)})"
    return Beside(
        label, chance, error, meaning, "" if chance is None else f"{subject} at the planned size would be {told}."
    )


def with_simpler(result: Result, computed: Computed, simpler: Simpler) -> Result:
    """It goes with each treatment's first resampling of the pilot at face value."""
    comparisons, rows, overlays = computed.setup.comparisons, list(result.rows), list(result.overlays)
    method = first_resampling(computed.setup.study)
    for place, estimate in computed.plain.items():
        figures, name = estimate.figures, comparisons[place].name
        at = next((at for at, row in enumerate(rows) if (row.name, row.method) == (name, method)), None)
        if at is not None:
            subject = f"{simpler.opening}, the {'power' if rows[at].is_classical else 'assurance'}"
            own = beside(figures, simpler.label, simpler.meaning, subject)
            details = {**rows[at].details, simpler.key: as_json(figures)}
            rows[at] = replace(rows[at], details=details, beside=(*rows[at].beside, own))
        label = f"{name}, " * (len(comparisons) > 1) + simpler.label
        overlays.append(Series(label, figures.curve.n, figures.curve.assurance, "dotted", method_colour(place, None)))
    return replace(result, rows=tuple(rows), overlays=tuple(overlays))
