"""Controls bound to a draft. The draft is the only state: a control shows it, and a change writes to it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypedDict, Unpack

import streamlit as st

from bepcore.errors import BepcoreError, Key, as_key, key_text
from bepcore.ui import display, guesses
from bepcore.ui.draft import Draft, drafts, load_draft
from bepcore.ui.live.control import show_number
from bepcore.ui.live.desk import Control, apply_every_edit
from bepcore.ui.turns import give_way
from bepcore.ui.typed_numbers import Notation, read_list

Examples = Mapping[str, Mapping[str, Any]]
_USUAL = {"target": (0.3, 0.99), "power_target": (0.5, 0.99), "ratio": (0.2, 5.0), "dropout": (0.0, 0.6)}
_USUAL_ALPHA = (0.0001, 0.2)


class Options(TypedDict, total=False):
    help: str
    default: Any  # shown while the draft lacks the key
    value: Any  # shown instead of the draft's value, for a derived control
    write: Callable[[Any], None]  # stores a new value, instead of draft.set(path, value)
    disabled: bool
    unlabelled: bool  # its label is for screen readers alone
    usual: tuple[float, float] | None  # a number typed outside this is queried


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
        return self._number(path, label, Notation(percent, whole, _usual(path, options)), None, None, options)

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
        """A slider with a box for an exact value. A drag tries `write` out, so it may change the draft alone."""
        return self._number(path, label, Notation(percent, whole, _usual(path, options)), (low, high), step, options)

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
        write = self._writer(path, options)
        options["write"] = lambda name: write(names[name]) if name in names else None  # a cleared box changes nothing
        bound = self._bind(path, style, shown, lambda name: name, options)
        if style == "buttons":
            st.segmented_control(label, list(names), default=shown, required=True, width="stretch", **bound)
        else:
            index = None if shown is None else list(names).index(shown)
            st.selectbox(label, list(names), index, placeholder="Choose", **bound)
        self.error_beside(path, label)
        return value

    def several(self, path: str, label: str, among: Mapping[Any, str], **options: Unpack[Options]) -> list[Any]:
        values = list(self._value(path, options) or [])
        names = _unique_names({**among, **{value: str(value) for value in values if value not in among}})
        by_value = {value: name for name, value in names.items()}
        shown = [by_value[value] for value in values]
        bound = self._bind(path, "several", shown, lambda new: [names[name] for name in new if name in names], options)
        st.multiselect(label, list(names), shown, placeholder="None", **bound)
        self.error_beside(path, label)
        return values

    def text(self, path: str, label: str, *, placeholder: str = "", lines: int = 1, **options: Unpack[Options]) -> str:
        value = self._value(path, options) or ""
        bound = self._bind(path, "text", value, lambda new: new.strip() or None, options)
        if lines > 1:
            st.text_area(label, value, 26 * (lines + 1), placeholder=placeholder, **bound)
        else:
            st.text_input(label, value, placeholder=placeholder, **bound)
        self.error_beside(path, label)
        return value

    def number_list(self, path: str, label: str, **options: Unpack[Options]) -> Any:
        """Numbers with commas or spaces between."""
        value = self._value(path, options)
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        shown = ", ".join(item if isinstance(item, str) else f"{item:.12g}" for item in items)
        st.text_input(label, shown, **self._bind(path, "list of numbers", shown, read_list, options))
        self.error_beside(path, label)
        return value

    def toggle(self, path: str, label: str, **options: Unpack[Options]) -> bool:
        value = bool(self._value(path, options))
        st.toggle(label, value, **self._bind(path, "toggle", value, bool, options))
        self.error_beside(path, label)
        return value

    @contextmanager
    def folded(self, label: str, expanded: bool = False, holds: Sequence[str] = ()) -> Iterator[bool]:
        """An expander that yields whether it is open, so that closed controls cost nothing.

        It opens by itself on a new error about one of the study's keys that it `holds`.
        """
        give_way()
        error, seen = self.draft.error, f"error seen in {label}"
        if error and error.key and error.key[0] in holds and self.draft.scratch.get(seen) != str(error):
            self.unfold(label)
        self.draft.scratch[seen] = str(error)
        section = st.expander(label, expanded, key=f"{self.kind}/folded/{label}", on_change="rerun")
        with section:
            yield bool(section.open)

    def section(self, label: str, draw: Callable[[], object], *holds: str) -> None:
        """A folded line of controls."""
        with self.folded(label, holds=holds) as is_open:
            if is_open:
                draw()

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

    def _writer(self, path: str, options: Options) -> Callable[[Any], None]:
        store = options.get("write") or (lambda value: self.set(path, value))

        def write(value: Any) -> None:
            store(value)
            guesses.settle(self.draft, path)

        return write

    def _number(
        self,
        path: str,
        label: str,
        notation: Notation,
        slider: tuple[float, float] | None,
        step: float | None,
        options: Options,
    ) -> Any:
        value = self._value(path, options)
        control = Control(self.draft, label, notation, value, self._writer(path, options), slider, path == "n")
        show_number(path, control, step, options.get("help"), options.get("disabled", False))
        self.error_beside(path, label)
        return value

    def _bind(self, path: str, widget: str, shown: Any, read: Callable[[Any], Any], options: Options) -> dict[str, Any]:
        """The keywords that tie a widget to the draft. `read` turns what it shows into what is stored.

        Give the widget `shown` as its default too, for a browser that skips the run that sets it.
        """
        give_way()
        # A new draft gets new widgets, or a quick second rerun would write the browser's old values into it.
        key = f"{self.kind}/{path}/{widget}" + (f"/{self.draft.serial}" if self.draft.serial else "")
        # Set only on a difference, so that a rerun does not undo typing under way.
        if key in st.session_state and st.session_state[key] != shown:
            st.session_state[key] = shown
        write = self._writer(path, options)

        def changed() -> None:
            apply_every_edit()
            try:
                write(read(st.session_state[key]))
            except BepcoreError as error:
                st.toast(display.literal(error.message), duration="long")

        return {
            "key": key,
            "on_change": changed,
            "help": options.get("help"),
            "disabled": options.get("disabled", False),
            "label_visibility": "collapsed" if options.get("unlabelled") else "visible",
        }


def _usual(path: str, options: Options) -> tuple[float, float] | None:
    return options.get("usual", _USUAL_ALPHA if path.endswith("alpha") else _USUAL.get(path))


def _unique_names(among: Mapping[Any, str]) -> dict[str, Any]:
    names: dict[str, Any] = {}
    for value, name in among.items():
        while name in names:
            name += " "
        names[name] = value
    return names
