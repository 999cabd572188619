"""Every stream of a study, worked through together so that each has a first answer early."""

from collections import deque
from collections.abc import Callable, Generator, Hashable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bepcore.arrays import Ints
from bepcore.engines.context import Context
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.modelling import ModelAnswer, ModelTask
from bepcore.engines.pilot.simulate.outcome import Outcome
from bepcore.engines.pilot.simulate.sources import Bootstrap
from bepcore.engines.pilot.simulate.streams import Stream, is_heavy, plan_stream
from bepcore.study.pilot import Method, PilotStudy

PLAIN = "plain"  # in place of a method: the first resampling, with each analysis's plain counterpart
_PLAIN_TRIALS = 2000  # at least, since they are cheap


@dataclass(frozen=True, eq=False)
class Simulated:
    """What has been computed so far. Keys are (treatment's place, method), or (place, pilot's place) for one pilot."""

    done: float = 0.0
    outcomes: Mapping[Hashable, Outcome] = field(default_factory=dict)
    models: Mapping[int, ModelAnswer | str] = field(default_factory=dict)

    def outcome(self, place: int, method: Method) -> Outcome | None:
        model = self.models.get(place) if method == "model" else None
        return model.outcome if isinstance(model, ModelAnswer) else self.outcomes.get((place, method))


def first_resampling(study: PilotStudy) -> Method:
    return next((method for method in study.methods if method != "model"), "bayesian-bootstrap")


def plan_streams(
    study: PilotStudy, comparisons: Sequence[Comparison], shown: Ints, trials: int
) -> dict[Hashable, Stream]:
    streams: dict[Hashable, Stream] = {}

    def planned(comparison: Comparison, method: Method, sizes: Ints) -> Stream:
        has_formula = len(comparison.analyses) == 1 and comparison.analyses[0].has_formula and not study.monitoring
        return plan_stream(
            study, Bootstrap(comparison, method), method, sizes, trials, has_formula, comparison.microseconds
        )

    for place, comparison in enumerate(comparisons):
        methods: list[Method] = [method for method in study.methods if method != "model"]
        for method in methods:
            streams[place, method] = planned(comparison, method, shown)
        # The plain bootstrap also gives the other methods their classical power, and tests the test.
        if "bootstrap" not in methods and not is_heavy(comparison):
            streams[place, "bootstrap"] = planned(comparison, "bootstrap", shown if methods else shown[:0])
        if any(analysis.plain for analysis in comparison.analyses):
            plain = replace(comparison, analyses=tuple(one.plain or one for one in comparison.analyses))
            source, count = Bootstrap(plain, first_resampling(study)), max(trials, _PLAIN_TRIALS)
            streams[place, PLAIN] = plan_stream(
                study, source, PLAIN, shown, count, not study.monitoring, plain.microseconds
            )
        pool = comparison.pool
        for pilot in range(len(pool.shares) if len(pool.shares) > 1 else 0):
            if np.unique(pool.stratum[(pool.pilot == pilot) & (pool.count > 0)]).size == len(comparison.strata):
                streams[place, pilot] = planned(comparison.of_pilot(pilot), first_resampling(study), shown[:0])
    return streams


def work_through(
    study: PilotStudy,
    comparisons: Sequence[Comparison],
    shown: Ints,
    trials: int,
    modelled: type[ModelTask],
    context: Context,
) -> Generator[Simulated]:
    """Yields after each task. The last is complete."""
    streams = plan_streams(study, comparisons, shown, trials)
    queue: list[tuple[float, Hashable, Callable[[], Any], float]] = [
        (number / len(stream.chunks), key, chunk, chunk.trials * stream.microseconds)
        for key, stream in streams.items()
        for number, chunk in enumerate(stream.chunks)
    ]
    if "model" in study.methods:
        tasks = [modelled(study, comparison, shown, trials) for comparison in comparisons]
        # A long task would distort the first estimates of the time left, so it waits unless the answer leads with it.
        turn = 0.0 if study.methods[0] == "model" else 0.25
        queue += [(turn, place, task, task.microseconds) for place, task in enumerate(tasks)]
    queue.sort(key=lambda entry: entry[0])
    total = sum(cost for *_, cost in queue)
    lines: dict[Hashable, deque[int]] = {}
    for place, (_, key, _, _) in enumerate(queue):
        lines.setdefault(key, deque()).append(place)
    state, early = Simulated(), {}
    with closing(context.mapper([task for _, _, task, _ in queue], total / 1e6)) as outputs:
        for place, output in outputs:
            _, key, _, cost = queue[place]
            state, early[place] = replace(state, done=state.done + cost / total), output
            # A stream's chunks are added in their own order, whichever finishes first.
            while lines[key] and lines[key][0] in early:
                state = _added(state, key, early.pop(lines[key].popleft()), streams)
            yield state


def _added(state: Simulated, key: Hashable, output: Any, streams: Mapping[Hashable, Stream]) -> Simulated:
    if isinstance(key, int):
        return replace(state, models={**state.models, key: output})
    tally = state.outcomes[key].tally + output if key in state.outcomes else output
    return replace(state, outcomes={**state.outcomes, key: Outcome(streams[key], tally)})
