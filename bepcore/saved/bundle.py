"""A zip of a study, or of a set of scenarios, with its data. Unpacked, it is a folder that `bepcore run` can use."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Literal

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.saved.data import Files, base_name, named_files, renamed, with_checksums
from bepcore.saved.scenarios import Scenario, scenarios_to_toml
from bepcore.study.base import Study
from bepcore.study.fields import Name
from bepcore.study.file import check_format, parse_toml, study_to_toml, write_toml
from bepcore.study.section import Section

FORMAT = 1
_INDEX, _STUDY, _SET = "bundle.toml", "study.toml", "scenarios.toml"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_DAMAGED = "This bundle is damaged, cut short or locked with a password. Get a fresh copy of it."


class _Index(Section):
    format: int
    kind: Literal["bundle"]
    opens: Name


def _packed(study: Study, files: Files, members: dict[str, bytes]) -> Study:
    """Add a study's data to `members`, under names that every system can unpack, and point the study at them."""
    names = {}
    for name in named_files(study):
        if name not in files:
            raise BepcoreError(f'The bundle needs the data file "{name}". Upload it first.')
        plain = re.sub(r'[<>:"|?*\x00-\x1f]', "_", base_name(name))[-120:].strip(" .") or "data"
        taken = {_INDEX, _STUDY, _SET, *(one.casefold() for one in members)}
        candidates = (plain, *(f"{number}-{plain}" for number in range(2, len(taken) + 2)))
        names[name] = next(one for one in candidates if members.get(one) == files[name] or one.casefold() not in taken)
        members[names[name]] = files[name]
    return renamed(with_checksums(study, files), names)


def _zipped(opens: str, text: str, members: Files) -> bytes:
    index = write_toml({"format": FORMAT, "kind": "bundle", "opens": opens}, "A bepcore bundle. It holds patient data.")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {_INDEX: index.encode(), opens: text.encode(), **members}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def study_bundle(study: Study, files: Files) -> bytes:
    members: dict[str, bytes] = {}
    return _zipped(_STUDY, study_to_toml(_packed(study, files, members)), members)


def scenarios_bundle(scenarios: Sequence[Scenario]) -> bytes:
    members: dict[str, bytes] = {}
    packed = [replace(scenario, study=_packed(scenario.study, scenario.files, members)) for scenario in scenarios]
    return _zipped(_SET, scenarios_to_toml(packed), members)


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


class Bundle:
    """Reads only the members that are asked for, and writes nothing to disk."""

    def __init__(self, content: bytes) -> None:
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise BepcoreError(_DAMAGED) from None
        self._room = limits.MAX_UNPACKED_BYTES
        # Zipped again by hand, it gains a folder.
        places = [path.parent for path in map(PurePosixPath, self._archive.namelist()) if path.name == _INDEX]
        if not places:
            raise BepcoreError(
                f"This is not a bepcore bundle: it has no {_INDEX}. A pilot's data is uploaded on the Pilot data page."
            )
        self._folder = min(places, key=lambda place: len(place.parts))
        try:
            index = parse_toml(self.files([_INDEX]).get(_INDEX, b""))
            check_format(index, FORMAT, "bundle")
            opens = _Index(**index).opens
        except BepcoreError as error:
            raise BepcoreError(f"{_INDEX}: {error}") from None
        if (opened := self.files([opens]).get(opens)) is None:
            raise BepcoreError(f'This bundle lacks its "{opens}". Get a fresh copy of it.')
        self.opened = opened

    def files(self, names: Iterable[str]) -> dict[str, bytes]:
        """Those of `names` that it holds."""
        found = {}
        for name in dict.fromkeys(names):
            if (member := self._archive.NameToInfo.get(str(self._folder / name))) is None:
                continue
            self._room -= member.file_size
            if member.file_size > limits.MAX_FILE_BYTES or self._room < 0:
                raise BepcoreError(f'"{name}" makes this bundle too large to open. Cut the data to the columns needed.')
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # only these unpack in steps
                raise BepcoreError(
                    "This bundle was packed by an unusual method. Unpack it, and make a plain zip of it."
                )
            try:
                with self._archive.open(member) as stream:
                    found[name] = stream.read(member.file_size + 1)
            except _DAMAGE:
                raise BepcoreError(_DAMAGED) from None
        return found
