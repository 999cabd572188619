"""A study computed in the background, so that it can show progress, be cancelled and outlive a change of page."""

import threading
import time
from collections.abc import Hashable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bepcore.answer import compute
from bepcore.engines.context import Context, Outputs, Progress, Tasks, in_process
from bepcore.errors import BepcoreError
from bepcore.result import Result
from bepcore.study.base import Study
from bepcore.ui.faults import unexpected
from bepcore.ui.server import shared_pool
from bepcore.ui.turns import give_way

_LONG_SECONDS = 0.7  # such a job always goes to the workers, and only so many are taken at once
_WORTH_SHARING_SECONDS = 0.1  # in the server's own process, this much would hold up everyone's sliders
_PACING_SECONDS = 1.5  # of work, before the time left is estimated
_RECONNECT_SECONDS = 5  # a tab that has been gone for longer was closed


class _Stopped(Exception):
    pass


class Job:
    def __init__(self, study: Study, data: Any, data_id: Hashable, memory: dict[str, Any]) -> None:
        self.study, self.data_id, self.memory = study, data_id, memory
        self.seconds = 0.0  # of this process's time
        self.result: Result | None = None
        self.error: BepcoreError | None = None
        self.progress = Progress(0.0)
        self.started = self._last_seen = time.monotonic()
        self._paced_from: tuple[float, float] | None = None  # when work was first done, and how much
        self.cancelled = False
        self.memo: dict[Hashable, Any] = {}  # whatever the page derives from the result
        script = get_script_run_ctx()
        self._visitor = script.session_id if script else ""
        self._ended = threading.Event()
        threading.Thread(target=self._work, args=(data,), name="bepcore job", daemon=True).start()

    @property
    def running(self) -> bool:
        return not (self._ended.is_set() or self.cancelled)

    def wait(self, since_start: float) -> None:
        self._ended.wait(self.started + since_start - time.monotonic())

    def seconds_left(self) -> float | None:
        """At the pace since the first task ended, which leaves out reading the data and starting workers."""
        if not self._paced_from:
            return None
        since, first = self._paced_from
        done, elapsed = self.progress.done, time.monotonic() - since
        return elapsed * (1 - done) / (done - first) if done > first and elapsed > _PACING_SECONDS else None

    def so_far(self) -> Result | None:
        """The result, or else the answer from the work done until now."""
        partial = self.progress.so_far
        return self.result or (partial() if partial else None)

    def _heartbeat(self) -> None:
        give_way()
        if not runtime.exists() or runtime.get_instance().is_active_session(self._visitor):
            self._last_seen = time.monotonic()
        if self.cancelled or time.monotonic() - self._last_seen > _RECONNECT_SECONDS:
            self.cancelled = True
            raise _Stopped

    def _report(self, progress: Progress) -> None:
        self._heartbeat()
        if progress.done > 0 and not self._paced_from:
            self._paced_from = time.monotonic(), progress.done
        self.progress = progress

    def _mapper(self, tasks: Tasks, seconds: float) -> Outputs:
        pool = shared_pool()
        if seconds > _LONG_SECONDS or (seconds > _WORTH_SHARING_SECONDS and pool.is_warm):
            return pool.results(tasks, self._heartbeat, is_long=seconds > _LONG_SECONDS)
        return in_process(tasks, seconds)

    def _work(self, data: Any) -> None:
        give_way()
        try:
            # Never None for the data: that would let a study's text name a file on the server.
            self.result = compute(self.study, Context(data or {}, self._mapper, self._report, memory=self.memory))
            self.seconds = time.thread_time()
            self.progress = Progress(1.0)
        except _Stopped:
            pass
        except BepcoreError as error:
            self.error = error.with_traceback(None)
        except Exception as error:
            self.error = unexpected(error)
        finally:
            self._ended.set()


def jobs() -> dict[str, Job]:
    """This visitor's latest job on each page. Nothing is shared between visitors."""
    return st.session_state.setdefault("jobs", {})


def drop_job(slot: str) -> None:
    if job := jobs().pop(slot, None):
        job.cancelled = True


def _memory(slot: str, data_id: Hashable) -> dict[str, Any]:
    """Where the engine keeps its trials, for as long as the data stay the same."""
    memories = st.session_state.setdefault("memories", {})
    if slot not in memories or memories[slot][0] != data_id:
        memories[slot] = data_id, {}
    return memories[slot][1]


def job_for(slot: str, study: Study, data: Any = None, data_id: Hashable = None) -> Job:
    """The job for these inputs. Changed inputs cancel the slot's earlier job."""
    job = jobs().get(slot)
    if job is None or job.study != study or job.data_id != data_id:
        drop_job(slot)
        job = jobs()[slot] = Job(study, data, data_id, _memory(slot, data_id))
    return job
