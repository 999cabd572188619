"""A linear model reduced to its sufficient statistics, in coordinates where the errors are independent.

With γ the combinations of coefficients that the design can estimate, a trial is y = A·γ + σ·ε, where ε is standard
normal and AᵀA is the information, together with an independent residual sum of squares, σ²·χ²(observations − rank).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtri, stdtrit

from bepcore import limits
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError
from bepcore.scales import treatment_size
from bepcore.study.linear_model import Model
from bepcore.study.two_priors import AnalysisPrior, AnalysisVariance, DesignPrior, DesignVariance

_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Normal:
    """γ = mean + σ·root·z for a standard normal z, plus anything at all along the columns of `flat`."""

    mean: Floats
    root: Floats
    flat: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """The analysis at each of several sizes, which are on the first axis. It sees d = y − A·(its prior mean)."""

    estimator: Floats  # its product with d, plus `start`, is the least-squares estimate of the effect
    gain: Floats  # its product with d, plus `start`, is the posterior mean
    start: float
    variance: Floats  # of the effect, per unit of σ²
    conflict: Floats  # the squared length of conflict·d is what disagreement with the prior adds to the residuals
    offset: Floats  # under the design prior, d = offset + σ·(spread·z + ε)
    spread: Floats

    def at(self, place: int) -> Self:
        """The same, at only one of its sizes."""
        arrays = {name: value[place : place + 1] for name, value in vars(self).items() if name != "start"}
        return replace(self, **arrays)


@dataclass(frozen=True, eq=False)
class Reduced:
    rows: Floats  # of one replicate, in terms of γ
    copies: Callable[[Floats], Floats]  # [size, row] for a list of sizes
    contrast: Floats
    threshold: float
    lever: Floats  # adds 1 to the effect by moving one coefficient: the treatment's, as a rule
    design: Normal
    analysis: Normal
    design_variance: DesignVariance | None
    analysis_variance: AnalysisVariance | None

    @property
    def rank(self) -> int:
        return len(self.contrast)

    @property
    def is_flat(self) -> bool:
        return self.analysis.flat.shape[1] == self.rank

    @cached_property
    def effect_mean(self) -> float:
        """Under the design prior. Rounding must not move an effect that was put on a boundary off it."""
        size = np.abs(self.contrast) @ np.abs(self.design.mean) + abs(self.threshold)
        mean = float(self.contrast @ self.design.mean - self.threshold)
        return round(mean, 12 - int(np.ceil(np.log10(size)))) if size else 0.0

    @cached_property
    def effect_root(self) -> Floats:
        root = self.contrast @ self.design.root
        return root * (np.linalg.norm(root) > _NEGLIGIBLE * np.linalg.norm(abs(self.contrast) @ abs(self.design.root)))

    @property
    def sigma(self) -> float:
        """The true σ, or its central value if it is uncertain."""
        variance = self.design_variance
        return float(np.sqrt(variance.scale / variance.shape)) if variance else 1.0

    @property
    def sigma_df(self) -> float | None:
        return 2 * self.design_variance.shape if self.design_variance else None

    @cached_property
    def smallest(self) -> int:
        """An analysis that estimates the variance needs a residual."""
        sizes = np.arange(1.0, limits.MAX_RATIO + 2)
        return int(sizes[np.argmax(self.residual_df(sizes) >= 1)]) if self.analysis_variance else 1

    def residual_df(self, n: Floats) -> Floats:
        return self.copies(n).sum(axis=-1) - self.rank

    def information(self, n: Floats) -> Floats:
        return (self.rows.T * self.copies(n)[:, None, :]) @ self.rows

    def standard_error(self, n: Floats) -> Floats:
        """Of the least-squares estimate, per unit of σ."""
        return np.sqrt(np.linalg.solve(self.information(n), self.contrast) @ self.contrast)

    def critical(self, n: Floats, level: float) -> Floats:
        """Success takes a posterior mean this many √(variance · sum of squares) past the boundary.

        The sum of squares is 2·scale + residuals + conflict, or 1 if the variance is known.
        """
        if self.analysis_variance is None:
            return np.full(len(n), -ndtri(level))
        df = 2 * self.analysis_variance.shape + self.copies(n).sum(axis=-1) - self.analysis.flat.shape[1]
        return -stdtrit(df, level) / np.sqrt(df)

    def posterior(self, n: Floats) -> Posterior:
        root = np.linalg.cholesky(self.information(n)).mT
        estimator = np.linalg.solve(root.mT, self.contrast)
        # Along each of these axes the posterior mean keeps a fixed share of the data: all of it where it is flat.
        flat = self.analysis.flat.shape[1]
        axes = np.linalg.qr(root @ self.analysis.flat, mode="complete").Q
        turn, sds, _ = np.linalg.svd(axes[..., flat:].mT @ root @ self.analysis.root)
        axes[..., flat:] = axes[..., flat:] @ turn
        kept, lost = np.ones(estimator.shape), np.zeros(estimator.shape)
        kept[:, flat:], lost[:, flat:] = sds**2 / (1 + sds**2), 1 / (1 + sds**2)
        along = np.vecmat(estimator, axes)
        return Posterior(
            estimator=estimator,
            gain=np.matvec(axes, kept * along),
            start=float(self.contrast @ self.analysis.mean - self.threshold),
            variance=(kept * along**2).sum(axis=-1),
            conflict=(axes * np.sqrt(lost)[:, None, :]) @ axes.mT,
            offset=root @ (self.design.mean - self.analysis.mean),
            spread=root @ self.design.root,
        )

    def certain_of(self, effect: float) -> Self:
        """With no doubt about the truth: the design prior's means, moved to have this effect."""
        mean = self.design.mean + (effect - self.effect_mean) * self.lever
        return replace(self, design=replace(self.design, mean=mean, root=0 * self.design.root))

    def frequentist(self) -> Self:
        """The limit of a design prior with no doubt and an analysis prior with no opinion."""
        return replace(
            self,
            rows=self.rows / self.sigma,
            design=replace(self.design, root=0 * self.design.root),
            analysis=replace(self.analysis, flat=np.eye(self.rank)),
            design_variance=None,
            analysis_variance=self.analysis_variance and AnalysisVariance(shape=0, scale=0),
        )


def _root(covariance: Any) -> Floats:
    """A square root that keeps its accuracy when the variances are in very different units."""
    matrix = np.array(covariance, dtype=float)
    sds = np.sqrt(np.diag(matrix))
    units = np.where(sds > 0, sds, 1)
    values, vectors = np.linalg.eigh(matrix / np.outer(units, units))
    return sds[:, None] * vectors * np.sqrt(np.where(values > 1e-14, values, 0))


def _span(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    vectors, values, _ = np.linalg.svd(columns / np.where(lengths > 0, lengths, 1), full_matrices=False)
    return vectors[:, values > _NEGLIGIBLE]


def _analysis(prior: AnalysisPrior | None, estimable: Floats) -> Normal:
    size = estimable.shape[1]
    mean, root, informed = np.zeros(size), np.zeros((size, size)), prior.informed() if prior else []
    if prior and informed:
        block = np.ix_(informed, informed)
        mean[informed], root[block] = np.array(prior.mean)[informed], _root(np.array(prior.covariance)[block])
    return Normal(estimable @ mean, estimable @ root, _span(np.delete(estimable, informed, axis=1)))


def reduce(model: Model, design: DesignPrior, analysis: AnalysisPrior | None, moved: int | None = None) -> Reduced:
    """`moved` is the coefficient that the null hypothesis changes: by default the contrast's last."""
    white = np.linalg.solve(np.linalg.cholesky(np.array(model.covariance)), np.array(model.rows))
    lengths = np.linalg.norm(white, axis=0)
    units = np.where(lengths > 0, lengths, 1)
    rows, values, directions = np.linalg.svd(white / units, full_matrices=False)
    used = values > _NEGLIGIBLE
    rows, values, directions = rows[:, used], values[used], directions[used]
    contrast = np.array(model.contrast) / units
    missed = contrast - directions.T @ (directions @ contrast)
    if np.linalg.norm(missed) > 1e-8 * np.linalg.norm(contrast) or contrast[lengths == 0].any():
        raise BepcoreError(
            "The design cannot estimate this contrast, however large the trial: it is no combination of model.rows. "
            "Change the contrast, or add a row that separates its coefficients.",
            "model.contrast",
        )
    estimable = values[:, None] * directions * lengths
    moved = np.flatnonzero(model.contrast)[-1] if moved is None else moved
    allocation: Any = np.array(model.allocation or np.ones(len(rows)))
    variance = analysis.variance if analysis else None
    if design.variance and not variance:
        variance = AnalysisVariance(shape=0, scale=0)  # what is uncertain beforehand must be estimated afterwards
    return Reduced(
        rows=rows,
        copies=lambda n: treatment_size(n[:, None], allocation).astype(float),
        contrast=directions @ contrast / values,
        threshold=model.threshold,
        lever=estimable[:, moved] / model.contrast[moved],
        design=Normal(estimable @ design.mean, estimable @ _root(design.covariance), np.zeros((len(values), 0))),
        analysis=_analysis(analysis, estimable),
        design_variance=design.variance,
        analysis_variance=variance,
    )
