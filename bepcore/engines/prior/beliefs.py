"""Every form of prior as a mixture of normals on the analysis scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri

from bepcore.arrays import Floats
from bepcore.engines.normal_theory import Mixture
from bepcore.engines.normal_theory.numerics import hermite
from bepcore.engines.prior.frame import Frame
from bepcore.engines.prior.history import MetaAnalysis, meta_analysis
from bepcore.errors import BepcoreError, blame
from bepcore.scales import EffectScale
from bepcore.study.prior_forms import EarlierTrial, Expert, Prior
from bepcore.study.success import analysed_effect

USUAL_CONFIDENCE = 0.95
MEASURES = {"risk-ratio": EffectScale("Risk ratio", "ratio"), "odds-ratio": EffectScale("Odds ratio", "ratio")}
# A trial's true effect over its standard error, in the Cochrane database (van Zwet, Schwab and Senn, 2021).
TYPICAL_WEIGHTS, TYPICAL_SDS = (0.32, 0.31, 0.30, 0.07), (0.61, 1.42, 2.16, 5.64)
_LOPSIDED = 0.1  # a fit misses when it moves an end of the stated interval by this share of the half-width


@dataclass(frozen=True)
class Fit:
    """The normal for one statement: a printed result or an expert's view. `ends` are as they were stated."""

    name: str
    scale: EffectScale
    mean: float
    sd: float
    ends: tuple[float, float] | None = None
    confidence: float = USUAL_CONFIDENCE

    @property
    def fitted_ends(self) -> tuple[float, float]:
        reach = self.sd * ndtri((1 + self.confidence) / 2)
        return float(self.scale.shown(self.mean - reach)), float(self.scale.shown(self.mean + reach))

    @property
    def misses(self) -> bool:
        if self.ends is None:
            return False
        low, high = map(self.scale.analysed, self.ends)
        return abs((low + high) / 2 - self.mean) > _LOPSIDED * (high - low) / 2


def _from_ends(
    name: str, scale: EffectScale, mean: float, ends: tuple[float, float], confidence: float, key: str
) -> Fit:
    low, high = (analysed_effect(end, scale, key) for end in ends)
    return Fit(name, scale, mean, (high - low) / (2 * ndtri((1 + confidence) / 2)), ends, confidence)


def _checked_sd(sd: float, scale: EffectScale, key: str) -> float:
    if scale.form == "proportion" and sd > 1:
        raise BepcoreError(
            f"This is wider than any {scale.noun} can be. In a study file, write {sd:g}% as {sd / 100:g}.", key
        )
    return sd


def _result_fit(result: EarlierTrial | Prior, name: str, scale: EffectScale) -> Fit:
    mean = analysed_effect(result.estimate or 0.0, scale, "estimate")
    if result.interval:
        return _from_ends(name, scale, mean, result.interval, result.confidence or USUAL_CONFIDENCE, "interval")
    return Fit(name, scale, mean, _checked_sd(result.se or 0.0, scale, "se"))


def _expert_fit(expert: Expert, name: str, scale: EffectScale) -> Fit:
    median = analysed_effect(expert.median, scale, "median")
    if expert.range:
        return _from_ends(name, scale, median, expert.range, expert.confidence or USUAL_CONFIDENCE, "range")
    assert expert.quartiles
    return _from_ends(name, scale, median, expert.quartiles, 0.5, "quartiles")


def fits(prior: Prior, setting: Frame) -> list[Fit]:
    """A normal for each result or expert behind a prior."""
    if prior.estimate is not None:
        if prior.measure and not setting.control_rate and MEASURES[prior.measure] != setting.scale:
            raise BepcoreError(
                f"Only a binary endpoint that is analysed as a risk difference can take this. Remove it, and give the "
                f"result on the analysis's scale: the {setting.scale.noun}.",
                "measure",
            )
        return [_result_fit(prior, "the result", MEASURES[prior.measure] if prior.measure else setting.scale)]
    found = []
    for place, trial in enumerate(prior.history or ()):
        with blame("history", place):
            found.append(_result_fit(trial, trial.name or f"Trial {place + 1}", setting.scale))
    for place, expert in enumerate(prior.experts or ()):
        with blame("experts", place):
            found.append(_expert_fit(expert, expert.name or f"Expert {place + 1}", setting.scale))
    return found


def pooled_history(trials: Sequence[Fit], tau_scale: float) -> MetaAnalysis:
    return meta_analysis(np.array([fit.mean for fit in trials]), np.array([fit.sd for fit in trials]), tau_scale)


def expert_weights(prior: Prior) -> Floats:
    weights = np.array([1.0 if expert.weight is None else expert.weight for expert in prior.experts or ()])
    return weights / weights.sum()


def _as_risk_difference(fit: Fit, measure: str, control_rate: float) -> Mixture:
    """A normal log ratio is a skewed risk difference. It is cut into slices, each narrow enough to stay normal."""
    narrow, (nodes, weights) = 0.25, hermite(8)
    slices = np.linspace(-4.5, 4.5, 25)
    logs = fit.mean + fit.sd * (math.sqrt(1 - narrow**2) * slices[:, None] + narrow * nodes)
    if measure == "odds-ratio":
        rates = expit(logit(control_rate) + logs)
    else:
        rates = np.exp(np.minimum(math.log(control_rate) + logs, 0))
    means = rates @ weights
    return Mixture.of(np.exp(-(slices**2) / 2), means - control_rate, np.sqrt((rates - means[:, None]) ** 2 @ weights))


def _normal(prior: Prior, setting: Frame) -> Mixture:
    """A prior stated by its centre and strength, or by a preset."""
    key = "alternative" if prior.preset else "mean"
    centre = analysed_effect(getattr(prior, key), setting.scale, key)
    if prior.prior_n:
        return Mixture.normal(centre, setting.unit_sd / math.sqrt(prior.prior_n))
    if prior.tail is None:
        return Mixture.normal(centre, _checked_sd(prior.sd or 0.0, setting.scale, "sd"))
    boundary = setting.boundary_near(centre)
    if prior.preset and setting.rule.depth(centre) <= 0:
        raise BepcoreError(
            f"{setting.text(centre)} lies in the null hypothesis, whose boundary is {setting.text(boundary)}. "
            "Give the effect that is hoped for, on the other side.",
            key,
        )
    if centre == boundary:
        raise BepcoreError(
            "Half of a prior centred on the null's boundary lies beyond it, whatever its strength. "
            "Give its SD, or use the skeptical preset.",
            "tail",
        )
    sd = abs(centre - boundary) / -ndtri(prior.tail)
    return Mixture.normal(boundary if prior.preset == "skeptical" else centre, sd)


def _typical(setting: Frame) -> Mixture:
    if setting.pilot_se is None:
        raise BepcoreError(
            'The typical prior is stated in standard errors of a pilot, so it needs a study of kind "pilot". Choose '
            "another preset.",
            "preset",
        )
    return Mixture.of(TYPICAL_WEIGHTS, np.zeros(len(TYPICAL_SDS)), setting.pilot_se * np.array(TYPICAL_SDS))


def stated_mixture(prior: Prior, setting: Frame) -> Mixture:
    """The prior before any discount, lump or vague part. Errors have keys within the prior's table."""
    if prior.preset == "typical":
        return _typical(setting)
    if prior.components:
        members = []
        for place, part in enumerate(prior.components):
            with blame("components", place):
                mean = analysed_effect(part.mean, setting.scale, "mean")
                members.append(Mixture.normal(mean, _checked_sd(part.sd, setting.scale, "sd")))
        return Mixture.pooled([part.weight for part in prior.components], members)
    found = fits(prior, setting)
    if prior.history:
        return pooled_history(found, _checked_sd(prior.tau_scale or 0.0, setting.scale, "tau_scale")).prediction
    if prior.experts:
        return Mixture.of(expert_weights(prior), [fit.mean for fit in found], [fit.sd for fit in found])
    if prior.measure and setting.control_rate:
        return _as_risk_difference(found[0], prior.measure, setting.control_rate)
    return Mixture.normal(found[0].mean, found[0].sd) if found else _normal(prior, setting)


def adjusted(stated: Mixture, prior: Prior, setting: Frame) -> Mixture:
    """With the prior's discount, its lump on no effect and its vague part."""
    retention = 1.0 if prior.retention is None else prior.retention
    kept = Mixture(stated.weights, retention * stated.means, stated.sds)
    lump, vague = prior.no_effect_weight or 0.0, prior.vague_weight or 0.0
    if not (lump or vague):
        return kept
    members = [kept, Mixture.normal(0, 0), Mixture.normal(0, setting.unit_sd)]
    return Mixture.pooled([max(1 - lump - vague, 0), lump, vague], members)


def mixture(prior: Prior, setting: Frame) -> Mixture:
    return adjusted(stated_mixture(prior, setting), prior, setting)


def worth(sd: float, setting: Frame) -> float | None:
    """The n of a balanced trial whose standard error is this SD."""
    return (setting.unit_sd / sd) ** 2 if sd > 0 else None


def harm_chance(belief: Mixture, setting: Frame) -> float | None:
    """The chance that treatment is worse than control, where the trial says which way is worse."""
    tails = setting.rule.tails
    return float(belief.beyond(0.0, -tails[0][1])) if len(tails) == 1 else None


def tail_of(belief: Mixture, setting: Frame, alternative: float) -> tuple[float, float]:
    """The chance beyond the null's boundary, and that boundary. A prior centred on it has its tail at `alternative`."""
    boundary = setting.boundary_near(belief.mean)
    edge = alternative if belief.mean == boundary else boundary
    return float(belief.beyond(edge, 1 if edge > belief.mean else -1)), edge
