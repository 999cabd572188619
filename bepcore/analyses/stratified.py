"""Several pilots as the strata of one fit, so that a difference between them cannot pass for an effect."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bepcore.analyses.fits import Fits
from bepcore.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Tested(Fits):
    """One fit whose test is not its estimate over its standard error."""

    p_value: float
    has_interval: bool = True

    def p(self) -> Floats:
        return np.array([self.p_value])

    def interval(self, level: float) -> tuple[Floats, Floats] | None:
        return super().interval(level) if self.has_interval else None


def one_fit(estimate: float, se: float, df: float | None = None) -> Fits:
    return Fits(np.array([estimate]), np.array([se]), np.array([se > 0]), None if df is None else np.array([df]))


def with_test(fit: Fits, p_value: float, has_interval: bool = True) -> Fits:
    return Tested(fit.estimate, fit.se, fit.converged, p_value=p_value, has_interval=has_interval)


def weighted(estimates: Floats, variances: Floats, weights: Floats) -> Fits:
    """The pilots' own estimates, averaged. One with no weight is left out."""
    used = weights > 0
    shares = weights[used] / weights[used].sum()
    return one_fit(shares @ estimates[used], np.sqrt(shares**2 @ variances[used]))


def by_precision(own: Fits) -> Fits:
    with np.errstate(divide="ignore", invalid="ignore"):
        return weighted(own.estimate, own.se**2, np.where(own.converged, own.se**-2.0, 0))


def common_variance(estimates: Floats, precisions: Floats, squares: float, df: float) -> tuple[Fits, float]:
    """Least squares with one effect and one residual SD, from each pilot's own. `precisions` are per unit of σ²."""
    used = precisions > 0
    estimate = np.average(estimates[used], weights=precisions[used])
    df += used.sum() - 1
    sd = float(np.sqrt((squares + precisions[used] @ (estimates[used] - estimate) ** 2) / max(df, 1)))
    return one_fit(estimate, sd / np.sqrt(precisions.sum()), df), sd


def mantel_haenszel(x: Floats, n: Floats) -> tuple[Fits, Floats]:
    """From events and patients [arm, pilot]: the risk difference with Cochran's test, and the two weighted rates."""
    x, n = x[:, n.min(axis=0) > 0], n[:, n.min(axis=0) > 0]
    rates, total, pooled = x / n, n.sum(axis=0), x.sum(axis=0) / n.sum(axis=0)
    weights = n.prod(axis=0) / total
    fit = weighted(rates[1] - rates[0], (rates * (1 - rates) / n).sum(axis=0), weights)
    null_variance = weights @ (pooled * (1 - pooled) * total / (total - 1))
    z = fit.estimate[0] * weights.sum() / np.sqrt(null_variance) if null_variance else 0.0
    return with_test(fit, 2 * ndtr(-abs(z))), rates @ weights / weights.sum()
