"""Our own components. Their scripts are fetched once and cached, so a rerun sends each only its data."""

from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import streamlit as st

from bepcore.charts.library import SLIDE_JS
from bepcore.ui.turns import give_way

STATIC = Path(__file__).resolve().parent / "static"


def address(path: str) -> str:
    """Under the server's base path, and so behind the same password as the pages."""
    base = st.get_option("server.baseUrlPath").strip("/")
    return f"{'/' if base else ''}{base}/{path}"


@cache
def modules() -> dict[str, str]:
    """Each script by its path, which changes whenever any of them does."""
    texts = {file.name: file.read_text(encoding="utf-8") for file in sorted(STATIC.glob("*.js"))}
    texts["chart.js"] += SLIDE_JS.read_text(encoding="utf-8")
    return {f"scripts/{crc32(''.join(texts.values()).encode()):x}/{name}": text for name, text in texts.items()}


def mount(name: str, key: str, data: dict[str, Any], html: str | None = None, **callbacks: Any) -> None:
    """Put the component of `static/{name}.js` on the page."""
    give_way()
    # Components are registered with the running server, so not at import.
    registered = st.session_state.setdefault("components", {})
    if name not in registered:
        url = address(next(path for path in modules() if path.endswith(f"/{name}.js")))
        script = (
            f"export default (component) =>\n  import(location.origin + {url!r}).then((one) => one.default(component));"
        )
        registered[name] = st.components.v2.component(f"bepcore_{name}", html=html, js=script, isolate_styles=False)
    registered[name](data=data, key=key.replace("__", "-"), **callbacks)
