"""The `model` method for one comparison, as one task: fitting may be slow, and its trials are cheap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from bepcore.analyses.base import SampledModel
from bepcore.arrays import Ints
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.formula import exact_power
from bepcore.engines.pilot.simulate.outcome import Classical, Outcome
from bepcore.engines.pilot.simulate.sources import Modelled, Source, correlation_root
from bepcore.engines.pilot.simulate.streams import child_seed, plan_stream
from bepcore.engines.pilot.simulate.tally import limit_of_power
from bepcore.errors import BepcoreError
from bepcore.figures import Finding
from bepcore.study.pilot import PilotStudy
from bepcore.study.success import NULL

_MICROSECONDS = 1.0  # a trial from a model


@dataclass(frozen=True, eq=False)
class ModelAnswer:
    names: Sequence[str]  # of the endpoints' models
    outcome: Outcome
    classical: Classical
    findings: Sequence[Finding] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # further JSON keys of its row
    extended: "ModelAnswer | None" = None  # at the follow-up that an endpoint plans


@dataclass(frozen=True, eq=False)
class ModelTask:
    study: PilotStudy
    comparison: Comparison
    shown: Ints
    trials: int

    @property
    def microseconds(self) -> float:
        fitting = 1e6 * sum(analysis.model_seconds for analysis in self.comparison.analyses)
        return fitting + self.trials * _MICROSECONDS * (len(self.shown) + 2) * len(self.comparison.plan.gates)

    def __call__(self) -> ModelAnswer | str:
        """The answer, or why the pilot does not allow the model."""
        comparison = self.comparison
        rng = np.random.default_rng(child_seed(self.study, "fitting"))
        try:
            models = [analysis.model(comparison.pool.effective, rng) for analysis in comparison.analyses]
        except BepcoreError as error:
            return error.message
        source = Modelled(comparison, models, correlation_root(comparison, rng))
        answer = self._answer(source, rng)
        extended = [(isinstance(model, SampledModel) and model.extended) or model for model in models]
        if extended == models:
            return answer
        return replace(answer, extended=self._answer(replace(source, models=extended), rng))

    def _answer(self, source: Modelled, rng: np.random.Generator) -> ModelAnswer:
        comparison, models = self.comparison, source.models
        fixed = replace(source, is_fixed=True)
        estimated = fixed.populations(rng, 1)[0]
        is_normal = models[0].trials(rng, estimated, []) is None
        is_simple = len(models) == 1 and comparison.plan.monitoring is None
        has_formula = is_simple and (is_normal or comparison.analyses[0].has_formula)
        if has_formula:
            powers = [
                exact_power(comparison.plan.rules[0], estimated, n, 64)[0] for n in (comparison.plan.n, *self.shown)
            ]
            classical = Classical(powers[0], None, np.array(powers[1:]))
        else:
            classical = Classical.simulated(self.simulate(fixed, "classical model", False), self.shown)
        if has_formula and isinstance(models[0], SampledModel):
            every_draw = replace(self, trials=len(models[0].draws(comparison.per_n).effect))
            outcome = _averaged(every_draw.simulate(source, "model", has_formula), models[0])
        else:
            outcome = self.simulate(source, "model", has_formula)
        return ModelAnswer(
            [model.name for model in models],
            outcome,
            classical,
            [finding for model in models for finding in model.findings],
            {key: value for model in models for key, value in model.details.items()},
        )

    def simulate(self, source: Source, name: str, has_formula: bool) -> Outcome:
        stream = plan_stream(self.study, source, name, self.shown, self.trials, has_formula, _MICROSECONDS)
        return Outcome(stream, reduce(add, (chunk() for chunk in stream.chunks)))


def _averaged(simulated: Outcome, model: SampledModel) -> Outcome:
    """The power formula, averaged over a sampled posterior: the counts expected in as many trials as it is worth.

    A power varies less than a success does, so the Monte Carlo errors that follow from these counts are upper bounds.
    """
    stream, trials = simulated.stream, model.effective_draws
    comparison = stream.source.comparison
    rule, truth = comparison.plan.rules[0], model.draws(comparison.per_n)
    each = trials / len(truth.effect)
    power, part = exact_power(rule, truth, comparison.plan.n), rule.classify(truth.effect)
    expected: dict[str, Any] = {
        "trials": trials,
        "successes": each * np.array([exact_power(rule, truth, n).sum() for n in stream.sizes]),
        "wrong": each * exact_power(rule.opposite, truth, comparison.plan.n).sum() if rule.opposite else 0,
        "parts": each * np.bincount(part, power, 3),
        "own": each * power.sum(keepdims=True),
        "true": each * np.sum(part != NULL),
        "limit": each * limit_of_power([rule], [truth]).sum(),
    }
    return Outcome(stream, replace(simulated.tally, counts=replace(simulated.tally.counts, **expected)))
