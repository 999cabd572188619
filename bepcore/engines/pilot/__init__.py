"""Assurance from a pilot's patients, by the bootstraps and by a model (Liu; Huson)."""

from contextlib import closing
from functools import partial

from bepcore.engines.context import Context, Progress
from bepcore.engines.pilot.custom import OwnAnalysis, with_own_analysis
from bepcore.engines.pilot.estimate.computed import Computed, computed_from
from bepcore.engines.pilot.prepare.setup import prepare
from bepcore.engines.pilot.simulate.schedule import Simulated, work_through
from bepcore.errors import BepcoreError
from bepcore.study.pilot import PilotStudy


def compute(study: PilotStudy, context: Context) -> Computed | OwnAnalysis:
    if context.analysis is not None:
        return with_own_analysis(study, context.data, context.analysis)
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
