"""Linear algebra on one thread, since the number of threads changes the order of its sums and so their last digits."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

import scipy.special  # noqa: F401  (loads SciPy's library, which could not be limited if it came later)
from threadpoolctl import ThreadpoolController

_lock, _limit = threading.Lock(), ExitStack()
_computations = 0


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, and only an import can add one."""
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting is the whole process's, so the last computation to end gives the caller's back."""
    global _computations
    with _lock:
        if not _computations:
            _limit.enter_context(_libraries(len(sys.modules)).limit(limits=1, user_api="blas"))
        _computations += 1
    try:
        yield
    finally:
        with _lock:
            _computations -= 1
            if not _computations:
                _limit.close()
