"""Student's and Welch's t-tests, of two arms or of one against a reference value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bepcore.analyses import continuous
from bepcore.analyses.base import Analysis, Model, PartlyObserved, Truth, by_arm, summed
from bepcore.analyses.fits import Fits
from bepcore.analyses.stratified import common_variance, one_fit
from bepcore.arrays import Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Endpoint


def t_fits(estimate: Floats, n: Floats, squares: Floats, pooled: bool) -> Fits:
    """From each arm's patients and sum of squared deviations: [arm, trial]."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if pooled:
            df = n.sum(axis=0) - len(n)
            variance = squares.sum(axis=0) / df * (1 / n).sum(axis=0)
            enough = (n > 0).all(axis=0) & (df > 0)
        else:
            shares = squares / (n * (n - 1))
            variance = shares.sum(axis=0)
            df = variance**2 / (shares**2 / (n - 1)).sum(axis=0)
            enough = (n > 1).all(axis=0)
        return Fits(estimate, np.sqrt(variance), enough & (variance > 0), df)


def _truth(effect: Floats, per_n: Floats, variances: Floats, pooled: bool) -> Truth:
    spread = np.sqrt((variances / per_n).sum(axis=0))
    # Student's test pools by the arms' sizes, which is not the estimate's true SD when arms and variances both differ.
    se = np.sqrt((variances * per_n).sum(axis=0) / per_n.sum(axis=0) * (1 / per_n).sum(axis=0)) if pooled else spread
    shares, sizes = np.nan_to_num(variances / per_n).mean(axis=1), per_n.mean(axis=1)
    df = sizes.sum(), len(sizes)
    if not pooled and shares.sum() > 0:  # Satterthwaite's, to first order in 1/n
        terms = (shares / shares.sum()) ** 2 / sizes
        df = 1 / terms.sum(), (terms / sizes).sum() / terms.sum() ** 2
    return Truth(np.where(se > 0, effect, np.nan), se, spread, df=df)


class StudentTest(Analysis):
    has_formula = True
    pooled: ClassVar[bool] = True

    def __init__(self, sample: Sample, endpoint: Endpoint) -> None:
        values = continuous.read_outcome(sample, endpoint)
        self.observed = ~np.isnan(values)
        self.microseconds = 0.1 + 0.002 * sample.units
        self._patients = by_arm(sample, np.ones(sample.units))[:, 0]
        # Sums of squares about each arm's own mean lose no digits to a large offset.
        n, total = (by_arm(sample, self.observed, values) @ sample.count).T
        centres = total / np.maximum(n, 1)
        centred = values - centres[sample.stratum]
        self._moments = by_arm(sample, self.observed, centred, centred**2)
        self._signs = np.array([-1.0, 1.0])[-len(centres) :]
        self._offset = self._signs @ centres - _reference(endpoint)

    def _summaries(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        n, total, raw = summed(self._moments, weights).transpose(1, 0, 2)
        means = total / np.where(n > 0, n, 1)
        squares = raw - total * means
        return self._offset + self._signs @ means, n, np.where(squares > continuous.ROUNDING * raw, squares, 0.0)

    def fit(self, weights: Floats) -> Fits:
        return t_fits(*self._summaries(weights), self.pooled)

    def truth(self, weights: Floats) -> Truth:
        effect, per_n, squares = self._summaries(weights)
        with np.errstate(divide="ignore", invalid="ignore"):
            return _truth(effect, per_n, squares / per_n, self.pooled)

    def details(self, weights: Floats) -> dict[str, Any]:
        _, n, squares = self._summaries(weights[None, :])
        return {"sd": float(np.sqrt(squares.sum() / max(n.sum() - len(n), 1)))}

    def fit_pilots(self, weights: Floats) -> tuple[Fits, dict[str, Any]]:
        effects, n, squares = self._summaries(weights)
        if len(n) == 1:  # with no arms to confound, all patients count alike
            return self.fit_pilot(weights.sum(axis=0)), self.details(weights.sum(axis=0))
        precisions = n.prod(axis=0) / np.maximum(n.sum(axis=0), 1)
        fit, sd = common_variance(effects, precisions, squares.sum(), np.maximum(n - 1, 0).sum())
        if not self.pooled:
            df = np.maximum(n - 1, 1)
            shares = (precisions / precisions.sum()) ** 2 * squares / (np.maximum(n, 1) * df)
            fit = one_fit(
                fit.estimate[0], np.sqrt(shares.sum()), shares.sum() ** 2 / max((shares**2 / df).sum(), 1e-300)
            )
        return fit, {"sd": sd}

    def model(self, weights: Floats, rng: np.random.Generator) -> Model:
        effect, n, squares = (part[..., 0] for part in self._summaries(weights[None, :]))
        return NormalModel(float(effect), n, np.maximum(self._patients @ weights - n, 0), squares, self.pooled)


class WelchTest(StudentTest):
    pooled = False


def _reference(endpoint: Endpoint) -> float:
    reference, transform = endpoint.reference, endpoint.transform
    if reference is None or transform is None:
        return reference or 0.0
    if reference < 0 or (reference == 0 and transform == "log"):
        raise BepcoreError(f"Give the reference before the {transform} transform, so above 0.", "reference")
    return float(np.log(reference) if transform == "log" else np.sqrt(reference))


@dataclass(frozen=True, eq=False)
class _NormalTruth(PartlyObserved):
    variances: Floats  # [population, arm]


class NormalModel(Model):
    """Normal outcomes under the prior 1/σ², whose posterior is exact."""

    def __init__(self, effect: float, n: Floats, missing: Floats, squares: Floats, pooled: bool) -> None:
        self._effect, self._n, self._missing, self._pooled = effect, n, missing, pooled
        self._squares = squares.sum(keepdims=True) if pooled else squares
        self._df = (n - 1).sum(keepdims=True) if pooled else n - 1
        if self._df.min() <= 0:
            raise BepcoreError("The pilot has too few patients to estimate a variance.")
        variance = (
            "" if len(n) == 1 else " with one variance for both arms" if pooled else " with a variance for each arm"
        )
        self.name = f"a normal distribution{variance}, with its exact posterior"

    def populations(self, rng: np.random.Generator, count: int, per_n: Floats) -> Truth:
        drawn = self._squares[:, None] / rng.chisquare(self._df[:, None], (len(self._df), count))
        variances = np.broadcast_to(drawn, (len(self._n), count))
        effect = self._effect + rng.standard_normal(count) * np.sqrt((variances / self._n[:, None]).sum(axis=0))
        return self._at(effect, variances, continuous.observed_shares(rng, count, self._n, self._missing), per_n)

    def estimated(self, per_n: Floats) -> Truth:
        variances = np.broadcast_to(self._squares / self._df, self._n.shape)[:, None]
        return self._at(np.array([self._effect]), variances, (self._n / (self._n + self._missing))[:, None], per_n)

    def _at(self, effect: Floats, variances: Floats, shares: Floats, per_n: Floats) -> Truth:
        truth = _truth(effect, shares * per_n[:, None], variances, self._pooled)
        return _NormalTruth(truth.effect, truth.se, truth.spread, variances.T, shares=shares.T, df=truth.df)

    def trials(self, rng: np.random.Generator, truth: _NormalTruth, sizes: Sequence[Ints]) -> Iterator[Fits]:
        variances, luck = truth.variances.T, rng.standard_normal(len(truth.effect))
        for n in continuous.growing_counts(rng, sizes, truth.shares.T):
            estimate = truth.effect + luck * np.sqrt((variances / np.maximum(n, 1)).sum(axis=0))
            squares = variances * 2 * rng.standard_gamma(np.maximum(n - 1, 0) / 2)
            yield t_fits(estimate, n, squares, self._pooled)
