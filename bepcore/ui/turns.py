"""Page runs take turns. They share one interpreter, so dozens at once would all be slow, and starve a held slider."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TURN_SECONDS = 0.15  # a longer run goes on, but no longer holds up the next
_lock = threading.Lock()
_latest: tuple[threading.Event, threading.Event] | None = None  # set when the last in line starts, and when it ends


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
        started.set()
        yield
    finally:
        started.set()
        ended.set()
