"""rdata's parser, made to pass over whatever else a workspace holds, and to read long columns of text quickly."""

import re
import struct
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import Parser
from rdata.parser._xdr import ParserXDR

from bepcore.intake.spelling import number_text

# Type codes, from "R Internals", section 1.8.
_STRINGS, _BYTECODE, _WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _REFERENCE = 16, 21, 23, 24, 247, 248, 255
_WITHOUT_CONTENT = (250, 252)  # base R's namespace, and the unbound value
_PAIRS, _PAIRS_WITH_ATTRIBUTES, _SHARED_PAIR, _SEEN_PAIR = (2, 6), (239, 240), 244, 243
_HAS_ATTRIBUTES = 1 << 9


def _info(kind: RObjectType) -> RObjectInfo:
    return RObjectInfo(type=kind, object=False, attributes=False, tag=False, gp=0, reference=0)


def _whole_sequence(state: Any) -> tuple[RObjectInfo, Any]:
    count, start, step = state.value
    return _info(RObjectType.INT), (start + step * np.arange(count)).astype(np.int32)


def _numbers_as_text(state: Any) -> tuple[RObjectInfo, Any]:
    numbers = np.ma.filled(state.value[0].value.astype(float), np.nan).tolist()
    return _info(RObjectType.STR), [number_text(number).encode() or None for number in numbers]


class _Expansions(dict[bytes, Any]):
    """R's compact forms of a vector. One that a package invented becomes an empty object."""

    def __missing__(self, name: bytes) -> Any:
        return lambda state: (_info(RObjectType.NILVALUE), None)


class _Lenient(Parser):
    """The value of a character vector is a list of bytes, with None for NA."""

    _unread: int | None = None

    def parse_int(self) -> int:
        unread, self._unread = self._unread, None
        return super().parse_int() if unread is None else unread

    def parse_R_object(self, reference_list: Any = None, *_: Any, **__: Any) -> RObject:
        references = [] if reference_list is None else reference_list
        flags = self.parse_int()
        kind, found = flags & 0xFF, RObject(_info(RObjectType.NILVALUE), None, None)
        if flags == _REFERENCE:  # too far down the list to fit among the flags
            return references[self.parse_int() - 1]
        if kind == _STRINGS:
            found = RObject(_info(RObjectType.STR), self._strings(self.parse_int()), None)
        elif kind == _RAW:
            self._skip_bytes(self.parse_int())
        elif kind == _BYTECODE:
            self.parse_int()
            self._skip_bytecode(references)
        elif kind in (_PACKAGE, _PERSISTENT):
            self.parse_int()
            self._strings(self.parse_int())
            references.append(found)
        elif kind == _WEAK_REFERENCE:
            references.append(found)
        elif kind not in _WITHOUT_CONTENT:
            self._unread = flags
            return super().parse_R_object(references)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self.parse_R_object(references)
        return found

    def _strings(self, count: int) -> list[bytes | None]:
        return [self.parse_R_object().value for _ in range(count)]

    def _skip_bytes(self, count: int) -> None:
        self.parse_string(count)

    def _skip_bytecode(self, references: list[RObject]) -> None:
        self.parse_R_object(references)
        for _ in range(self.parse_int()):
            if (kind := self.parse_int()) == _BYTECODE:
                self._skip_bytecode(references)
            else:
                self._skip_constant(kind, references)

    def _skip_constant(self, kind: int, references: list[RObject]) -> None:
        while kind in (*_PAIRS, *_PAIRS_WITH_ATTRIBUTES, _SHARED_PAIR):
            if kind == _SHARED_PAIR:
                _, kind = self.parse_int(), self.parse_int()
            if kind in _PAIRS_WITH_ATTRIBUTES:
                self.parse_R_object(references)
            self.parse_R_object(references)
            self._skip_constant(self.parse_int(), references)
            kind = self.parse_int()
        if kind == _SEEN_PAIR:
            self.parse_int()
        else:
            self.parse_R_object(references)


class _Text(_Lenient, ParserASCII):
    def _skip_bytes(self, count: int) -> None:
        for _ in range(count):
            self._readline()


class _Native(_Lenient, ParserBinary):
    pass


class _Portable(_Lenient, ParserXDR):
    def _strings(self, count: int) -> list[bytes | None]:
        content, at = self.file.getvalue(), self.file.tell()
        length_at, seen = struct.Struct(">4xi").unpack_from, dict[bytes, bytes]()
        found: list[bytes | None] = []
        for _ in range(count):
            (length,) = length_at(content, at)
            at += 8
            if length < 0:
                found.append(None)
            else:
                text = content[at : (at := at + length)]
                found.append(seen.setdefault(text, text))
        self.file.seek(at)
        return found


def parse_objects(content: bytes) -> RObject:
    """The one object of an rds file, or the list of a workspace's objects."""
    start = re.match(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    assert start
    expansions = _Expansions(DEFAULT_ALTREP_MAP)
    expansions |= {b"compact_intseq": _whole_sequence, b"deferred_string": _numbers_as_text}
    expansions[b"wrap_list"] = expansions[b"wrap_real"]
    reader: Any = {b"X": _Portable, b"A": _Text, b"B": _Native}[start[1]]
    parser = reader(memoryview(content)[start.end() :], expand_altrep=True, altrep_constructor_dict=expansions)
    found = parser.parse_all().object
    parser.check_complete()
    return found
