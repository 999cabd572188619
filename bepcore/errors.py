"""The one error type."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Key = tuple[str | int, ...]


def as_key(path: str | Key) -> Key:
    """Turn "priors.0.sd" into ("priors", 0, "sd")."""
    if isinstance(path, str):
        return tuple(int(part) if part.isdigit() else part for part in path.split(".") if part)
    return path


def key_text(key: Key) -> str:
    """Write a key for people, who count list entries from 1: priors[1].sd."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


class BepcoreError(ValueError):
    """Something that the user can put right. The message names the cause and what to change.

    `key` is the place in the study that is at fault, where there is one.
    """

    def __init__(self, message: str, key: str | Key = ()) -> None:
        super().__init__(message, key)
        self.message = message
        self.key = as_key(key)

    def __str__(self) -> str:
        return f"{key_text(self.key)}: {self.message}" if self.key else self.message


@contextmanager
def blame(*key: str | int) -> Iterator[None]:
    """Put `key` in front of the key of any error raised inside."""
    try:
        yield
    except BepcoreError as error:
        raise BepcoreError(error.message, (*key, *error.key)) from None


def suggestion(wanted: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; empty if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(wanted.casefold()[:200], by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
