"""What the web server needs beside the pages."""

from pathlib import Path

import streamlit as st
from starlette.requests import Request
from starlette.responses import FileResponse
from starlette.routing import Route

from bepcore.charts.library import PLOTLY_JS, PLOTLY_VERSION

# In a folder of its own, since Streamlit puts that folder at the front of sys.path.
SHELL = str(Path(__file__).resolve().parent / "shell" / "main.py")
STATIC = Path(__file__).resolve().parent / "static"


def plotly_url() -> str:
    base = st.get_option("server.baseUrlPath").strip("/")
    return f"{'/' if base else ''}{base}/charts/plotly-{PLOTLY_VERSION}.js"


async def _plotly(request: Request) -> FileResponse:
    headers = {"Cache-Control": "private, max-age=31536000, immutable"}
    return FileResponse(str(PLOTLY_JS), media_type="text/javascript", headers=headers)


def routes() -> list[Route]:
    return [Route(plotly_url(), _plotly)]
