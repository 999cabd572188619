"""Liu's model of a crossover pilot: one multivariate normal over all endpoints and periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bepcore.analyses.convergence import convergence
from bepcore.analyses.crossover import Crossover
from bepcore.analyses.multivariate import Gibbs, Observations
from bepcore.analyses.multivariate_reml import Structure, restricted_fit
from bepcore.arrays import Floats
from bepcore.errors import BepcoreError

CHAINS = 20
WARM_UP = 100  # steps of each chain; the second half of them sets the thinning
_MOST_THIN = 10
_FEWEST_DRAWS = 20  # of each chain
_MOST_COLUMNS = 40
_COLLINEAR = 1e-10
_MICROSECONDS = 4_000_000  # that one run of the sampler may take, by a rough count


@dataclass(frozen=True, eq=False)
class Parameters:
    """Possible truths, on the analysis scale."""

    effect: Floats  # [draw, endpoint], of the treatment that is assessed
    covariance: Floats  # [draw, endpoint, period, endpoint, period]


@dataclass(frozen=True, eq=False)
class Posterior(Parameters):
    thin: int
    r_hat: float  # the worst over the treatment effects and the log variances
    effective_draws: float


class CrossoverModel:
    """Each endpoint has its own intercept, period effects and treatment effects."""

    def __init__(self, analyses: Sequence[Crossover], chosen: Floats) -> None:
        """It is fitted to the subjects of the pilots whose entry in `chosen` is above 0."""
        grid = analyses[0].grid
        values = np.stack([analysis.values for analysis in analyses], axis=1)
        used = (chosen[grid.pilot] > 0) & ~np.isnan(values).all(axis=(1, 2))
        attended = ~np.isnan(values[used]).all(axis=(0, 1))
        if not attended.all():
            period = grid.periods[int(np.argmin(attended))]
            raise BepcoreError(f"No subject has a value in period {period}. Filter that period out.")
        values, (orders, group) = values[used], np.unique(grid.treatment[used], axis=0, return_inverse=True)
        self._shape = endpoints, periods = values.shape[1:]
        self.columns = endpoints * periods
        self._units = np.nanstd(values, axis=(0, 2))
        values = (values - np.nanmean(values, axis=(0, 2))[:, None]) / self._units[:, None]
        tested = analyses[0].picks.tested
        given = np.union1d(orders[orders > 0], [tested])
        by_period = np.broadcast_to(np.eye(periods), (len(orders), periods, periods))
        terms = np.concatenate([by_period, orders[:, :, None] == given], axis=2)
        self._effects = terms.shape[2] * np.arange(endpoints)[:, None] + periods + np.arange(len(given))
        self._tested = self._effects[:, np.searchsorted(given, tested)]
        design = np.array([np.kron(np.eye(endpoints), one) for one in terms])
        self.data = Observations(values.reshape(len(values), -1), group, design)
        self._require_enough(terms)

    def _require_enough(self, terms: Floats) -> None:
        """Σ's posterior is proper if no combination of the complete subjects' columns can be fitted exactly."""
        data, (endpoints, periods) = self.data, self._shape
        size = f"{endpoints} endpoint{'s' * (endpoints > 1)} in {periods} periods"
        if self.columns > _MOST_COLUMNS:
            raise BepcoreError(f"It takes up to {_MOST_COLUMNS} values a subject, and {size} make {self.columns}.")
        regressors = terms.reshape(len(terms), -1)
        needed, found = self.columns + np.linalg.matrix_rank(regressors) + 2, int(data.is_complete.sum())
        if found < needed:
            fewer = ", or fewer endpoints" if endpoints > 1 else ""
            raise BepcoreError(
                f"A covariance over {size} needs at least {needed} subjects with every value, and the pilot has "
                f"{found}. Use a larger pilot{fewer}."
            )
        group, values = data.group[data.is_complete], data.values[data.is_complete]
        if np.linalg.matrix_rank(terms[np.unique(group)].reshape(-1, terms.shape[2])) < terms.shape[2]:
            raise BepcoreError("The subjects with every value do not tell each treatment apart from the periods.")
        residuals = values - regressors[group] @ np.linalg.lstsq(regressors[group], values)[0]
        variances = np.linalg.eigvalsh(residuals.T @ residuals)
        if variances[0] < _COLLINEAR * variances[-1]:
            raise BepcoreError("One endpoint, or one period, follows exactly from the others. Remove it.")

    def _on_scale(self, coefficients: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        effect = coefficients[..., self._tested].reshape(-1, len(self._units)) * self._units
        scale = np.outer(self._units, self._units)[:, None, :, None]
        return effect, covariance.reshape(-1, *self._shape, *self._shape) * scale

    def estimate(self, structure: Structure) -> Parameters | None:
        fitted = restricted_fit(self.data, structure)
        return fitted and Parameters(*self._on_scale(*fitted))

    def _watched(self, coefficients: Floats, covariance: Floats) -> Floats:
        return np.concatenate(
            [coefficients[..., self._effects.ravel()], np.log(np.einsum("dcii->dci", covariance))], axis=2
        )

    @property
    def _step_microseconds(self) -> float:
        groups, columns, terms = self.data.design.shape
        gaps = self.data.missing[~self.data.is_complete]
        imputing = 7 * len(np.unique(gaps, axis=0)) + 0.1 * gaps.size
        return 10 + 0.15 * columns**2 + (0.04 + 0.0002 * groups * columns) * terms**2 + imputing

    def sample(self, rng: np.random.Generator, prior_df: float, wanted: int) -> Posterior:
        """As many nearly independent draws as are wanted, or as can be had in a few seconds."""
        sampler = Gibbs(self.data, prior_df, CHAINS, rng)
        sampler.run(1, WARM_UP // 2)
        trial = self._watched(*sampler.run(WARM_UP // 2))
        thin = int(np.clip(np.ceil(CHAINS * len(trial) / convergence(trial)[1].min()), 1, _MOST_THIN))
        affordable = _MICROSECONDS / (self._step_microseconds * thin)
        coefficients, covariance = sampler.run(max(int(np.ceil(min(wanted, affordable) / CHAINS)), _FEWEST_DRAWS), thin)
        r_hat, effective = convergence(self._watched(coefficients, covariance))
        return Posterior(*self._on_scale(coefficients, covariance), thin, float(r_hat.max()), float(effective.min()))
