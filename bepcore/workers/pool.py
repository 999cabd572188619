"""Worker processes that jobs share in turn."""

import os
import threading
import time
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
_HANDOVER_SECONDS = 2


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    import bepcore.engines.pilot.simulate.schedule  # noqa: F401  (ready before the first task)

    threadpool_limits(1)
    if hasattr(os, "nice"):
        os.nice(5)  # a slider that moves comes first, yet a busy machine does not starve a job


def _await_handover(future: Future[Any]) -> None:
    """Killing the workers while a task is still on its way to them raises a KeyError in loky's own thread."""
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while not (future.running() or future.done()) and time.monotonic() < deadline:
        time.sleep(0.005)


class _Job:
    def __init__(self, tasks: Sequence[Callable[[], Any]], is_long: bool) -> None:
        self.tasks, self.attempts, self.is_long = tasks, [0] * len(tasks), is_long
        self.waiting = deque(range(len(tasks)))
        self.running: dict[Future[Any], int] = {}


class Pool:
    """Each free worker goes to the job that has waited longest, so a long job never holds up a short one."""

    def __init__(self, workers: int | None = None, most_jobs: int = MOST_JOBS) -> None:
        self.workers, self._most_jobs = workers or cpu_count(), most_jobs
        self._changed = threading.Condition()
        self._jobs: list[_Job] = []  # the one that has waited longest comes first
        self._busy = 0
        self._is_closed = False
        self._warming: Future[int] | None = None
        self._latest: Future[Any] | None = None  # tasks are handed over in order
        self._executor: ProcessPoolExecutor | None = None

    @property
    def is_warm(self) -> bool:
        return bool(self._warming and self._warming.done())

    def warm(self) -> None:
        """Start the workers now, so that the first job need not wait for them."""
        with self._changed:
            self._warming = self._submit(os.getpid)

    def close(self) -> None:
        with self._changed:
            executor, self._executor, self._is_closed = self._executor, None, True
        if executor and self._latest:
            _await_handover(self._latest)
            executor.shutdown(kill_workers=True)

    def _submit(self, task: Callable[[], Any]) -> Future[Any]:
        if self._executor:
            with suppress(BrokenExecutor):
                self._latest = self._executor.submit(task)
                return self._latest
        single_threaded = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self._executor = ProcessPoolExecutor(self.workers, initializer=_start_worker, env=single_threaded)
        self._latest = self._executor.submit(task)
        return self._latest

    def _finished(self, _: Future[Any]) -> None:
        with self._changed:
            self._busy -= 1
            self._changed.notify_all()

    def results(
        self, tasks: Sequence[Callable[[], Any]], heartbeat: Callable[[], None] = lambda: None, is_long: bool = True
    ) -> Generator[tuple[int, Any]]:
        """Each task's place and output, as they finish. `heartbeat` ends the job by raising."""
        job = _Job(tasks, is_long)
        with self._changed:
            if is_long and (long := sum(one.is_long for one in self._jobs)) >= self._most_jobs:
                raise BepcoreError(f"The server is busy with {long} long jobs. Try again in a minute.")
            self._jobs.insert(0, job)
        try:
            left = len(tasks)
            while left:
                heartbeat()
                for place, future in self._collect(job):
                    left -= 1
                    yield place, future.result()
        finally:
            with self._changed:
                self._jobs.remove(job)

    def _collect(self, job: _Job) -> list[tuple[int, Future[Any]]]:
        """Wait a moment for tasks of this job to finish."""
        finished = []
        with self._changed:
            self._fill()
            if not any(future.done() for future in job.running):
                self._changed.wait(_HEARTBEAT_SECONDS)
                self._fill()
            for future in [future for future in job.running if future.done()]:
                place = job.running.pop(future)
                job.attempts[place] += 1
                if not isinstance(future.exception(), BrokenExecutor):
                    finished.append((place, future))
                elif job.attempts[place] < ATTEMPTS:
                    job.waiting.appendleft(place)  # a task has its own seed, so another try gives the same numbers
                else:
                    raise BepcoreError(
                        f"A worker process was killed {ATTEMPTS} times, perhaps for lack of memory, so there is no "
                        "answer. Try again, or give the server more memory."
                    )
        return finished

    def _fill(self) -> None:
        if self._is_closed:
            raise BepcoreError("The server is stopping, so there is no answer. Save your study.")
        while self._busy < self.workers and (job := next((job for job in self._jobs if job.waiting), None)):
            future = self._submit(job.tasks[job.waiting[0]])
            job.running[future] = job.waiting.popleft()
            self._jobs.remove(job)
            self._jobs.append(job)
            self._busy += 1
            future.add_done_callback(self._finished)
