"""How likely is this clinical trial to succeed, and how many patients does it need?

The names in `__all__` are the whole public interface. Everything else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bepcore.kinds import KINDS
from bepcore.version import __version__

if TYPE_CHECKING:
    from bepcore.answer import run
    from bepcore.charts.public import assurance_chart, decomposition_chart, power_chart
    from bepcore.errors import BepcoreError
    from bepcore.result import Result
    from bepcore.study.base import Study
    from bepcore.study.cost_effectiveness import CostEffectivenessStudy
    from bepcore.study.file import load_study, save_study
    from bepcore.study.linear_model import LinearModelStudy
    from bepcore.study.pilot import PilotStudy
    from bepcore.study.precision import PrecisionStudy
    from bepcore.study.prior import PriorStudy
    from bepcore.study.proportions import ProportionsStudy

# Imported on first use, so that the command starts quickly.
_HOMES = {
    "BepcoreError": "errors",
    "Result": "result",
    "Study": "study.base",
    "assurance_chart": "charts.public",
    "decomposition_chart": "charts.public",
    "load_study": "study.file",
    "power_chart": "charts.public",
    "run": "answer",
    "save_study": "study.file",
}

__all__ = [
    "BepcoreError",
    "CostEffectivenessStudy",
    "LinearModelStudy",
    "PilotStudy",
    "PrecisionStudy",
    "PriorStudy",
    "ProportionsStudy",
    "Result",
    "Study",
    "__version__",
    "assurance_chart",
    "decomposition_chart",
    "load_study",
    "power_chart",
    "run",
    "save_study",
]


def __getattr__(name: str) -> Any:
    if kind := next((kind for kind in KINDS.values() if kind.study == name), None):
        return getattr(kind.module("study"), name)
    if name not in _HOMES:
        raise AttributeError(f"module 'bepcore' has no attribute {name!r}")
    return getattr(import_module(f"bepcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
