"""Controls bound to a draft. The draft is the only state: a control shows it, and a change writes to it."""

import math
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypedDict, Unpack

import streamlit as st

from bepcore.errors import BepcoreError, Key, as_key, key_text
from bepcore.ui import display
from bepcore.ui.draft import Draft, drafts, load_draft

Examples = Mapping[str, Mapping[str, Any]]
_NEW_SECONDS = 2


class Options(TypedDict, total=False):
    help: str
    default: Any  # shown while the draft lacks the key
    value: Any  # shown instead of the draft's value, for a derived control
    write: Callable[[Any], None]  # stores a new value, instead of draft.set(path, value)
    disabled: bool


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


class Form:
    """The controls of one kind of study. `path` is a key of the study file, such as "priors.0.sd"."""

    def __init__(self, kind: str, examples: Examples) -> None:
        self.kind = kind
        self.examples = examples
        self.draft: Draft = drafts().get(kind) or load_draft(next(iter(examples.values())))
        self.get, self.set = self.draft.get, self.draft.set
        self.error_label: str | None = None

    def number(
        self, path: str, label: str, *, percent: bool = False, whole: bool = False, **options: Unpack[Options]
    ) -> Any:
        """A typed number. With `percent`, 0.05 is shown as 5. Clearing the box removes the key."""
        value = self._value(path, options)
        if whole and value and abs(value) >= 2**53:  # a seed from a file, which a browser's numbers cannot hold
            self.text(path, label, value=str(value), write=lambda new: self.set(path, _whole_in(new)))
            return value
        self._number_box(path, label, value, percent, whole, options, "visible")
        self.error_beside(path, label)
        return value

    def slider(
        self,
        path: str,
        label: str,
        low: float,
        high: float,
        *,
        step: float | None = None,
        percent: bool = False,
        whole: bool = False,
        **options: Unpack[Options],
    ) -> Any:
        """A slider with a box for an exact value. The range widens to hold a value typed beyond it."""
        value = self._value(path, options)
        factor = 100 if percent else 1
        at = low if value is None else value
        cast: Callable[[float], Any] = round if whole else _tidy
        low, high, at = (cast(factor * x) for x in (min(low, at), max(high, at), at))
        high = high if high > low else cast(low + max(abs(low), 1))
        step = factor * step if step else 10.0 ** math.floor(math.log10((high - low) / 40))
        step = 1 if whole else _tidy(step)
        if not whole:
            low, high = _tidy(step * math.floor(_tidy(low / step))), _tidy(step * math.ceil(_tidy(high / step)))
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            bound = self._bind(path, "slider", at, lambda new: new if whole else _tidy(new / factor), options)
            st.slider(label, low, high, step=step, format="%d" if whole else "%g", **bound)
            write = options.get("write") or (lambda new: self.set(path, new))

            def typed(new: Any) -> None:
                # While the slider is moving, the browser may still send the box's earlier value. The slider wins.
                if st.session_state[bound["key"]] == at:
                    write(new)

            self._number_box(
                path, f"{label}, exact value", value, percent, whole, {**options, "write": typed}, "collapsed"
            )
        self.error_beside(path, label)
        return value

    def choice(
        self,
        path: str,
        label: str,
        among: Mapping[Any, str],
        *,
        style: Literal["list", "buttons"] = "list",
        **options: Unpack[Options],
    ) -> Any:
        """One of `among` (value: wording). Buttons read Markdown, so users' text belongs in a list."""
        value = self._value(path, options)
        names = _unique_names(among if value in among or value is None else {**among, value: str(value)})
        shown = next((name for name, option in names.items() if option == value), None)
        write = options.get("write") or (lambda new: self.set(path, new))
        options["write"] = lambda name: write(names[name]) if name in names else None  # a cleared box changes nothing
        bound = self._bind(path, style, shown, lambda name: name, options)
        if style == "buttons":
            st.segmented_control(label, list(names), required=True, width="stretch", **bound)
        else:
            st.selectbox(label, list(names), index=None if shown is None else 0, placeholder="Choose", **bound)
        self.error_beside(path, label)
        return value

    def several(self, path: str, label: str, among: Mapping[Any, str], **options: Unpack[Options]) -> list[Any]:
        values = list(self._value(path, options) or [])
        names = _unique_names({**among, **{value: str(value) for value in values if value not in among}})
        by_value = {value: name for name, value in names.items()}
        shown = [by_value[value] for value in values]
        bound = self._bind(path, "several", shown, lambda new: [names[name] for name in new if name in names], options)
        st.multiselect(label, list(names), placeholder="None", **bound)
        self.error_beside(path, label)
        return values

    def text(self, path: str, label: str, **options: Unpack[Options]) -> str:
        value = self._value(path, options) or ""
        st.text_input(label, **self._bind(path, "text", value, lambda new: new.strip() or None, options))
        self.error_beside(path, label)
        return value

    def number_list(self, path: str, label: str, **options: Unpack[Options]) -> Any:
        """Numbers with commas or spaces between. What is not a number is kept, for the study to refuse by name."""
        value = self._value(path, options)
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        shown = ", ".join(item if isinstance(item, str) else f"{item:.12g}" for item in items)
        st.text_input(label, **self._bind(path, "list of numbers", shown, _numbers_in, options))
        self.error_beside(path, label)
        return value

    def toggle(self, path: str, label: str, **options: Unpack[Options]) -> bool:
        value = bool(self._value(path, options))
        st.toggle(label, **self._bind(path, "toggle", value, bool, options))
        self.error_beside(path, label)
        return value

    @contextmanager
    def folded(self, label: str, expanded: bool = False, holds: Sequence[str] = ()) -> Iterator[bool]:
        """An expander that yields whether it is open, so that closed controls cost nothing.

        It opens by itself on a new error about one of the study's keys that it `holds`.
        """
        error, seen = self.draft.error, f"error seen in {label}"
        if error and error.key and error.key[0] in holds and self.draft.scratch.get(seen) != str(error):
            self.unfold(label)
        self.draft.scratch[seen] = str(error)
        section = st.expander(label, expanded, key=f"{self.kind}/folded/{label}", on_change="rerun")
        with section:
            yield bool(section.open)

    def unfold(self, label: str) -> None:
        st.session_state[f"{self.kind}/folded/{label}"] = True

    def error_beside(self, path: str | Key, label: str) -> None:
        """Show the draft's error here, if it is about this key and no earlier control has shown it."""
        error, key = self.draft.error, as_key(path)
        if error and self.error_label is None and len(error.key) >= len(key) and error.key[: len(key)] == key:
            self.error_label = label
            display.notice(error.message, "error")

    def error_text(self, error: BepcoreError) -> str:
        place = self.error_label or ("" if error.key[:1] == ("pilots",) else key_text(error.key))
        return f"{place}: {error.message}" if place else error.message

    def _value(self, path: str, options: Options) -> Any:
        return options["value"] if "value" in options else self.get(path, options.get("default"))

    def _bind(self, path: str, widget: str, shown: Any, read: Callable[[Any], Any], options: Options) -> dict[str, Any]:
        """The keywords that tie a widget to the draft. `read` turns what it shows into what is stored."""
        # A new draft gets new widgets, or a quick second rerun would write the browser's old values into it.
        key = f"{self.kind}/{path}/{widget}" + (f"/{self.draft.serial}" if self.draft.serial else "")
        # Set only on a difference, so that a rerun does not undo a drag or typing under way.
        # A new widget is set again for a moment, since a browser that skips its first run shows it at its minimum.
        born = self.draft.scratch.setdefault("new widgets", {})
        if key not in st.session_state:
            born[key] = time.monotonic()
        if key in born or st.session_state[key] != shown:
            st.session_state[key] = shown
        if time.monotonic() - born.get(key, 0) > _NEW_SECONDS:
            born.pop(key, None)
        write = options.get("write") or (lambda value: self.set(path, value))

        def changed() -> None:
            born.pop(key, None)
            try:
                write(read(st.session_state[key]))
            except BepcoreError as error:
                st.toast(display.literal(error.message), duration="long")

        return {
            "key": key,
            "on_change": changed,
            "help": options.get("help"),
            "disabled": options.get("disabled", False),
        }

    def _number_box(
        self,
        path: str,
        label: str,
        value: float | None,
        percent: bool,
        whole: bool,
        options: Options,
        visibility: Literal["visible", "collapsed"],
    ) -> None:
        factor = 100 if percent else 1
        shown = None if value is None else round(value) if whole else float(f"{factor * value:.6g}")
        kind = "whole number" if whole else "number"
        bound = self._bind(path, kind, shown, lambda new: new if new is None or whole else _tidy(new / factor), options)
        st.number_input(
            label,
            value=None,
            step=1 if whole else 10.0 ** (math.floor(math.log10(abs(shown))) - 1) if shown else 0.1,
            format="%d" if whole else "%g",
            label_visibility=visibility,
            width="stretch" if visibility == "visible" else 84,
            **bound,
        )


def _unique_names(among: Mapping[Any, str]) -> dict[str, Any]:
    names: dict[str, Any] = {}
    for value, name in among.items():
        while name in names:
            name += " "
        names[name] = value
    return names


def _whole_in(text: str | None) -> int | None:
    if text and not (text.isdecimal() and len(text) < 100):
        raise BepcoreError("Give a whole number, in digits only.")
    return int(text) if text else None


def _numbers_in(text: str) -> Sequence[float | str] | None:
    def parsed(item: str) -> float | str:
        try:
            return float(item)
        except ValueError:
            return item

    # "5,000" stays one piece and is refused, since it could be one number or two.
    pieces = re.split(r"[\s;]+|,(?!\d{3}\b)", text.strip())
    return [parsed(piece) for piece in pieces if piece] or None
