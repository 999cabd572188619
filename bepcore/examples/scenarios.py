"""What the page Compare and report shows until something is pinned. The figures are made up."""

from typing import Any

from bepcore.examples.prior import NORMAL

_PLANNED = {**NORMAL, "format": 1, "priors": [{"name": "Team", "mean": 5.0, "sd": 2.0}]}

SCENARIOS: dict[str, dict[str, Any]] = {
    "As planned": _PLANNED,
    "A noisier outcome": {**_PLANNED, "endpoint": {"type": "normal", "sd": 13.0, "test": "t"}},
    "Two treated per control": {**_PLANNED, "n": 50, "ratio": 2.0},
}
