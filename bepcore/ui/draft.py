"""A study being edited: the keys of its study file, as plain values that need not be valid yet."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from typing import Any

import streamlit as st

from bepcore.errors import BepcoreError, Key, as_key
from bepcore.study.base import FORMAT, Study
from bepcore.study.file import study_from_dict
from bepcore.ui.navigation import page

_Contents = tuple[dict[str, Any], dict[Hashable, Any]]
_TRIED: ContextVar[_Contents | None] = ContextVar("tried", default=None)


class Draft:
    def __init__(self, values: dict[str, Any], serial: int = 0) -> None:
        self._contents: _Contents = values, {}
        self.error: BepcoreError | None = None
        self.files: dict[str, bytes] = {}  # the data that it names, in memory only
        self.serial = serial  # how many drafts of its kind it follows

    @property
    def values(self) -> dict[str, Any]:
        return (_TRIED.get() or self._contents)[0]

    @property
    def scratch(self) -> dict[Hashable, Any]:
        """Page state that is no part of the study."""
        return (_TRIED.get() or self._contents)[1]

    @scratch.setter
    def scratch(self, merged: dict[Hashable, Any]) -> None:
        """For `|=`."""
        self.scratch.update(merged)

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Meanwhile this thread's changes go to a copy, so that a preview can use a control's own callback."""
        mark = _TRIED.set((deepcopy(self.values), dict(self.scratch)))
        try:
            yield
        finally:
            _TRIED.reset(mark)

    def get(self, path: str | Key, default: Any = None) -> Any:
        value: Any = self.values
        try:
            for part in as_key(path):
                value = value[part]
        except (KeyError, IndexError, TypeError):
            return default
        return default if value is None else value

    def set(self, path: str | Key, value: Any) -> None:
        """Store a value, making the tables on the way. None removes a table's key."""
        *way, last = as_key(path)
        if value is None and self.get(tuple(way)) is None:
            return
        holder: Any = self.values
        for part in way:
            holder = holder.setdefault(part, {}) if isinstance(holder, dict) else holder[part]
        if value is None and isinstance(holder, dict):
            holder.pop(last, None)
        else:
            holder[last] = value

    def study(self) -> Study:
        return study_from_dict(self.values)


def drafts() -> dict[str, Draft]:
    """This visitor's drafts by kind. They outlive a change of page."""
    return st.session_state.setdefault("drafts", {})


def load_draft(values: Mapping[str, Any], files: Mapping[str, bytes] | None = None) -> Draft:
    """Replace the draft of that kind; every control follows. Uploaded files stay, in case it names them."""
    old = drafts().get(values["kind"])
    draft = Draft({"format": FORMAT, **deepcopy(dict(values))}, serial=old.serial + 1 if old else 0)
    draft.files = {**(old.files if old else {}), **(files or {})}
    drafts()[values["kind"]] = draft
    return draft


def open_draft(values: Mapping[str, Any], files: Mapping[str, bytes] | None = None) -> None:
    """Load a draft and go to its page. Call it from the script, not from a callback."""
    load_draft(values, files)
    st.switch_page(page(values["kind"]))
