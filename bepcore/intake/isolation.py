"""Binary formats are read in a process of their own, where a crash, a hang or a huge allocation harms nobody.

The file goes in and the table comes out through pipes, so nothing touches the disk, and whatever the reader
prints is thrown away, since it could quote patients' data.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.intake.table import Request, Table, damaged

_READERS = {"xlsx": "workbooks", "xls": "workbooks", "r": "r_files", "parquet": "parquet_files"}
_COMMAND = (sys.executable, "-P", "-m", __name__)
_SETTINGS = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
# Many uploads at once wait their turn rather than add up their memory.
_TURNS = threading.BoundedSemaphore(2)
_TOO_BIG = "Keep only the rows and columns that the analysis needs, or save the table as CSV."


def read_isolated(request: Request) -> Table:
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    caps = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    try:
        with _TURNS:
            done = subprocess.run(
                _COMMAND,
                input=pickle.dumps((request, caps)),
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | _SETTINGS | {"PYTHONPATH": path},
                timeout=limits.MAX_READ_SECONDS,
            )
    except subprocess.TimeoutExpired:
        raise BepcoreError(
            f"It was not read within {limits.MAX_READ_SECONDS:g} seconds, so it is damaged or too large. {_TOO_BIG}"
        ) from None
    except OSError as error:
        raise BepcoreError(
            f"Its reader could not be started: {error.strerror}. Try again, or give a CSV file."
        ) from None
    if done.returncode:
        raise BepcoreError(f"It cannot be read as {request.form}: it is damaged, or far too large. {_TOO_BIG}")
    answer: Table | BepcoreError = pickle.loads(done.stdout)
    if isinstance(answer, BepcoreError):
        raise answer
    return answer


def read_here(request: Request) -> Table:
    """Read in this process."""
    reader = import_module(f"bepcore.intake.{_READERS.get(request.kind, 'labelled_files')}")
    try:
        return reader.read(request)
    except BepcoreError:
        raise
    except MemoryError:
        raise BepcoreError(f"It needs too much memory to read, so it is damaged or too large. {_TOO_BIG}") from None
    except Exception:  # each library has errors of its own, and a damaged file can raise any other
        raise damaged(request.form) from None


def _confine() -> None:
    if sys.platform == "win32":
        return
    import resource

    for what, most in (
        (resource.RLIMIT_CORE, 0),  # a core dump would hold the data
        (resource.RLIMIT_DATA, limits.MAX_READ_MEMORY_BYTES),
        (resource.RLIMIT_CPU, int(limits.MAX_READ_SECONDS) + 1),  # even if the server has gone
    ):
        with contextlib.suppress(ValueError, OSError):  # a tighter limit is already in force
            resource.setrlimit(what, (most, most))


def _serve() -> None:
    out = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    request, caps = pickle.load(sys.stdin.buffer)
    vars(limits).update(caps)
    _confine()
    answer: Table | BepcoreError
    try:
        answer = read_here(request)
    except BepcoreError as error:
        answer = error
    with out:
        pickle.dump(answer, out)


if __name__ == "__main__":
    _serve()
