"""The route that answers while a slider is held. It is told which control and where, and changes nothing."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, ValidationError
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from bepcore import limits
from bepcore.answer import compute
from bepcore.engines.context import Context, NeedsTrials, Outputs, Progress, Tasks, in_process
from bepcore.errors import BepcoreError
from bepcore.result import Result
from bepcore.study.base import Study
from bepcore.ui.faults import unexpected
from bepcore.ui.live.desk import Control, Desk, Stage, desk_for
from bepcore.ui.turns import right_of_way

_LONGEST_REQUEST = 4096
SLOWEST_SECONDS = 0.5  # of processor time; a study that needs more is answered on release
_ON_RELEASE = "Release the slider to compute this."
# One thread, since more would only take the interpreter from the visitors who are loading a page.
_THREAD = ThreadPoolExecutor(1, "bepcore preview")


class Asked(BaseModel):
    token: str
    control: str
    value: FiniteFloat
    places: Annotated[list[str], Field(max_length=40)]  # those in view


def at_once(study: Study, stage: Stage) -> Result:
    """Raises NeedsTrials rather than simulate, or take long."""
    deadline = time.thread_time() + SLOWEST_SECONDS

    def report(progress: Progress) -> None:
        if time.thread_time() > deadline:
            raise NeedsTrials

    def mapper(tasks: Tasks, seconds: float) -> Outputs:
        if seconds > SLOWEST_SECONDS:
            raise NeedsTrials
        return in_process(tasks, seconds)

    if stage.seconds > SLOWEST_SECONDS:
        raise NeedsTrials
    # Never None for the data: that would let a study's text name a file on the server.
    return compute(study, Context(stage.data or {}, mapper, report, memory=stage.memory, is_preview=True))


def _held_sizes(stage: Stage, control: Control) -> tuple[list[int], bool]:
    """The sizes on the chart, so that curves fill its axis; and whether they were stretched to the slider's end."""
    sizes = stage.result.rows[0].curve.n[: limits.MAX_SIZES - 1]
    end = min(control.slider[1], limits.MAX_N) if control.slider and control.is_size else 0
    stretched = np.round(sizes[0] + (sizes - sizes[0]) * (end - sizes[0]) / max(sizes[-1] - sizes[0], 1))
    return (stretched if end > sizes[-1] else sizes).astype(int).tolist(), bool(end > sizes[-1])


def _shown(desk: Desk, stage: Stage, control: Control, asked: Asked) -> dict[str, Any]:
    with stage.draft.trying():
        control.write(control.notation.stored(asked.value))
        sizes, is_stretched = ([], False) if stage.draft.get("sizes") else _held_sizes(stage, control)
        if sizes:
            stage.draft.set("sizes", sorted({*sizes, stage.draft.get("n")}))
        study = stage.draft.study()
    result = at_once(study, stage)
    followers = {place: desk.followers.get(place) for place in asked.places}
    return {"places": {place: follow(result) for place, follow in followers.items() if follow}, "refit": is_stretched}


def preview(desk: Desk, asked: Asked) -> dict[str, Any]:
    stage, control, start = desk.stage, desk.controls.get(asked.control), time.thread_time()
    if not (stage and control and control.slider and control.draft is stage.draft):
        return {"problem": _ON_RELEASE}
    try:
        return _shown(desk, stage, control, asked)
    except NeedsTrials:
        return {"problem": _ON_RELEASE}
    except BepcoreError as error:
        return {"problem": error.message}
    except Exception as error:
        unexpected(error)
        return {"problem": _ON_RELEASE}
    finally:
        if (took := time.thread_time() - start) > SLOWEST_SECONDS and desk.stage is stage:
            desk.stage = replace(stage, seconds=took)


async def _body(request: Request) -> bytes | None:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LONGEST_REQUEST:
            return None
    return body


async def preview_route(request: Request) -> Response:
    try:
        if (body := await _body(request)) is None:
            return Response(status_code=413)
        asked = Asked.model_validate_json(body)
    except (ValidationError, ClientDisconnect):
        return Response(status_code=400)
    if (desk := desk_for(asked.token)) is None:
        return Response(status_code=403)
    if not desk.previewing.acquire(blocking=False):
        return Response(status_code=429)
    try:
        with right_of_way():
            answer = await asyncio.get_running_loop().run_in_executor(_THREAD, preview, desk, asked)
    finally:
        desk.previewing.release()
    return Response(json.dumps(answer), media_type="application/json", headers={"Cache-Control": "no-store"})
