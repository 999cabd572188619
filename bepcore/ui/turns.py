"""All visitors share one interpreter. So page runs take turns, and they and jobs give way to a held slider."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_TURN_SECONDS = 0.15  # a longer run goes on, but no longer holds up the next
_lock = threading.Lock()
_latest: tuple[threading.Event, threading.Event] | None = None  # set when the last in line starts, and when it ends
_PATIENCE_SECONDS = 0.5  # in all, for each run or job, so that dragging cannot starve it
_previews, _preview_ended, _own = 0, threading.Condition(), threading.local()


@contextmanager
def right_of_way() -> Iterator[None]:
    """For the answer to a held slider."""
    global _previews
    with _preview_ended:
        _previews += 1
    try:
        yield
    finally:
        with _preview_ended:
            _previews -= 1
            _preview_ended.notify_all()


def give_way() -> None:
    """Pause while a held slider is being answered. Call it often, since a thread cannot be paused from outside."""
    if _previews and (waited := getattr(_own, "waited", 0.0)) < _PATIENCE_SECONDS:
        start = time.monotonic()
        with _preview_ended:
            _preview_ended.wait_for(lambda: not _previews, _PATIENCE_SECONDS - waited)
        _own.waited = waited + time.monotonic() - start


@contextmanager
def turn() -> Iterator[None]:
    global _latest
    started, ended = threading.Event(), threading.Event()
    with _lock:
        ahead, _latest = _latest, (started, ended)
    try:
        if ahead:
            ahead[0].wait()
            ahead[1].wait(_TURN_SECONDS)
        give_way()
        started.set()
        yield
    finally:
        started.set()
        ended.set()
