"""What the page filled in by itself. Each guess is marked under the answer until it is changed or confirmed."""

import re

from bepcore.ui.draft import Draft

# Each topic of the line of assumptions, and the controls whose use settles it.
_SETTLED_BY = {
    "rows": r"pilots\.\d+\.where.*",
    "arms": r"arms\.control",
    "endpoint": r"endpoints\.\d+\.column|endpoint\.(sd|control_rate|cv)",
    "event": r"endpoints\.\d+\.event",
    "analysis": r"endpoints\.\d+\.(analysis|covariates)",
    "direction": r".*success\.(better|margin|limits\.\d)",
    "priors": r"priors\..*",
    "median": r"endpoint\.control_median",
    "recruitment": r"recruitment\.(patients|months|periods.*)",
    "visits": r"endpoint\.visits\.(retained.*|correlation)",
    "decision": r"decision\.(minimum|target)",
}


def guesses(draft: Draft) -> list[str]:
    return draft.scratch.get("guesses", [])


def mark(draft: Draft, *topics: str) -> None:
    draft.scratch["guesses"] = [topic for topic in _SETTLED_BY if topic in (*guesses(draft), *topics)]


def settle(draft: Draft, path: str) -> None:
    draft.scratch["guesses"] = [topic for topic in guesses(draft) if not re.fullmatch(_SETTLED_BY[topic], path)]


def confirm(draft: Draft) -> None:
    draft.scratch["guesses"] = []
