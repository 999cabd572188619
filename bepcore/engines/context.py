"""What an engine is given beside the study: the data, a place to compute, and someone to tell."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from bepcore.result import Result

Task = TypeVar("Task")
Output = TypeVar("Output")


class Mapper(Protocol):
    """Yields `work(task)` in the order of the tasks, wherever they are computed. Both must pickle.

    `heavy` says that even one task is too slow for the caller's own process.
    """

    def __call__(self, work: Callable[[Task], Output], tasks: Sequence[Task], heavy: bool) -> Iterator[Output]: ...


def in_process(work: Callable[[Task], Output], tasks: Sequence[Task], heavy: bool) -> Iterator[Output]:
    return map(work, tasks)


@dataclass(frozen=True)
class Progress:
    done: float  # from 0 to 1
    so_far: Callable[[], Result] | None = None  # the answer from the work done until now


@dataclass(frozen=True)
class Context:
    """Slow engines call `report` often. It cancels them by raising."""

    data: Any = None  # a DataFrame, or a mapping from file name to DataFrame or bytes; None reads the named files
    mapper: Mapper = in_process
    report: Callable[[Progress], None] = lambda progress: None
