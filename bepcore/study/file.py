"""The study file: readable TOML."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bepcore import limits, words
from bepcore.errors import BepcoreError, suggestion
from bepcore.kinds import KINDS
from bepcore.study.base import FORMAT, Study
from bepcore.study.fields import written


def check_format(values: Mapping[str, Any], newest: int = FORMAT, what: str = "study file") -> None:
    version = values.get("format")
    if type(version) is int and version > newest:
        raise BepcoreError(
            f"This {what} has format {version}, from a newer bepcore; this one reads format {newest}. "
            "Upgrade bepcore to open it.",
            "format",
        )
    if type(version) is not int or version < 1:
        raise BepcoreError(f"A {what} starts with the line format = {newest}, with no quotes.", "format")


def study_from_dict(values: Mapping[str, Any]) -> Study:
    check_format(values)
    kind = values.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        found = "" if kind is None else f", not {written(kind)}"
        raise BepcoreError(f"Give {words.quoted(KINDS, 'or')}{found}.{suggestion(str(kind), KINDS)}", "kind")
    return getattr(KINDS[kind].module("study"), KINDS[kind].study)(**values)


def parse_toml(content: bytes | str) -> dict[str, Any]:
    if len(content) > limits.MAX_STUDY_BYTES:
        raise BepcoreError(f"A study file holds at most {limits.MAX_STUDY_BYTES:,} bytes. Is this a data file?")
    if content[:4] == b"PK\x03\x04":
        raise BepcoreError("This is a zip, not a study file. If it is a bundle, unpack it and read its study.toml.")
    text = _decode(content) if isinstance(content, bytes) else content
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # A word processor or an email puts these in, and they are hard to see.
        pasted = any(mark in text for mark in "\u00a0“”‘’−")
        hint = " Retype any curly quotes, long minus signs or non-breaking spaces there." if pasted else ""
        fault = str(error).replace("at end of document", f"at the end, line {len(text.splitlines())}")
        raise BepcoreError(f"The study file is not valid TOML: {fault}.{hint}") from None


def _decode(content: bytes) -> str:
    marked_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise BepcoreError(f"Line {line} of the study file is not UTF-8 text. Save the file as UTF-8.") from None


def study_from_toml(content: bytes | str) -> Study:
    return study_from_dict(parse_toml(content))


def write_toml(values: Mapping[str, Any], comment: str) -> str:
    import tomlkit

    def tidy(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: tidy(item) for key, item in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], list):
            matrix = tomlkit.array()
            matrix.extend(value)
            return matrix.multiline(True)
        return [tidy(item) for item in value] if isinstance(value, list) else value

    # tomlkit spells the escape character as TOML 1.1 does, which tomllib does not read.
    text = re.sub(r"\\.", lambda pair: r"\u001b" if pair[0] == r"\e" else pair[0], tomlkit.dumps(tidy(dict(values))))
    return f"# {comment}\n{text}"


def study_to_toml(study: Study) -> str:
    return write_toml(study.to_dict(), "A bepcore study. Open it on the dashboard, or give it to `bepcore run`.")


def read_saved(path: str | PathLike[str], most: int = limits.MAX_STUDY_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            return stream.read(most + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or "that is not a valid path"
        raise BepcoreError(f'The study file "{path}" cannot be read: {why}.') from None


def beside(study: Study, path: str | PathLike[str]) -> Study:
    """The same study, which will look for its data files beside `path`."""
    placed = study.model_copy()
    placed._folder = Path(path).resolve().parent
    return placed


def load_study(path: str | PathLike[str]) -> Study:
    """Read a study file. The data files that it names are looked for beside it."""
    return beside(study_from_toml(read_saved(path)), path)


def save_study(study: Study, path: str | PathLike[str]) -> None:
    """Write a study file."""
    try:
        Path(path).write_text(study_to_toml(study), encoding="utf-8")
    except OSError as error:
        raise BepcoreError(f'The study file "{path}" cannot be written: {error.strerror}.') from None
