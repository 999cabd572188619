"""What the text of one cell means: a number, a label or a missing value."""

import math
import re
import unicodedata
from decimal import Decimal

_PLAIN = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒﹣－", "-"),
        **dict.fromkeys("‘’ʼ´", "'"),
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff\u00ad"),
        **dict(zip("０１２３４５６７８９．，＋", "0123456789.,+", strict=True)),
    }
)
# As R, SAS, Stata, SPSS, databases and Excel in several languages write them, after `fold`.
_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "nat", "null", "(null)", "\\n", "none", "missing", "(missing)"}
    | {".", "..", "._", "-", "--", "---", "?", "#n/a", "#na", "#null!", "#nv", "#n/d", "#n/b", "#н/д"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
)
_SIMPLE = re.compile(r"[\w.,+/-]*", re.ASCII)  # most cells, which need no tidying
_SPACES = re.compile(r"(?<!\d) | (?!\d)")
_DECIMAL = re.compile(r"[+-]?\d+(?:[.,]\d+)?", re.ASCII)


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_BARE = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def tidy(text: str) -> str:
    """Text with plain dashes and quotes, single spaces and no invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from reformatting a cell
        text = text[2:-1]
    return " ".join(text.split())


def fold(text: str) -> str:
    """What is left of a name or label when case and spaces are set aside. "1 11" and "11 1" stay apart."""
    if _SIMPLE.fullmatch(text):
        return text.lower()
    text = tidy(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    return (_SPACES.sub("", text) if " " in text else text).casefold()


def label_key(text: str) -> str:
    """The same key for labels that a person would take as one, such as "1", "01" and "1.0"."""
    key = fold(text)
    if key.isascii() and key.isalnum():
        return (key.lstrip("0") or "0") if key.isdigit() else key
    if key.endswith(".") and key[-2:-1].isalnum() and len(key) > 2:
        key = key[:-1]
    if len(key) > 40 or not _DECIMAL.fullmatch(key):
        return key
    key = f"{Decimal(key.replace(',', '.')):f}"
    key = key.rstrip("0").rstrip(".") if "." in key else key
    return "0" if key == "-0" else key


def means_missing(text: str) -> bool:
    return fold(text) in _MISSING


def as_number(text: str, mark: str) -> float | None:
    """The number that tidy text spells with this decimal mark, if it spells one."""
    return float(text.translate(_BARE[mark])) if _GRAMMARS[mark].fullmatch(text) else None


def is_number(text: str) -> bool:
    text = tidy(text)
    return any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())


def mark_shown(text: str) -> str | None:
    """The decimal mark that tidy text proves: "," for 1,5 and "." for 1,234.5, but none for 1,234."""
    marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]
    return marks[0] if len(marks) == 1 else None


def number_text(value: float) -> str:
    """A stored number as a spreadsheet shows it."""
    if math.isnan(value):
        return ""
    return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"


def excerpt(text: str) -> str:
    """A cell in quotes, short enough for a message."""
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:60]}…"'
