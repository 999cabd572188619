"""Assurance from a pilot's patients, by the bootstraps and by a model (Liu; Huson)."""

from contextlib import closing
from dataclasses import replace
from functools import partial

from bepcore.engines.context import Context, NeedsTrials, Progress
from bepcore.engines.pilot.custom import OwnAnalysis, with_own_analysis
from bepcore.engines.pilot.estimate.computed import Computed, computed_from, read_at
from bepcore.engines.pilot.prepare.setup import prepare
from bepcore.engines.pilot.simulate.schedule import Simulated, work_through
from bepcore.errors import BepcoreError
from bepcore.study.pilot import PilotStudy

_SLOT = "pilot"
_NEED_NO_TRIALS = {"title", "names", "target", "power_target", "priors", "decision"}


def _same_trials(study: PilotStudy, other: PilotStudy) -> bool:
    return all(value == getattr(other, key) for key, value in study if key not in _NEED_NO_TRIALS)


def compute(study: PilotStudy, context: Context) -> Computed | OwnAnalysis:
    last: Computed | None = context.memory.get(_SLOT)
    if context.is_preview:
        return _preview(study, last)
    if context.analysis is not None:
        return with_own_analysis(study, context.data, context.analysis)
    if last and _same_trials(study, last.setup.study):
        computed = computed_from(last.setup.asking(study), last.simulated, last)
    else:
        computed = _simulate(study, context)
    context.memory[_SLOT] = computed
    return computed


def _preview(study: PilotStudy, last: Computed | None) -> Computed:
    if last is None:
        raise NeedsTrials
    simulated = last.setup.study
    as_simulated = study.model_copy(update={"n": simulated.n, "sizes": simulated.sizes})
    if not _same_trials(as_simulated, simulated):
        raise NeedsTrials
    computed = computed_from(last.setup.asking(as_simulated), last.simulated, last)
    if study.n == simulated.n:
        return computed
    drawn = next(iter(computed.rows.values())).figures.curve.n
    if (study.monitoring or study.decision or study.next) and not drawn[0] <= study.n <= drawn[-1]:
        raise NeedsTrials  # only assurance has a formula to carry it beyond the curve
    return replace(read_at(computed, study.n), setup=replace(computed.setup, study=study))


def _simulate(study: PilotStudy, context: Context) -> Computed:
    setup = prepare(study, context.data)
    context.report(Progress(0.0))
    simulated = Simulated()
    with closing(
        work_through(study, setup.comparisons, setup.shown, setup.trials, setup.shape.model_task, context)
    ) as steps:
        for simulated in steps:
            lead = study.methods[0]
            has_lead = 0 in simulated.models if lead == "model" else (0, lead) in simulated.outcomes
            context.report(Progress(simulated.done, partial(computed_from, setup, simulated) if has_lead else None))
    if study.methods == ("model",) and all(isinstance(model, str) for model in simulated.models.values()):
        raise BepcoreError(f"The model could not be fitted. {simulated.models[0]} Choose a bootstrap.", "methods")
    return computed_from(setup, simulated)
