"""What a prior on a pilot is read against, and each prior as a mixture of normals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bepcore.engines.normal_theory import Mixture
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.prior.beliefs import mixture
from bepcore.engines.prior.frame import Frame
from bepcore.errors import BepcoreError, blame
from bepcore.figures import PilotFit
from bepcore.study.analyses import RANKS
from bepcore.study.plan import Plan
from bepcore.study.prior_forms import Prior


@dataclass(frozen=True, eq=False)
class PilotFrame(Frame):
    plan: Plan
    fit: PilotFit
    spread: float  # of the estimate, in the planned design at n = 1

    @property
    def unit_sd(self) -> float:
        return self.spread * math.sqrt(self.plan.retained * 2 / (1 + 1 / self.plan.size.ratio))

    @property
    def planned_se(self) -> float:
        return self.spread / math.sqrt(self.plan.n)

    @property
    def control_rate(self) -> float | None:
        rate = self.fit.details.get("control_rate") if self.scale.form == "proportion" else None
        return rate if rate and rate < 1 else None

    @property
    def pilot_estimate(self) -> float | None:
        return self.fit.estimate

    @property
    def pilot_se(self) -> float | None:
        return self.fit.se


def frame_of(comparison: Comparison, fits: Sequence[PilotFit]) -> PilotFrame | None:
    """None if the pilot gives no estimate with a standard error, and so no evidence that a prior could weigh."""
    plan = comparison.plan
    fit, spread = fits[plan.lead], comparison.precision(1)[0]
    return PilotFrame(plan, fit, spread) if fit.se and 0 < spread < math.inf else None


def belief_of(prior: Prior, place: int, frame: Frame) -> Mixture:
    with blame("priors", place):
        belief = mixture(prior, frame)
        if frame.scale == RANKS and abs(belief.means).max() >= 0.5:
            raise BepcoreError(
                "The Wilcoxon test's effect is the chance that a treated patient's value is the higher, less ½, so it "
                "lies between −0.5 and 0.5. State the prior on that scale, or use a t-test.",
                prior.form,
            )
    return belief
