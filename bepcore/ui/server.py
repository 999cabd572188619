"""What the web server needs beside the pages."""

import asyncio
import gc
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from pathlib import Path

from joblib import cpu_count
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route
from streamlit import net_util, runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.state import SessionState
from threadpoolctl import threadpool_limits

from bepcore import limits
from bepcore.charts.library import PLOTLY_JS
from bepcore.ui.chart import PLOTLY_PATH
from bepcore.ui.live.desk import PREVIEW_PATH
from bepcore.ui.live.preview import preview_route
from bepcore.ui.scripts import address, modules
from bepcore.workers.pool import Pool

# In a folder of its own, since Streamlit puts that folder at the front of sys.path.
SHELL = str(Path(__file__).resolve().parent / "shell" / "main.py")
_KEPT = {"Cache-Control": "private, max-age=31536000, immutable"}
_SWEEP_SECONDS = 5


@cache
def shared_pool() -> Pool:
    workers = os.environ.get("BEPCORE_WORKERS", "")
    return Pool(min(int(workers), cpu_count()) if workers.isdigit() else None)


def _keep_to_this_machine() -> None:
    MultiPartParser.spool_max_size = 2 * limits.MAX_FILE_BYTES  # or a large upload passes through a temporary file
    logging.getLogger("streamlit.error_util").disabled = True  # it logs messages that can quote a cell
    # On a connection from an unknown origin, Streamlit would ask an outside host for this machine's address.
    vars(net_util)["get_external_ip"] = lambda: None


async def _release_closed_visits() -> None:
    """Streamlit holds on to an expired visit, and so to its patient data, until another visit ends."""
    known: set[AppSession] = set()
    while True:
        await asyncio.sleep(_SWEEP_SECONDS)
        before, known = known, {info.session for info in runtime.get_instance()._session_mgr.list_sessions()}
        for visit in before - known:
            visit.shutdown()
            visit._session_state = SessionState()  # `clear` would leave the controls' callbacks
            visit._fragment_storage.clear()
        if before - known:
            gc.collect()
        else:  # as a shutdown does. One sweep marks a download, and the next deletes it
            runtime.get_instance().media_file_mgr.remove_orphaned_files()


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    threadpool_limits(1)  # visitors' matrices are small, and they share the cores
    _keep_to_this_machine()
    shared_pool().warm()
    sweeping = asyncio.create_task(_release_closed_visits())
    yield
    sweeping.cancel()
    shared_pool().close()


async def _plotly(request: Request) -> Response:
    return FileResponse(str(PLOTLY_JS), media_type="text/javascript", headers=_KEPT)


async def _script(text: str, request: Request) -> Response:
    return Response(text, media_type="text/javascript", headers=_KEPT)


def routes() -> list[Route]:
    return [
        Route(address(PLOTLY_PATH), _plotly),
        Route(address(PREVIEW_PATH), preview_route, methods=["POST"]),
        *(Route(address(path), partial(_script, text)) for path, text in modules().items()),
    ]
