"""Worker processes that jobs share in turn."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from bepcore.errors import BepcoreError

MOST_JOBS = 16
ATTEMPTS = 3  # of one task, when its worker is killed
_HEARTBEAT_SECONDS = 0.2


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    import bepcore.engines.pilot  # noqa: F401  (ready before the first task)

    threadpool_limits(1)
    if hasattr(os, "nice"):
        os.nice(19)  # a slider that moves comes before any job


class Pool:
    """Each free worker goes to the job that has waited longest, so a long job never holds up a short one."""

    def __init__(self, workers: int | None = None, most_jobs: int = MOST_JOBS) -> None:
        self.workers, self._most_jobs = workers or cpu_count(), most_jobs
        self._changed = threading.Condition()
        self._turns: deque[object] = deque()  # the jobs with tasks to start
        self._jobs = self._busy = 0
        self._executor: ProcessPoolExecutor | None = None

    def warm(self) -> None:
        """Start the workers now, so that the first job need not wait for them."""
        with self._changed:
            self._submit(os.getpid)

    def close(self) -> None:
        with self._changed:
            executor, self._executor = self._executor, None
        if executor:
            executor.shutdown(kill_workers=True)

    def _submit(self, task: Callable[[], Any]) -> Future[Any]:
        if self._executor:
            with suppress(BrokenExecutor):
                return self._executor.submit(task)
        single_threaded = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self._executor = ProcessPoolExecutor(self.workers, initializer=_start_worker, env=single_threaded)
        return self._executor.submit(task)

    def _finished(self, _: Future[Any]) -> None:
        with self._changed:
            self._busy -= 1
            self._changed.notify_all()

    def results(
        self, tasks: Sequence[Callable[[], Any]], heartbeat: Callable[[], None] = lambda: None
    ) -> Generator[tuple[int, Any]]:
        """Each task's place and output, as they finish. `heartbeat` ends the job by raising."""
        job, waiting, attempts = object(), deque(range(len(tasks))), [0] * len(tasks)
        running: dict[Future[Any], int] = {}
        with self._changed:
            if self._jobs >= self._most_jobs:
                raise BepcoreError(f"The server is busy with {self._jobs} long jobs. Try again in a minute.")
            self._jobs += 1
        try:
            while waiting or running:
                heartbeat()
                with self._changed:
                    self._start(job, tasks, waiting, running)
                    if not any(future.done() for future in running):
                        self._changed.wait(_HEARTBEAT_SECONDS)
                        self._start(job, tasks, waiting, running)
                for future in [future for future in running if future.done()]:
                    place = running.pop(future)
                    attempts[place] += 1
                    if not isinstance(future.exception(), BrokenExecutor):
                        yield place, future.result()
                    elif attempts[place] < ATTEMPTS:
                        waiting.appendleft(place)  # a task has its own seed, so a second try gives the same numbers
                    else:
                        raise BepcoreError(
                            f"A worker process was killed {ATTEMPTS} times, perhaps for lack of memory, so there is "
                            "no answer. Try again, or give the server more memory."
                        )
        finally:
            with self._changed:
                self._jobs -= 1
                with suppress(ValueError):
                    self._turns.remove(job)
                self._changed.notify_all()

    def _start(
        self, job: object, tasks: Sequence[Callable[[], Any]], waiting: deque[int], running: dict[Future[Any], int]
    ) -> None:
        while waiting:
            if job not in self._turns:
                self._turns.append(job)
            if self._busy >= self.workers or self._turns[0] is not job:
                return
            future = self._submit(tasks[waiting[0]])
            running[future] = waiting.popleft()
            self._turns.popleft()
            self._busy += 1
            future.add_done_callback(self._finished)
            self._changed.notify_all()
