"""A linear model in the terms of the normal-theory core."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bepcore.arrays import Floats
from bepcore.engines.linear_model.reduction import Reduced
from bepcore.engines.linear_model.scatter import possible_trials
from bepcore.engines.normal_theory import Forecast, Mixture, Trial, TrialFamily, t_test, z_test
from bepcore.engines.normal_theory.numerics import both_between
from bepcore.figures import Scatter
from bepcore.study.success import Rule


def _remembered(compute: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """The core asks about the same sizes many times, in arrays of many shapes. `compute` puts them on its last axis."""
    known: dict[bytes, Floats] = {}

    def recall(n: Floats) -> Floats:
        if (key := n.tobytes()) not in known:
            known[key] = compute(n.ravel())
        return known[key].reshape(known[key].shape[:-1] + n.shape)

    return recall


def flat_forecast(model: Reduced, rule: Rule) -> Forecast:
    """With every coefficient flat, the analysis sees only the least-squares estimate and the residuals."""
    variance, standard_error = model.analysis_variance, _remembered(model.standard_error)

    def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
        unit = standard_error(n)
        se = unit * model.sigma * noise
        if variance is None:
            return z_test(rule, se)
        df = model.residual_df(n.ravel()).reshape(n.shape)
        return t_test(rule, se, df, 2 * variance.shape, 2 * variance.scale * unit**2)

    prior = Mixture.normal(model.effect_mean, model.sigma * float(np.linalg.norm(model.effect_root)))
    return Forecast(
        TrialFamily(rule, trial_at, model.sigma_df, model.smallest), prior, scaled=model.sigma_df is not None
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class InformedForecast(Forecast):
    """A known variance and an informative analysis prior.

    Power then depends on every coefficient, but only through the expected posterior mean. So the core's "effect"
    is that expectation in standard units, and whatever concerns the contrast itself is worked out here.
    """

    model: Reduced
    flat: Forecast

    @property
    def truths(self) -> Floats:
        return self.flat.truths

    @property
    def ceiling(self) -> float:
        return self.flat.ceiling

    def scatter(self, n: int) -> Scatter:
        return possible_trials(self.model, self.family.rule, n)

    def parts(self, n: Any) -> Floats:
        sizes, rule = np.atleast_1d(np.asarray(n, dtype=float)), self.family.rule
        mean, sd = self.flat.prior.mean, self.flat.prior.sd
        if sd == 0:
            return self.assurance(sizes)[:, None] * self.truths
        post, trial = self.model.posterior(sizes), self.family.trial(sizes)
        noise = np.linalg.norm(post.gain, axis=-1)
        shared = np.vecmat(post.gain, post.spread) @ self.model.effect_root / sd * trial.se / noise
        # Rescaled, the judged statistic is the contrast plus independent noise, which is what the core integrates.
        shared = np.where(np.abs(shared) < 1e-12, 1e-12, shared)
        cuts = np.sort([mean + cut[:, 0] * sd / shared for cut in (trial.low, trial.high)], axis=0)
        added = np.sqrt(np.maximum(1 - shared**2, 0) + trial.se**2) * sd / np.abs(shared)
        found = np.zeros((len(sizes), 3))
        for low, high, part in rule.regions():
            found[:, part] += both_between((low, high), (cuts[0], cuts[1]), mean, sd, added)
        return np.clip(self.truths - found if trial.outside else found, 0, 1)


def exact_forecast(model: Reduced, rule: Rule) -> Forecast:
    """For a model that is flat or has a known variance."""
    flat = flat_forecast(model, rule)
    if model.is_flat:
        return flat

    @_remembered
    def summaries(n: Floats) -> Floats:
        """The posterior mean's expectation, its SDs from the truth and from sampling, and the posterior SD."""
        post = model.posterior(n)
        noise = np.linalg.norm(post.gain, axis=-1)
        doubt = np.maximum(np.linalg.norm(np.vecmat(post.gain, post.spread), axis=-1), 1e-9 * noise)
        return np.array([post.start + np.vecdot(post.gain, post.offset), doubt, noise, np.sqrt(post.variance)])

    def trial_at(rule: Rule, n: Floats, noise: Floats) -> Trial:
        centre, doubt, sampling, sd = summaries(n)
        reach = model.critical(np.ones(1), rule.level)[0] * sd
        return Trial.from_cuts(rule, noise * sampling / doubt, lambda at, side: (at + side * reach - centre) / doubt)

    return InformedForecast(TrialFamily(rule, trial_at), Mixture.normal(0, 1), model=model, flat=flat)
