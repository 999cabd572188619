"""A size in words: what n counts, how many are randomised in total, and how many are analysed."""

from collections.abc import Iterator

from bepcore import words
from bepcore.study.plan import Plan


def size_label(plan: Plan) -> str:
    """For an axis or a column."""
    noun, _, rest = plan.size.label.partition(" ")
    return f"{noun} {plan.counted} {rest}" if _loses_some(plan) else plan.size.label


def _loses_some(plan: Plan) -> bool:
    return plan.size.counts != "events" and bool(plan.dropout or plan.completing)


def totals(plan: Plan, n: int, in_full: bool = False) -> list[str]:
    """What stands behind a size. Without `in_full`, only what it would mislead to leave out."""
    total, is_per_arm = plan.size.total(n), plan.size.counts == "per arm"
    if _loses_some(plan):
        what = "seen at the last visit" if plan.completing else "analysed"
        last = f"{'about ' * (not plan.is_exact)}{plan.analysed(n):,} {what}"
        return [f"{total:,} {plan.counted}" + " in total" * (is_per_arm and in_full), last]
    if plan.recruited:
        if n > plan.recruited:
            return [f"more than {plan.recruited:,} patients can have"]
        return [f"{plan.recruited:,} patients randomised"]
    if plan.event_share and plan.dropout:
        return [f"{plan.patients(n):,} patients randomised"]
    if plan.event_share and in_full:
        return [f"{plan.patients(n):,} patients, if {words.stated_percent(plan.event_share)} have an event"]
    return [f"{total:,} in total"] * (is_per_arm and in_full)


def size_text(plan: Plan, n: int, in_full: bool = False, *more: str) -> str:
    behind = ", ".join([*totals(plan, n, in_full), *more])
    return "up to " * bool(plan.monitoring and n == plan.n) + plan.size.phrase(n) + (f" ({behind})" if behind else "")


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    if plan.dropout is not None:
        yield "Dropout", f"{words.stated_percent(plan.dropout)} give no outcome, completely at random"


def counting(plan: Plan) -> str:
    lost = f"{words.stated_percent(plan.dropout or 0)} of them give no outcome, completely at random"
    if plan.size.counts == "events":
        go_on = "The trial must continue until the planned number of events has occurred"
        go_on += ", unless it stops at a look." if plan.monitoring else "."
        if not (plan.dropout and plan.event_share):
            return go_on
        share = words.stated_percent(plan.event_share)
        return f"{go_on} The numbers of patients assume that {lost}, and that {share} of the others have an event."
    if plan.dropout is not None:
        whole = " The number analysed in an arm is rounded down, and taken as fixed." * plan.is_exact
        return f"These sizes count those {plan.counted}, and assume that {lost}.{whole}"
    if plan.completing:
        return f"These sizes count those {plan.counted}, and allow for those who leave before the last visit."
    if plan.counted == "analysed":
        return "These sizes count those analysed, and must be increased to allow for dropout."
    return f"These sizes count those {plan.counted}, and allow for missing outcomes only as far as the pilot had them."
