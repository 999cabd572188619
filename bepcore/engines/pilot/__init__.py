"""Assurance from a pilot's patients, by the bootstraps and by a model (Liu; Huson)."""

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
    for simulated in simulate(study, setup.comparisons, setup.shown, setup.trials, context):
        leads = (0, study.methods[0]) in simulated.outcomes or (study.methods[0] == "model" and 0 in simulated.models)
        context.report(Progress(simulated.done, partial(build_result, setup, simulated) if leads else None))
    if study.methods == ("model",) and all(isinstance(model, str) for model in simulated.models.values()):
        raise BepcoreError(f"The model could not be fitted. {simulated.models[0]} Choose a bootstrap.", "methods")
    return build_result(setup, simulated)
