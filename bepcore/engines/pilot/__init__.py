"""Assurance from a pilot's patients, by the bootstraps and by a model (Liu; Huson)."""

from contextlib import closing
from functools import partial

from bepcore.engines.context import Context, Progress
from bepcore.engines.pilot.answer import build_result
from bepcore.engines.pilot.setup import prepare
from bepcore.engines.pilot.simulation import Simulated, simulate
from bepcore.errors import BepcoreError
from bepcore.result import Result
from bepcore.study.pilot import PilotStudy


def run(study: PilotStudy, context: Context) -> Result:
    setup = prepare(study, context.data)
    context.report(Progress(0.0))
    simulated = Simulated()
    with closing(simulate(study, setup.comparisons, setup.shown, setup.trials, context)) as steps:
        for simulated in steps:
            lead = study.methods[0]
            has_lead = 0 in simulated.models if lead == "model" else (0, lead) in simulated.outcomes
            context.report(Progress(simulated.done, partial(build_result, setup, simulated) if has_lead else None))
    if study.methods == ("model",) and all(isinstance(model, str) for model in simulated.models.values()):
        raise BepcoreError(f"The model could not be fitted. {simulated.models[0]} Choose a bootstrap.", "methods")
    return build_result(setup, simulated)
