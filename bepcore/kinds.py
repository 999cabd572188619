"""The kinds of study. Each has a module of its name in `study`, `engines`, `explain`, `examples` and `checks`."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal


@dataclass(frozen=True)
class Kind:
    name: str
    study: str  # its class
    title: str
    address: str  # of its page, whose script in pages/ has the same name. It is kept for good
    group: str  # in the menu
    topics: str  # its pages of docs/methods/
    question: str = ""  # what it answers, for one that the questions on Start do not lead to

    def module(self, layer: Literal["study", "engines", "explain", "examples", "checks"]) -> ModuleType:
        return import_module(f"bepcore.{layer}.{self.name.replace('-', '_')}")


_PILOT = (
    "pilot pilot-priors pilot-plans analyses repeated-measures several-pilots-and-endpoints crossover joint-model "
    "simulation-studies"
)
_RATES = "two-proportions historical-controls"
_BAYESIAN, _TWO_PRIORS = "Bayesian designs", "design-and-analysis-priors"
KINDS = {
    kind.name: kind
    for kind in (
        Kind("pilot", "PilotStudy", "Pilot data", "pilot", "Evidence", _PILOT),
        Kind("prior", "PriorStudy", "Priors", "priors", "Evidence", "priors evidence plan calendar visits"),
        Kind(
            "linear-model",
            "LinearModelStudy",
            "Linear model",
            "linear-model",
            _BAYESIAN,
            _TWO_PRIORS,
            "Several groups, a slope or a contrast",
        ),
        Kind(
            "cost-effectiveness",
            "CostEffectivenessStudy",
            "Cost-effectiveness",
            "cost-effectiveness",
            _BAYESIAN,
            "",
            "Will it prove worth its cost?",
        ),
        Kind(
            "precision",
            "PrecisionStudy",
            "Precision",
            "precision",
            _BAYESIAN,
            "precision",
            "How closely will a mean be known?",
        ),
        Kind(
            "proportions",
            "ProportionsStudy",
            "Two proportions",
            "proportions",
            _BAYESIAN,
            _RATES,
            "Rare events, counted exactly",
        ),
    )
}
