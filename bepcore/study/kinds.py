"""The kinds of study. Each has a module of the same name here and in `engines`, imported when first needed."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from bepcore import words
from bepcore.errors import BepcoreError, suggestion
from bepcore.study.base import FORMAT, Study
from bepcore.study.fields import written

KINDS = {
    "pilot": "PilotStudy",
    "prior": "PriorStudy",
    "linear-model": "LinearModelStudy",
    "cost-effectiveness": "CostEffectivenessStudy",
    "precision": "PrecisionStudy",
    "proportions": "ProportionsStudy",
}


def module_name(kind: str) -> str:
    return kind.replace("-", "_")


def study_type(kind: str) -> type[Study]:
    return getattr(import_module(f"bepcore.study.{module_name(kind)}"), KINDS[kind])


def check_format(values: Mapping[str, Any], newest: int = FORMAT, what: str = "study file") -> None:
    version = values.get("format")
    if type(version) is int and version > newest:
        raise BepcoreError(
            f"This {what} has format {version}, from a newer bepcore; this one reads format {newest}. "
            "Upgrade bepcore to open it.",
            "format",
        )
    if type(version) is not int or version < 1:
        raise BepcoreError(f"A {what} starts with the line format = {newest}.", "format")


def study_from_dict(values: Mapping[str, Any]) -> Study:
    check_format(values)
    kind = values.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        found = "" if kind is None else f", not {written(kind)}"
        raise BepcoreError(f"Give {words.quoted(KINDS, 'or')}{found}.{suggestion(str(kind), KINDS)}", "kind")
    return study_type(kind)(**values)
