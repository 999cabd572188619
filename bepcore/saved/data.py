"""A study's data files: their names and checksums, and finding them among files that were handed over."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bepcore.result import Result
from bepcore.study.base import Study

Files = Mapping[str, bytes]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def named_files(study: Study) -> dict[str, str | None]:
    """Each data file that a study names, with the checksum that it was saved with."""
    return {pilot.file: pilot.sha256 for pilot in study.files}


def _with_pilots(study: Study, changes: Sequence[Mapping[str, Any]]) -> Study:
    pilots = study.files
    if not pilots:
        return study
    return study.replace(pilots=[pilot.replace(**change) for pilot, change in zip(pilots, changes, strict=True)])


def as_run(result: Result) -> Study:
    """The study with the checksum of each file that gave this result."""
    return _with_pilots(result.study, [{"sha256": source.sha256} for source in result.sources])


def with_checksums(study: Study, files: Files) -> Study:
    """For a study that has no result yet. A file that is not at hand keeps the checksum that it had."""
    pilots = study.files
    return _with_pilots(study, [{"sha256": checksum(files[p.file])} if p.file in files else {} for p in pilots])


def renamed(study: Study, names: Mapping[str, str]) -> Study:
    return _with_pilots(study, [{"file": names.get(p.file, p.file)} for p in study.files])


def same_files(wanted: Mapping[str, str | None], offered: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    """The files that are known to be the ones wanted: by checksum, or by name where none was saved."""
    offered = list(offered) if wanted else []
    by_checksum = {checksum(content): content for _, content in offered}
    by_name = {base_name(name).casefold(): content for name, content in offered}
    found = {name: by_checksum.get(s) if s else by_name.get(base_name(name).casefold()) for name, s in wanted.items()}
    return {name: content for name, content in found.items() if content is not None}


def matched_files(wanted: Mapping[str, str | None], given: Files, in_order: bool = True) -> dict[str, bytes]:
    """Match files that were handed over to the ones wanted: by checksum, then by name, then in order."""
    found = same_files(wanted, given.items())
    spare = {name: content for name, content in given.items() if content not in found.values()}
    found |= same_files({name: None for name in wanted if name not in found}, spare.items())
    left = (content for content in spare.values() if in_order and content not in found.values())
    return found | dict(zip([name for name in wanted if name not in found], left, strict=False))
