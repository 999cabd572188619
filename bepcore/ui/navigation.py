"""The pages and their addresses. The addresses are kept for good."""

from dataclasses import dataclass

import streamlit as st

from bepcore.kinds import KINDS
from bepcore.paths import APP_ROOT


@dataclass(frozen=True)
class Place:
    title: str
    address: str
    group: str

    @property
    def script(self) -> str:
        return str(APP_ROOT / "pages" / f"{self.address.replace('-', '_')}.py")


# A study's page is listed under its kind.
PLACES = {
    "start": Place("Start", "start", ""),
    **{name: Place(kind.title, kind.address, kind.group) for name, kind in KINDS.items()},
    "compare": Place("Compare and report", "compare", "Decide"),
    "methods": Place("Methods and checks", "methods", "About"),
}


def page(name: str) -> st.Page:
    place = PLACES[name]
    return st.Page(place.script, title=place.title, url_path=place.address, default=name == "start")


def menu() -> dict[str, list[st.Page]]:
    groups: dict[str, list[st.Page]] = {}
    for name, place in PLACES.items():
        groups.setdefault(place.group, []).append(page(name))
    return groups
