"""One visitor's number controls and what follows them, where both the page's script and a preview can reach them.

The browser numbers each edit and sends it again until it is acknowledged. So edits are applied once, in order,
however reruns overtake each other.
"""

import secrets
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.result import Result
from bepcore.ui.draft import Draft, drafts
from bepcore.ui.scripts import address, mount
from bepcore.ui.typed_numbers import Notation

PREVIEW_PATH = "live/preview"

# What a place on the page shows of a result: HTML, or a chart's data. None if it has nothing.
Follower = Callable[[Result], Any]


@dataclass
class Control:
    """A number control as it was last drawn."""

    draft: Draft
    label: str
    notation: Notation
    value: float | None
    write: Callable[[Any], None]
    slider: tuple[float, float] | None = None  # its ends
    is_size: bool = False  # it moves the planned n along the curve
    refusal: tuple[str, BepcoreError] | None = None  # what was typed, and why it was not taken

    def enter(self, typed: str) -> None:
        self._take(typed, lambda: self.notation.read(typed, self.value))

    def choose(self, shown: float) -> None:
        """From the slider or a question's answer, so nothing is left to ask."""
        self._take(f"{shown:g}", lambda: self.notation.stored(shown))

    def _take(self, typed: str, read: Callable[[], float | None]) -> None:
        self.refusal = None
        try:
            self.write(read())
        except BepcoreError as error:
            self.refusal = typed, error.with_traceback(None)


@dataclass(frozen=True, eq=False)
class Stage:
    """The answer on the page, and what it was computed from."""

    draft: Draft
    result: Result
    data: Any = None
    memory: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0  # that a preview is expected to take


@dataclass(eq=False)
class Desk:
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24))  # only this visitor's tab is told it
    controls: dict[str, Control] = field(default_factory=dict)
    drawn: set[str] = field(default_factory=set)  # the controls of the latest run
    followers: dict[str, Follower] = field(default_factory=dict)
    stage: Stage | None = None
    applied: int = 0  # the number of the last edit
    is_drawn: bool = True  # the controls have been drawn since then, so their callbacks know the draft
    previewing: threading.Lock = field(default_factory=threading.Lock)

    def open_questions(self, draft: Draft) -> bool:
        """Whether something typed in a control that is on the page has not been taken."""
        return any(self.controls[name].refusal for name in self.drawn if self.controls[name].draft is draft)


_DESKS: WeakValueDictionary[str, Desk] = WeakValueDictionary()  # a desk ends with its visit


def desk_for(token: str) -> Desk | None:
    return _DESKS.get(token)


def desk() -> Desk:
    if "desk" not in st.session_state:
        new = st.session_state["desk"] = Desk()
        _DESKS[new.token] = new
    return st.session_state["desk"]


def _waiting() -> list[Mapping[str, Any]]:
    own, sent = desk(), st.session_state.get("edits", {}).get("log") or {}
    return [edit for edit in sent["edits"] if edit["number"] > own.applied] if sent.get("token") == own.token else []


def _apply(edit: Mapping[str, Any]) -> None:
    own = desk()
    own.applied, own.is_drawn = edit["number"], False
    if control := own.controls.get(edit["control"]):
        control.enter(edit["text"]) if "text" in edit else control.choose(edit["value"])


def apply_every_edit() -> None:
    """Before another kind of control changes the draft: these edits were made first."""
    for edit in _waiting():
        _apply(edit)
    desk().is_drawn = False


def receive_edits() -> None:
    """At the start of a run. It applies one edit, since each may change what the next control means."""
    own = desk()
    own.drawn = set()
    if own.is_drawn and (waiting := _waiting()):
        _apply(waiting[0])
    data = {"token": own.token, "applied": own.applied, "preview": address(PREVIEW_PATH)}
    mount("live", "edits", data, on_log_change=lambda: None)


def controls_are_drawn() -> None:
    own = desk()
    # A replaced draft goes with its controls, and its data with it.
    own.controls = {name: one for name, one in own.controls.items() if one.draft in drafts().values()}
    own.is_drawn = True
    if _waiting():
        st.rerun()
