"""The draft's pilots, read once and kept with the draft, which belongs to one visitor."""

from dataclasses import dataclass
from typing import Any

from bepcore.errors import BepcoreError, blame
from bepcore.examples.pilot import example_files
from bepcore.intake.dataset import Dataset
from bepcore.intake.read import read_dataset
from bepcore.study.pilot_file import PilotFile
from bepcore.ui.draft import Draft

_NOT_ABOUT_READING = ("where", "weight", "sha256")


@dataclass(frozen=True)
class Tables:
    """Each pilot's table before its filters, up to the first that could not be read."""

    read: list[Dataset]
    fault: BepcoreError | None = None

    def filtered(self, draft: Draft) -> Dataset | None:
        """The first pilot's rows, from which the controls take their options."""
        if not self.read:
            return None
        try:
            return self.read[0].where(draft.get("pilots.0.where"))
        except BepcoreError:
            return self.read[0]


def content_of(draft: Draft, name: str) -> bytes | None:
    return draft.files.get(name, example_files().get(name))


def missing_files(draft: Draft) -> list[str]:
    """What an opened study names but was not given. A name is never taken for a path."""
    names = dict.fromkeys(pilot["file"] for pilot in draft.get("pilots", []))
    return [name for name in names if content_of(draft, name) is None]


def forget_unused(draft: Draft) -> None:
    names = {pilot["file"] for pilot in draft.get("pilots", [])}
    draft.files = {name: content for name, content in draft.files.items() if name in names}


def _wanted(draft: Draft) -> list[str]:
    if draft.scratch.get("awaits guess"):
        return []
    named = [draft.get("arms.column"), *(endpoint.get("column") for endpoint in draft.get("endpoints", []))]
    return list(filter(None, named))


def read_tables(draft: Draft) -> Tables:
    before: dict[Any, Dataset | BepcoreError] = draft.scratch.get("tables", {})
    now = draft.scratch["tables"] = {}
    read: list[Dataset] = []
    try:
        for place, pilot in enumerate(draft.get("pilots", [])):
            content = content_of(draft, pilot["file"])
            if content is None:
                raise BepcoreError(f'This study needs the data file "{pilot["file"]}". Upload it on the left.')
            reading = {key: value for key, value in pilot.items() if key not in _NOT_ABOUT_READING}
            key = (repr(reading), content)
            now[key] = found = now.get(key) or before.get(key) or _read(content, reading, _wanted(draft))
            if isinstance(found, BepcoreError):
                with blame("pilots", place):
                    raise found
            read.append(found)
    except BepcoreError as error:
        return Tables(read, error)
    return Tables(read)


def _read(content: bytes, reading: dict[str, Any], wanted: list[str]) -> Dataset | BepcoreError:
    try:
        return read_dataset(content, PilotFile(**reading), wanted)
    except BepcoreError as error:
        return error.with_traceback(None)
