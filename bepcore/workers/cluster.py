"""The same tasks on a Dask cluster. Each carries its pilot's data to a worker."""

import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from bepcore.errors import BepcoreError
from bepcore.threads import one_thread
from bepcore.version import __version__

_CONNECT_SECONDS = 15
_ABANDONED_SECONDS = 60  # without any worker
_TASKS_PER_THREAD = 3


def _installed_version() -> str:
    from bepcore.version import __version__

    return __version__


def _on_one_thread(task: Callable[[], Any]) -> Any:
    with one_thread():
        return task()


def cluster_results(address: str, tasks: Sequence[Callable[[], Any]]) -> Generator[tuple[int, Any]]:
    """Each task's place and output, as they finish. Dask gives a killed worker's tasks to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise BepcoreError("--cluster needs Dask. Install bepcore with its `cluster` extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise BepcoreError(f'No Dask scheduler answers at "{address}". Give one like tcp://host:8786.') from None
    with client:
        try:
            _require_same_version(client)
            yield from _results(client, tasks)
        except (KilledWorker, OSError, CancelledError):
            raise BepcoreError("The cluster lost its workers or its scheduler, so there is no answer.") from None


def _require_same_version(client: Any) -> None:
    for worker, version in client.run(_installed_version, on_error="return").items():
        if version != __version__:
            raise BepcoreError(f"The worker at {worker} lacks bepcore {__version__}. Install it on every worker.")


def _results(client: Any, tasks: Sequence[Callable[[], Any]]) -> Generator[tuple[int, Any]]:
    from distributed import wait

    waiting, running = iter(enumerate(tasks)), dict[Any, int]()
    last_staffed = time.monotonic()
    while True:
        threads = sum(client.nthreads().values())
        last_staffed = time.monotonic() if threads else last_staffed
        if time.monotonic() - last_staffed > _ABANDONED_SECONDS:
            raise BepcoreError(f"The cluster has had no worker for {_ABANDONED_SECONDS} seconds. Start some.")
        for place, task in islice(waiting, max(_TASKS_PER_THREAD * max(threads, 1) - len(running), 0)):
            running[client.submit(_on_one_thread, task, pure=False)] = place
        if not running:
            return
        try:
            done = wait(list(running), timeout=1, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            continue
        for future in done:
            yield running.pop(future), future.result()
