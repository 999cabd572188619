"""The trials that follow, in words, tables and plots."""

from collections.abc import Iterator

from bepcore import words
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Guide, Plot, Series, Table, chance_axis
from bepcore.explain.plan.claims import claim_text
from bepcore.explain.plan.phrases import Offer, chance_cell, chance_text, error_note, table_of_rows, under
from bepcore.explain.plan.sizes import size_label, size_text
from bepcore.result import Result, Row
from bepcore.study.plan import Plan

MEANINGS = {
    "assurance": "The chance that what follows succeeds, as it is believed today, with no regard to this trial.",
    "given_go": "The same chance, once it is known only that this trial has started it.",
    "overall": "The chance that this trial starts what follows, and that it then succeeds.",
}


def start(plan: Plan) -> str:
    """What starts them."""
    return "a go" if plan.decision else "success"


def _succeeds(plan: Plan) -> str:
    assert plan.next
    count = plan.next.count
    return (
        "the next trial succeeds" if count == 1 else f"{'both' if count == 2 else f'all {count}'} next trials succeed"
    )


def _what(plan: Plan) -> str:
    assert plan.next and plan.following
    trials = "one trial" if plan.next.count == 1 else f"{plan.next.count} trials, each"
    claims = plan.following.claims
    must = f"which must show {claim_text(claims[0])}" if plan.next.success else "with the same criterion of success"
    return f"{trials} of {size_text(plan.following, plan.next.n, True)}, {must}"


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    if plan.next:
        yield f"After {start(plan)}", _what(plan)


def sentence(plan: Plan, row: Row) -> str:
    """For the headline. Empty without a next trial."""
    if row.next is None:
        return ""
    if row.next.given_go is None:
        return f"{words.capitalised(start(plan))} is all but impossible, so nothing can be said of what follows it."
    chance = words.chance(row.next.given_go, row.mc_errors.get("next.given_go"))
    return f"Given {start(plan)}, the chance that {_succeeds(plan)} is {chance}."


def outcomes(result: Result, row: Row) -> Iterator[str]:
    plan, found = result.plan, row.next
    if found is None or plan.following is None:
        return
    today, given, overall = (chance_text(row, f"next.{key}", getattr(found, key)) for key in MEANINGS)
    yield f"{words.capitalised(start(plan))} will be followed by {_what(plan)}."
    chance = f"Assuming the same true effect, the probability that {_succeeds(plan)} is {today} at present"
    if found.given_go is None:
        yield f"{chance}. {sentence(plan, row)}"
        return
    yield f"{chance}, and {given} given {start(plan)}. The probability that the whole programme succeeds is {overall}."
    if found.required_n:
        size = "about " * bool(row.mc_se) + size_text(plan.following, found.required_n)
        goal = words.stated_percent(result.study.target)
        yield f"Given {start(plan)}, a probability of {goal} takes {size} in each trial that follows."


def tables(result: Result) -> list[Table]:
    plan = result.plan
    if plan.next is None or plan.following is None:
        return []

    def chance(name: str, key: str, meaning: str = "") -> Offer[Row]:
        def read(row: Row) -> Cell:
            return chance_cell(row, f"next.{key}", getattr(row.next, key, None))

        return Column(name, "percent", MEANINGS.get(key, meaning)), read

    def required(row: Row) -> Cell:
        return None if row.next is None or row.next.given_go is None else row.next.required_n or "Not reached"

    goal = words.stated_percent(result.study.target)
    offered = [
        chance("Today", "assurance"),
        chance(f"Chance of {start(plan)}", "go", "In this trial."),
        chance(f"Given {start(plan)}", "given_go"),
        chance("Whole programme", "overall"),
        (Column(f"Next n for {goal}", "count", f"The size of each next trial, given {start(plan)}."), required),
    ]
    rare = [row.label for row in result.rows if row.next and row.next.given_go is None]
    caption = f"The chance that {_succeeds(plan)}, with {size_text(plan.following, plan.next.n)}"
    caption += f"{' in each' * (plan.next.count > 1)}. Next n counts {size_label(plan.following).lower()}."
    caption += f" Under {words.quoted(rare)}, {start(plan)} is all but impossible." * bool(rare)
    return table_of_rows(result, "The next trial", caption + error_note(result.rows, "next"), offered)


def exhibits(result: Result, row: Row) -> list[Exhibit]:
    plan, found, plots = result.plan, row.next, list[Exhibit]()
    assert found
    if found.sizes is not None and found.given_go_by_n is not None and found.overall_by_n is not None:
        plots.append(
            Plot(
                f"What a larger trial buys{under(result, row)}",
                f"Read up from this trial's size to the chance that {_succeeds(plan)}{under(result, row)}.",
                Axis(f"{size_label(plan)}, this trial", range=(0, 1.01 * float(found.sizes[-1]))),
                chance_axis(),
                (
                    Series(f"Given {start(plan)}", found.sizes, found.given_go_by_n, "line", "go"),
                    Series("Whole programme", found.sizes, found.overall_by_n, "dashed", "go"),
                ),
                (
                    Guide("y", found.assurance, f"Today {words.percent(found.assurance)}"),
                    Guide("x", plan.n, f" Planned: {plan.n:,}"),
                ),
            )
        )
    if shift := found.shift:
        effects, tallest = plan.effect.shown(shift.effect), max(shift.before.max(), shift.after.max()) or 1
        plots.append(
            Plot(
                f"The belief before and after {start(plan)}{under(result, row)}",
                f"How {start(plan)} would move the belief. Any chance of one exact value is not drawn.",
                plan.effect.axis("True", (float(effects.min()), float(effects.max()))),
                Axis("Relative belief", range=(0, 1.1)),
                (
                    Series("Today", effects, shift.before / tallest, "area", "neutral"),
                    Series(f"After {start(plan)}", effects, shift.after / tallest, "area", "go"),
                ),
                (Guide("x", float(plan.effect.shown(0.0))),),
            )
        )
    return plots or [*tables(result)]
