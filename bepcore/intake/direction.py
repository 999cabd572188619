"""Which way an outcome is better, as far as its names tell. The pilot's own result would flatter every trial."""

from collections.abc import Mapping
from typing import Any, Literal

from bepcore.intake import names
from bepcore.intake.dataset import Dataset

# With one of these, "pain" or "response" may point either way.
_REVERSING = (
    r"\b(no|non|not|without|free|absen\w+|reduc\w+|decrease\w*|drop|fall|loss|relief|lower\w*|prevent\w*|resol\w+|"
    r"avoid\w*|control\w*|gain|target|goal|time|days?|duration|tolerance|threshold)\b"
)
_DENIALS = ("0", "no", "n", "false", "none", "absent")


def named_direction(dataset: Dataset, endpoint: Mapping[str, Any]) -> Literal["higher", "lower"] | None:
    """None unless the names point one way only. `dataset` has the rows that are analysed."""
    column, event = endpoint["column"], endpoint.get("event") or ""
    parameter = names.first(dataset.columns, ["param"])
    measured = dataset.labels(parameter).names if parameter else ()
    about = [column, dataset.description(column), *(measured if len(measured) == 1 else ()), event]
    if event.casefold() in _DENIALS and not names.first([column], [names.CENSORED]):
        return None
    # "Time to death" is plain where the event is analysed, and not where the time is.
    texts = [text.casefold().replace("time to", "") if endpoint.get("time") else text for text in about]
    is_harm, is_help, is_reversed = (
        any(names.mentions(text, pattern) for text in texts) for pattern in (names.HARMFUL, names.HELPFUL, _REVERSING)
    )
    return None if is_reversed or is_harm == is_help else "lower" if is_harm else "higher"
