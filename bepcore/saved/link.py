"""A study as a piece of a web address: its format number, a full stop, and its keys as deflated JSON in base64."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from typing import Any

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.study.base import Study
from bepcore.study.file import check_format, study_from_dict

FORMAT = 1
LONGEST = 7500  # characters; many proxies refuse an address of over 8 kB
_DAMAGED = "This link is damaged or cut short. Copy the whole of it, or ask for the study file."


def encoded(values: Mapping[str, Any]) -> str:
    packed = zlib.compress(json.dumps(values, separators=(",", ":"), ensure_ascii=False).encode())
    return f"{FORMAT}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def decoded(token: str) -> dict[str, Any]:
    parts = re.fullmatch(r"([1-9][0-9]{0,5})\.(.*)", token.strip(), re.DOTALL)
    if not parts:
        raise BepcoreError(_DAMAGED)
    check_format({"format": int(parts[1])}, FORMAT, "link")
    unpacker = zlib.decompressobj()
    try:
        values = json.loads(unpacker.decompress(base64.urlsafe_b64decode(parts[2] + "=="), limits.MAX_STUDY_BYTES))
    except (ValueError, zlib.error, RecursionError):
        raise BepcoreError(_DAMAGED) from None
    if not unpacker.eof or not isinstance(values, dict):
        raise BepcoreError(_DAMAGED)
    return values


def study_to_link(study: Study) -> str | None:
    """None if the study is too large for an address."""
    token = encoded(study.to_dict())
    return token if len(token) <= LONGEST else None


def study_from_link(token: str) -> Study:
    return study_from_dict(decoded(token))
