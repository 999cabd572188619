"""The data that a study can have in the dashboard: uploads and examples. A name is never taken for a path."""

from bepcore.examples.pilot import example_files
from bepcore.saved.data import Files, named_files, same_files
from bepcore.study.base import Study
from bepcore.ui.draft import drafts
from bepcore.ui.meeting.pins import pinned


def with_examples(study: Study, files: Files) -> dict[str, bytes]:
    """The files that a study names, as far as `files` and the examples have them."""
    names = named_files(study)
    offered = {**example_files(), **files} if names else {}
    return {name: offered[name] for name in names if name in offered}


def own_files(files: Files) -> dict[str, bytes]:
    """Those that are not an example's, and so may hold real patients."""
    return {name: content for name, content in files.items() if example_files().get(name) != content}


def needs_own_data(study: Study, files: Files) -> bool:
    found = with_examples(study, files)
    return len(found) < len(named_files(study)) or bool(own_files(found))


def at_hand(study: Study, given: Files) -> dict[str, bytes]:
    """`given`, and whichever of this visitor's earlier uploads are the files that the study was saved with."""
    held = [*(draft.files for draft in drafts().values()), *(scenario.files for scenario in pinned())]
    earlier = same_files(named_files(study), (item for files in held for item in files.items()))
    return with_examples(study, {**earlier, **given})
