"""The files that a report can be. Each one's libraries are imported when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bepcore.report.contents import Report

FORMS = {"docx": "word", "html": "html", "xlsx": "workbook"}  # by the file's ending


def written(report: "Report", ending: str) -> bytes:
    return getattr(import_module(f"bepcore.report.{FORMS[ending]}"), f"report_{FORMS[ending]}")(report)
