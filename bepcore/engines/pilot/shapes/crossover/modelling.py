"""The `model` method for a crossover: assurance under both of Liu's priors, and power under both her covariances."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bepcore.analyses.crossover import Crossover
from bepcore.analyses.crossover_model import CHAINS, CrossoverModel, Parameters, Posterior
from bepcore.analyses.multivariate_reml import kronecker, unstructured
from bepcore.arrays import Ints
from bepcore.engines.pilot.shapes.crossover.normal_trials import NormalTrials, planned_crossover
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.formula import exact_power
from bepcore.engines.pilot.simulate.modelling import ModelAnswer, ModelTask
from bepcore.engines.pilot.simulate.outcome import Classical, Outcome
from bepcore.engines.pilot.simulate.streams import child_seed, plan_stream
from bepcore.errors import BepcoreError
from bepcore.figures import Finding

_MOST_DRAWS = 10_000
_MOST_INNER_CELLS = 16_000  # draws × endpoints for which each draw has its own inner loop
_CLASSICAL_TRIALS = 20_000
_MOST_R_HAT = 1.05
_FAR_APART = 1.0  # standard errors of the pilot's own estimate
_LEAST_EFFECTIVE = 0.4  # of the draws


def analyses_of(comparison: Comparison) -> list[Crossover]:
    return [analysis for analysis in comparison.analyses if isinstance(analysis, Crossover)]


@dataclass(frozen=True, eq=False)
class CrossoverModelTask(ModelTask):
    @property
    def _analyses(self) -> list[Crossover]:
        return analyses_of(self.comparison)

    def __call__(self) -> ModelAnswer | str:
        try:
            return self._both_ways(CrossoverModel(self._analyses, self.comparison.pool.shares))
        except BepcoreError as error:
            return error.message
        except np.linalg.LinAlgError:
            return "Its covariance is too near to singular. Use fewer endpoints, or a larger pilot."

    def _both_ways(self, model: CrossoverModel) -> ModelAnswer:
        assert self.study.crossover
        chosen = self.study.crossover.prior_df or 0
        posteriors, outcomes, priors = {}, {}, []
        for prior, prior_df in ((0, 0), ("p+1", model.columns + 1)):
            # The seed leaves the treatment out, so that all treatments are judged on the same draws.
            rng = np.random.default_rng(child_seed(self.study, "gibbs", prior_df))
            posteriors[prior] = posterior = model.sample(rng, prior_df, min(self.trials, _MOST_DRAWS))
            outcomes[prior] = self._outcome(posterior, self.shown if prior == chosen else self.shown[:0])
            priors.append(_prior_details(prior_df, posterior, outcomes[prior]))
        classical = {
            "unstructured": self._classical(model.estimate(unstructured), self.shown),
            "kronecker": self._classical(model.estimate(kronecker(len(self._analyses))), self.shown[:0]),
        }
        return ModelAnswer(
            (),
            outcomes[chosen],
            classical["unstructured"],
            [*self._findings(priors, classical), *self._disagreement(model, posteriors[chosen])],
            {
                "priors": priors,
                "classical": {name: {"power": one.planned, "mc_se": one.error} for name, one in classical.items()},
            },
        )

    def _source(self, parameters: Parameters) -> NormalTrials:
        return planned_crossover(self.comparison, self._analyses, parameters)

    def _outcome(self, parameters: Parameters, shown: Ints) -> Outcome:
        """In one chunk, so that each draw has one trial and the Monte Carlo error is the binomial one."""
        source, endpoints = self._source(parameters), len(self._analyses)
        trials = _CLASSICAL_TRIALS if source.is_fixed else len(source.effect)
        stream = plan_stream(self.study, source, "model", shown, trials, endpoints == 1, 1.0)
        chunk = replace(stream.chunks[0], trials=trials, inner_every=-(-trials * endpoints // _MOST_INNER_CELLS))
        return Outcome(replace(stream, chunks=[chunk]), chunk())

    def _classical(self, estimate: Parameters | None, shown: Ints) -> Classical:
        if estimate is None:
            return Classical(None, None, np.full(len(shown), np.nan))
        if len(self._analyses) > 1:
            return Classical.simulated(self._outcome(estimate, shown), shown)
        truth = self._source(estimate).populations(np.random.default_rng(0), 1)[0]
        powers = [float(exact_power(self.comparison.plan.rules[0], truth, n, 64)[0]) for n in (self.study.n, *shown)]
        return Classical(powers[0], None, np.array(powers[1:]))

    def _findings(self, priors: list[dict[str, Any]], classical: dict[str, Classical]) -> Iterator[Finding]:
        for prior in priors:
            if prior["r_hat"] > _MOST_R_HAT or prior["effective_draws"] < _LEAST_EFFECTIVE * prior["draws"]:
                yield Finding("slow mixing", (prior["prior_df"],))
        for name, power in classical.items():
            if power.planned is None:
                yield Finding("no classical power", (name,))
        if any(pilot.weight for pilot in self.study.pilots) and np.count_nonzero(self.comparison.pool.shares) > 1:
            yield Finding("weights unused")

    def _disagreement(self, model: CrossoverModel, posterior: Posterior) -> Iterator[Finding]:
        """An unstructured covariance adjusts each effect by every other column, which in a small pilot adds noise."""
        fits = [analysis.fit_pilot(self.comparison.pool.mean) for analysis in self._analyses]
        own, se = np.array([(fit.estimate[0], fit.se[0]) for fit in fits]).T
        modelled = posterior.effect.mean(axis=0)
        place = int(np.argmax(gaps := np.abs(modelled - own) / se))
        if gaps[place] > _FAR_APART:
            sizes = model.columns * (model.columns + 1) // 2, len(model.data.values)
            yield Finding("model disagrees", (place, self.comparison.name, modelled[place], own[place], *sizes))


def _prior_details(prior_df: int, posterior: Posterior, outcome: Outcome) -> dict[str, Any]:
    return {
        "prior_df": prior_df,
        **dict(zip(("assurance", "mc_se"), outcome.planned(), strict=True)),
        "chains": CHAINS,
        "thin": posterior.thin,
        "draws": len(posterior.effect),
        "effective_draws": round(posterior.effective_draws),
        "r_hat": posterior.r_hat,
    }
