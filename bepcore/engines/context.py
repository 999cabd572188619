"""What an engine is given beside the study: the data, a place to compute, and someone to tell."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

Tasks = Sequence[Callable[[], Any]]
Outputs = Generator[tuple[int, Any]]

# Given tasks that pickle, and a rough total of their seconds: each one's place and output, in any order.
Mapper = Callable[[Tasks, float], Outputs]


def in_process(tasks: Tasks, seconds: float) -> Outputs:
    return ((place, task()) for place, task in enumerate(tasks))


@dataclass(frozen=True)
class Progress:
    done: float  # from 0 to 1
    # From the work done until now: an engine gives figures, and a caller gets a Result.
    so_far: Callable[[], Any] | None = None


class NeedsTrials(Exception):
    """A preview cannot be given from what has been simulated."""


@dataclass(frozen=True)
class Context:
    """Slow engines call `report` often. It cancels them by raising."""

    # A DataFrame, or a mapping from each pilot's file name or place to a DataFrame, bytes or a Dataset.
    # None reads the files that the study names.
    data: Any = None
    mapper: Mapper = in_process
    report: Callable[[Progress], None] = lambda progress: None
    analysis: Callable[[Any], bool | None] | None = None  # a Python caller's own, in place of a pilot's endpoints
    # One visitor's own, for one set of data. An engine keeps its simulated trials here, for the next study to reuse.
    memory: dict[str, Any] = field(default_factory=dict)
    is_preview: bool = False  # a slider is held: simulate no trial, and leave `memory` as it is
