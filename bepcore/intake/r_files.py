"""R's rds and RData files. The objects are only looked at; nothing in them is run."""

import datetime
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from rdata.parser import RObjectType

from bepcore.errors import BepcoreError
from bepcore.intake.decode import checked_encoding, whole_characters
from bepcore.intake.frames import column_from_values
from bepcore.intake.r_objects import parse_objects
from bepcore.intake.spelling import number_text
from bepcore.intake.table import Column, Request, Table, check_size, choose_table, names_found, stated_table

_EPOCH = datetime.datetime(1970, 1, 1)
_SECONDS_A_UNIT = {"Date": 86_400, "POSIXct": 1}
_DEEPEST = 20_000
_SAVE_ALONE = "In R, save the pilot with saveRDS(as.data.frame(pilot), file)."
_VECTORS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL, RObjectType.STR)


def read(request: Request) -> Table:
    objects = _Objects(checked_encoding(request.encoding or "windows-1252"))
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _DEEPEST))  # each object of a workspace nests the next
    try:
        frames = dict(objects.frames("", parse_objects(request.content)))
    except (NotImplementedError, RecursionError):
        raise BepcoreError(f"It holds an R object that cannot be read here. {_SAVE_ALONE}") from None
    if not frames:
        raise BepcoreError(f"It holds no data frame. {_SAVE_ALONE}")
    if len(frames) == 1 and "" in frames:
        return objects.table(frames[""], request.form)
    if request.sheet is None:
        found = {name: names_found(objects.attribute(frame, "names"), request.wanted) for name, frame in frames.items()}
        name = choose_table(found, request.wanted, "data frame")
    else:
        name = stated_table(tuple(frames), request.sheet, "data frame")
    table = objects.table(frames[name], request.form)
    table.reading["sheet"], table.sheets = name, tuple(frames)
    return table


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type == RObjectType.REF else node


class _Objects:
    """Reads the parsed tree directly, since rdata's own conversion drops variable and value labels."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding

    def text(self, raw: bytes | None) -> str | None:
        if raw is None:
            return None
        whole = whole_characters(raw, "utf-8")
        is_utf8 = whole is not None and (raw.isascii() or not whole.isascii())
        return whole if is_utf8 else raw.decode(self.encoding, "replace")

    def pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type == RObjectType.LIST:
            value, rest = node.value
            if node.tag is not None:
                yield self.text(_resolved(node.tag).value.value) or "", _resolved(value)
            node = rest

    def values(self, node: Any) -> list[Any]:
        if node is None or node.info.type not in _VECTORS:
            return []
        if node.info.type != RObjectType.STR:
            return node.value.tolist()
        return list(map({raw: self.text(raw) for raw in set(node.value)}.__getitem__, node.value))

    def attribute(self, node: Any, name: str) -> list[Any]:
        return self.values(dict(self.pairs(node.attributes)).get(name))

    def frames(self, name: str, node: Any) -> Iterator[tuple[str, Any]]:
        """The data frames in a workspace, in a list, or alone."""
        if node.info.type == RObjectType.LIST:
            for inner, value in self.pairs(node):
                yield from self.frames(inner, value)
        elif node.info.type == RObjectType.VEC and "data.frame" in self.attribute(node, "class"):
            yield name, node
        elif node.info.type == RObjectType.VEC:
            names = self.attribute(node, "names") or [""] * len(node.value)
            for number, (inner, value) in enumerate(zip(names, node.value, strict=True), 1):
                yield from self.frames(f"{name}${inner or number}".removeprefix("$"), value)

    def table(self, frame: Any, form: str) -> Table:
        named = list(zip(self.attribute(frame, "names"), frame.value, strict=True))
        plain = [(name, node) for name, node in named if node.info.type in _VECTORS]
        count = min((len(node.value) for _, node in plain), default=0)
        check_size(count, len(named))
        columns = [self.column(name or "Unnamed", node) for name, node in plain if len(node.value) == count]
        table = Table(columns, np.arange(1, count + 1), form)
        kept = {column.name for column in columns}
        table.left_out += [f'the list or matrix column "{name}"' for name, _ in named if name and name not in kept]
        return table

    def column(self, name: str, node: Any) -> Column:
        values, classes = self.values(node), self.attribute(node, "class")
        unit = next((_SECONDS_A_UNIT[kind] for kind in classes if kind in _SECONDS_A_UNIT), None)
        if "factor" in classes:
            levels = dict(enumerate(self.attribute(node, "levels"), 1))
            values = [levels.get(code) for code in values]
        elif "integer64" in classes:  # whole numbers in the bits of doubles
            whole = np.asarray(node.value, np.float64).view(np.int64).tolist()
            values = [None if value == -(2**63) else value for value in whole]
        elif unit:
            known = [value is not None and abs(value * unit) < 6e10 for value in values]
            values = [
                _EPOCH + datetime.timedelta(seconds=v * unit) if k else None for v, k in zip(values, known, strict=True)
            ]
        # What haven keeps of an SPSS, SAS or Stata file.
        absent, span = set(self.attribute(node, "na_values")), self.attribute(node, "na_range")
        if absent or span:
            values = [None if v is None or v in absent or (span and span[0] <= v <= span[1]) else v for v in values]
        codes = dict(self.pairs(node.attributes)).get("labels")
        labels = {
            code if isinstance(code, str) else number_text(float(code)): label
            for code, label in zip(self.values(codes), self.attribute(codes, "names") if codes else (), strict=False)
            if code is not None and code == code and label
        }
        return column_from_values(name, values, str(next(iter(self.attribute(node, "label")), "")), labels)
