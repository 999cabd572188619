"""Tell a file's format from its content, and send it to that reader."""

from collections.abc import Sequence

from bepcore.intake.delimited import read_delimited
from bepcore.intake.table import Table
from bepcore.study.pilot_file import PilotFile


def read_table(content: bytes, options: PilotFile, wanted: Sequence[str]) -> Table:
    return read_delimited(content, options, wanted)
