"""What a prior on the control rate saves, and what it costs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bepcore.engines.proportions.drift import Drift, Worst
from bepcore.engines.proportions.enumeration import LARGEST_UNCERTAIN_ARM, Enumeration
from bepcore.engines.proportions.required import required_n
from bepcore.engines.proportions.setup import Setup

_SCORES = np.array([-1.959964, 1.959964])  # the central 95%


@dataclass(frozen=True, eq=False)
class Price:
    """The type I error of a trial with a control arm, over the rates that this arm may have."""

    drift: Drift
    plausible: tuple[float, float] | None
    worst: Worst | None
    worst_plausible: Worst | None

    def to_dict(self) -> dict[str, Any] | None:
        plausible = None
        if self.plausible and self.worst_plausible:
            plausible = {**self.worst_plausible._asdict(), "low": self.plausible[0], "high": self.plausible[1]}
        return {**self.worst._asdict(), "plausible": plausible} if self.worst else None


@dataclass(frozen=True)
class Unborrowed:
    """The same trial with a uniform prior on the control rate."""

    assurance: float
    type_one_error: float | None
    required_n: int | None
    patients_saved: int | None  # in total, at the target


def _plausible(setup: Setup) -> tuple[float, float] | None:
    """The central 95% of the design prior and of the earlier arms' prediction, or else of what is borrowed."""
    control = setup.tables.control
    priors = [prior for prior in (control.beta, setup.history and setup.history.mixture) if prior]
    if not priors and setup.borrows:
        priors = [setup.judge.control]
    ends = [control.mean, *(end for prior in priors for end in prior.at_scores(_SCORES).tolist())]
    return (min(ends), max(ends)) if priors else None


def price(setup: Setup) -> Price | None:
    """None for a single arm, and for a trial that is too large to judge every control count."""
    tables, n = setup.tables, setup.study.n
    if tables.is_single_arm or max(tables.analysed(n)) > LARGEST_UNCERTAIN_ARM:
        return None
    drift, plausible = Drift.of(tables, n), _plausible(setup)
    among = drift.worst(*plausible) if plausible else None
    return Price(drift, plausible, max(filter(None, [drift.worst(), among]), default=None), among)


def unborrowed(setup: Setup, tables: Enumeration, required: int | None) -> Unborrowed:
    study, size = setup.study, setup.study.plan.size
    assurance, *errors = tables.chances(study.n, [tables.believed, *tables.on_boundary(tables.control.mean)])[:, 0]
    without = required_n(tables, study.target, study.n)[0]
    saved = size.total(without) - size.total(required) if without and required else None
    return Unborrowed(float(assurance), float(max(errors)) if errors else None, without, saved)
