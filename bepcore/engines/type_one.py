"""A real type I error beside the nominal one."""

from collections.abc import Iterator

from bepcore import words
from bepcore.study.success import Rule

_INFLATED = 1.2  # times the nominal level


def about_type_one(error: float | None, rule: Rule, under: str = "") -> Iterator[str]:
    if error and error > _INFLATED * rule.nominal:
        yield (
            f"The real type I error is {words.percent(error, 2)}{under and f' under {under}'}, against a nominal "
            f"{words.stated_percent(rule.nominal)}. Part of this chance of success comes from that."
        )
