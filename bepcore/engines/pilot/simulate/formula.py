"""Power from a formula, for each of many populations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from bepcore.analyses.base import Truth
from bepcore.arrays import Floats
from bepcore.engines.normal_theory.numerics import hermite, probit, sd_ratio
from bepcore.study.success import Rule

_FARTHEST_SHIFT = 2.0
_CLOSE = 3e-3  # one more of Newton's steps from here leaves no gap to speak of


def _chance(rule: Rule, truth: Truth, n: Any, critical: Any, blur: Any = 1.0) -> Floats:
    spread = np.maximum(truth.spread, 1e-9 * truth.se + 1e-300) * blur
    needed = critical * truth.se
    if rule.observed is not None:
        needed = np.maximum(needed, rule.depth(rule.observed) * np.sqrt(n))
    tails = sum(
        ndtr((side * (truth.effect - boundary) * np.sqrt(n) - needed) / spread) for boundary, side in rule.tails
    )
    return np.minimum(np.fmax(tails - rule.is_equivalence, 0.0), 1.0)  # a population without an effect has no power


def exact_power(rule: Rule, truth: Truth, n: int, nodes: int = 16) -> Floats:
    """For a normal estimate. A t-test's estimated SD is integrated out."""
    if truth.df is None:
        return _chance(rule, truth, n, -ndtri(rule.level))
    df = truth.df[0] * n - truth.df[1]
    if not df > 0:
        return np.zeros(len(truth.effect))
    scores, weights = hermite(nodes if df > 20 else 4 * nodes)
    critical = -stdtrit(df, rule.level) * sd_ratio(df, scores)
    return np.minimum(weights @ _chance(rule, truth, n, critical[:, None]), 1)


def rough_power(rules: Sequence[Rule], truths: Sequence[Truth], sizes: Any) -> Floats:
    """[size, population], as if the endpoints were independent. Simulation corrects it."""
    n = np.asarray(sizes, dtype=float)[:, None]
    power = np.ones((len(n), len(truths[0].effect)))
    for rule, truth in zip(rules, truths, strict=True):
        df = np.inf if truth.df is None else np.maximum(truth.df[0] * n - truth.df[1], 0.5)
        critical = -ndtri(rule.level) if truth.df is None else -stdtrit(df, rule.level)
        power *= _chance(rule, truth, n, critical, np.sqrt(1 + critical**2 / (2 * df)))
    return power


def matching_shift(power: Floats, mean: Floats) -> Floats:
    """For each row of `power`, the shift on the probit scale that gives it this mean."""
    scores, shift = probit(power), np.zeros(len(power))
    for _ in range(5):
        moved = scores + shift[:, None]
        slope = np.exp(-moved * moved / 2).mean(axis=1) / np.sqrt(2 * np.pi)
        gap = mean - ndtr(moved).mean(axis=1)
        shift += np.clip(gap / np.maximum(slope, 1e-3), -0.7, 0.7)
        if np.abs(gap).max() < _CLOSE:
            break
    return np.clip(shift, -_FARTHEST_SHIFT, _FARTHEST_SHIFT)


def shifted(power: Floats, shift: Any) -> Floats:
    return ndtr(probit(power) + shift)
