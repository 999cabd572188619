"""Liu's model-based assurance: the pilot's sampled posterior, and power from the events that each draw expects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bepcore.analyses.base import SampledModel, Truth
from bepcore.analyses.joint.diagnostics import convergence
from bepcore.analyses.joint.fitted import Fitted
from bepcore.analyses.joint.prediction import event_shares, pilot_follow_up
from bepcore.analyses.joint.sampler import CHAINS, Draws, sample
from bepcore.analyses.survival import events_truth
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.figures import Finding

MOST_R_HAT = 1.05
FEWEST_EFFECTIVE = 400


@dataclass(frozen=True, eq=False)
class JointPosterior(SampledModel):
    log_ratios: Floats
    shares: Floats  # of patients with an event: [arm, draw]
    effective_draws: int
    findings: Sequence[Finding] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    extended: "JointPosterior | None" = None
    name = "the joint model, with a sampled posterior and power from the expected events"

    def draws(self, per_n: Floats) -> Truth:
        return events_truth(self.log_ratios, np.maximum(per_n @ self.shares, 1e-12), per_n)

    def estimated(self, per_n: Floats) -> Truth:
        return events_truth(self.log_ratios.mean(keepdims=True), np.array([per_n @ self.shares.mean(axis=1)]), per_n)


def draws_for(patients: int) -> int:
    """As many as a few seconds allow."""
    return 4000 if patients <= 120 else 2000 if patients <= 800 else 1008


def sample_posterior(fitted: Fitted, weights: Floats, rng: np.random.Generator, count: int) -> Draws:
    modes = fitted.modes(weights[None])
    if not modes.converged[0]:
        raise BepcoreError("The pilot's patients, as they are weighted, give it no maximum. An arm may have no events.")
    return sample(fitted.patients, fitted.prior, weights * fitted.observed, modes, rng, count)


def summary(values: Floats) -> dict[str, float]:
    low, high = np.quantile(values, [0.025, 0.975])
    return {"mean": float(values.mean()), "sd": float(values.std(ddof=1)), "low": low, "high": high}


def build_posterior(
    fitted: Fitted, weights: Floats, follow_up: float | None, rng: np.random.Generator
) -> JointPosterior:
    draws = sample_posterior(fitted, weights, rng, draws_for(len(weights)))
    pooled, (r_hat, effective) = draws.pooled, convergence(draws.chains)
    follow_ups = [pilot_follow_up(fitted, weights)]
    if follow_up:
        follow_ups.append((np.array([follow_up / fitted.units.time]), np.ones(1)))
    shares = event_shares(fitted, pooled, weights, follow_ups)
    # Power is not linear in the effect, and its square may mix more slowly than the effect does.
    ratios = draws.chains[:, :, -1:]
    worth = int(min(effective[-1], convergence(np.abs(ratios - ratios.mean()))[1][0]))
    diagnostics = {
        "chains": CHAINS,
        "draws": len(pooled),
        "effective_draws": worth,
        "r_hat": r_hat.max(),
        "acceptance": draws.acceptance,
        "log_hazard_ratio": summary(pooled[:, -1]),
        "association": summary(pooled[:, fitted.slots.association] / fitted.units.marker),
    }
    is_settled = r_hat.max() <= MOST_R_HAT and worth >= FEWEST_EFFECTIVE
    findings = [] if is_settled else [Finding("unsettled posterior", (r_hat.max(), worth))]
    details = {"posterior": diagnostics, "event_shares": shares[0].mean(axis=1)}
    posterior = JointPosterior(pooled[:, -1], shares[0], max(worth, CHAINS), findings, details)
    if not follow_up:
        return posterior
    longer = replace(posterior, shares=shares[1], details={"event_shares": shares[1].mean(axis=1)})
    return replace(posterior, extended=longer)
