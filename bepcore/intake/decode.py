"""Bytes to text, in whichever encoding they were saved."""

import codecs
import re
from collections.abc import Collection, Sequence

from bepcore.errors import BepcoreError
from bepcore.intake.spelling import fold

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254", "windows-1255", "windows-1256"),
    *("windows-1257", "cp932", "gb18030", "cp949", "cp950", "cp874", "mac-roman", "cp850", "cp866", "latin-1"),
)
_OTHER_NAMES = {"ansi": "windows-1252", "wlatin1": "windows-1252", "wlatin2": "windows-1250", "unicode": "utf-16"}
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap", "utf-7"}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_CUT_CHARACTER = re.compile(rb'(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})(?=[",;|\t\r\n]|\Z)')
_WHOLE_CHARACTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}")
_SAMPLE = 100_000


def checked_encoding(name: str) -> str:
    """Python's name for an encoding that the user gave."""
    try:
        known = codecs.lookup(_OTHER_NAMES.get(name.casefold(), name)).name
        if known not in _NOT_CHARACTER_SETS:
            "a".encode(known)
            return known
    except (LookupError, ValueError):
        pass
    raise BepcoreError(f'"{name}" is not a known encoding. Try "utf-8", "utf-16" or "windows-1252".', "encoding")


def decode(content: bytes, stated: str | None, wanted: Sequence[str]) -> tuple[str, str, list[str]]:
    """The text, its encoding, and a warning if that had to be guessed."""
    encoding = stated or _unicode_form(content)
    warnings = []
    if encoding is None:
        encoding = _code_page(content, wanted)
        warnings.append(_guessed(encoding))
    codec = checked_encoding(encoding)
    try:
        text = (_mended(content) if codec == "utf-8" else content).decode(codec)
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].decode(codec, "replace").count("\n") + 1 if not stated else 0
        place = f"Row {line} of the file" if line else "The file"
        raise BepcoreError(
            f"{place} is not {encoding} text. Choose another encoding, or save the file again as CSV UTF-8.",
            "encoding" if stated else (),
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text or len(_CONTROL.findall(text[:_SAMPLE])) > 2 + min(len(text), _SAMPLE) // 200:
        raise BepcoreError(
            "The file is damaged, or is not a kind that can be read. Save the table as CSV or as an Excel workbook; "
            "SAS, SPSS, Stata, R and Parquet files are read too."
        )
    return text, encoding, warnings


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if content.startswith(codecs.BOM_UTF8) or _decodes(_mended(content), "utf-8") else None


def _mended(content: bytes) -> bytes:
    """UTF-8 with a mark where a cell was cut within a character. Whole characters must outnumber those."""
    if _decodes(content, "utf-8"):
        return content
    mended, cuts = _CUT_CHARACTER.subn("\ufffd".encode(), content)
    return mended if len(_WHOLE_CHARACTER.findall(content)) > cuts else content


def _guessed(encoding: str) -> str:
    return (
        f"The file is not UTF-8 and was read as {encoding}. If letters in names or labels look wrong, "
        "choose its encoding."
    )


def whole_characters(raw: bytes, encoding: str) -> str | None:
    """A cell's text, less any last character that a fixed width cut in half. None if it is in another encoding."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(raw)
    except UnicodeError:
        return None


def decode_cells(
    cells: Collection[bytes], stated: str | None, wanted: Sequence[str]
) -> tuple[dict[bytes, str], str, list[str]]:
    """For a file that does not say how its text is written: each cell that is not ASCII, the encoding, any warning."""
    encoding, warnings = stated or "utf-8", []
    if not stated and 2 * sum(not (whole_characters(raw, "utf-8") or "").isascii() for raw in cells) < len(cells):
        encoding = _code_page(b"\n".join(sorted(cells)), wanted)
        warnings.append(_guessed(encoding))
    codec = checked_encoding(encoding)
    return {raw: whole_characters(raw, codec) or raw.decode(codec, "replace") for raw in cells}, encoding, warnings


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _code_page(content: bytes, wanted: Sequence[str]) -> str:
    """The code page that spells the wanted columns, or else the one whose letters look most like words."""
    sample = content[:_SAMPLE]
    names = [fold(name) for name in wanted if not name.isascii()]
    # Western languages have accents here and there; other scripts have whole words outside ASCII.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    other_script = sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2

    def merit(encoding: str) -> tuple[int, bool]:
        text = sample.decode(encoding, "replace")
        found = sum(name in fold(text) for name in names)
        if encoding == "cp932":
            return found, bool(re.search("[ぁ-ヶ]{2}", text))
        if encoding == "windows-1251":
            return found, other_script and not re.search("[а-я][А-Я]", text) and bool(re.search("[А-я]{3}", text))
        if encoding in ("cp949", "gb18030"):
            hangul = not re.search("[一-鿿]", sample.decode("cp949", "replace")) and _decodes(content, "cp949")
            return found, other_script and hangul == (encoding == "cp949")
        return found, False

    return next(name for name in sorted(_CODE_PAGES, key=merit, reverse=True) if _decodes(content, name))
