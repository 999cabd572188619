"""What an engine is given beside the study: the data, a place to compute, and someone to tell."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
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
    so_far: Callable[[], Any] | None = (
        None  # from the work done until now: an engine gives figures, a caller gets a Result
    )


@dataclass(frozen=True)
class Context:
    """Slow engines call `report` often. It cancels them by raising."""

    # A DataFrame, or a mapping from each pilot's file name or place to a DataFrame, bytes or a Dataset.
    # None reads the files that the study names.
    data: Any = None
    mapper: Mapper = in_process
    report: Callable[[Progress], None] = lambda progress: None
    analysis: Callable[[Any], bool | None] | None = None  # a Python caller's own, in place of a pilot's endpoints
