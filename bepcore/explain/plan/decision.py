"""Go, consider or stop, in words, tables and plots."""

from collections.abc import Iterator
from typing import Any

from bepcore import words
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Guide, Plot, Series, Table
from bepcore.explain.plan.phrases import (
    Offer,
    chance_cell,
    chance_text,
    error_note,
    or_better,
    table_of,
    table_of_rows,
    under,
    worse_than,
)
from bepcore.explain.plan.sizes import size_label, size_text
from bepcore.figures import Bands, DecisionFigures
from bepcore.result import Result, Row
from bepcore.study.plan import Plan

TITLE = "Decision"
MEANINGS = {
    "go": "The chance that the trial ends sure enough that the true effect beats the minimum.",
    "consider": "The chance that the trial ends with neither a go nor a stop.",
    "stop": "The chance that the trial all but rules out the target; with no target, that it does not go.",
}


def verdicts(plan: Plan) -> list[str]:
    """Those that the rule can give."""
    return [name for name in MEANINGS if name != "consider" or (plan.decision and plan.decision.target is not None)]


def cut_texts(plan: Plan, found: DecisionFigures) -> dict[str, str]:
    """The estimates that give each verdict."""
    if found.go_cut is None or found.stop_cut is None:
        return {}
    between = "in between" if found.go_cut != found.stop_cut else "never"
    return {"go": or_better(plan, found.go_cut), "consider": between, "stop": worse_than(plan, found.stop_cut)}


def cuts_sentence(plan: Plan, found: DecisionFigures) -> str:
    if not (cuts := cut_texts(plan, found)):
        return ""
    when = "At the final analysis, go" if plan.monitoring else "Go"
    rest = f"stop if it is {cuts['stop']}" if cuts["consider"] != "never" else "otherwise stop"
    return f"{when} if the observed {plan.effect.noun} is {cuts['go']}; {rest}."


def _conditions(plan: Plan) -> tuple[str, str | None]:
    """Of a go, and of a stop."""
    rule = plan.decision
    assert rule
    beats = f"{'above' if plan.rule.side > 0 else 'below'} {plan.effect.text(rule.minimum, 6)}"
    chance = f"the posterior probability that the true {plan.effect.noun} is"
    go = f"{chance} {beats} (the minimum) is at least {words.stated_percent(rule.go)}"
    if rule.target is None:
        return go, None
    return go, f"{chance} {or_better(plan, rule.target, 6)} (the target) is below {words.stated_percent(rule.stop)}"


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    if plan.decision:
        go, stop = _conditions(plan)
        yield "Go", f"if {go}" + ", unless it stops" * bool(stop)
        yield "Stop", f"if {stop}" if stop else "if it does not go"


def design(plan: Plan, row: Row) -> Iterator[str]:
    if plan.decision is None:
        return
    go, stop = _conditions(plan)
    if stop:
        yield (
            f"The decision will be to stop if {stop}. Otherwise it will be to go if {go}, and failing that to consider."
        )
    else:
        yield f"The decision will be to go if {go}, and otherwise to stop."
    if plan.monitoring:
        yield "Stopping early for efficacy counts as a go, and stopping for futility as a stop."
    if row.decision and (cuts := cut_texts(plan, row.decision)):
        stops = f", and a stop to one {cuts['stop']}" * (cuts["consider"] != "never")
        yield f"At the planned size, a go corresponds to an observed {plan.effect.noun} of about {cuts['go']}{stops}."


def _risks(plan: Plan) -> list[tuple[str, str, str]]:
    """The key, the verdict and the truth of each."""
    rule = plan.decision
    assert rule
    minimum = f"the minimum ({plan.effect.text(rule.minimum, 6)})"
    risks = [("go_if_nil", "go", "nil"), ("go_if_minimum", "go", minimum)]
    if rule.target is None:
        return risks
    target = f"the target ({plan.effect.text(rule.target, 6)})"
    return [*risks, ("stop_if_target", "stop", target), ("go_if_target", "go", target)]


def size_sentence(plan: Plan, row: Row) -> str:
    """Empty unless the rule asks for a size."""
    if not (plan.decision and plan.decision.max_consider and row.decision):
        return ""
    goal = f'the chance of "consider" at {words.stated_percent(plan.decision.max_consider)} or less'
    if row.decision.required_n is None:
        return f"No size that was tried keeps {goal}."
    return f"To keep {goal}, the trial needs {'about ' * bool(row.mc_se)}{size_text(plan, row.decision.required_n)}."


def outcomes(result: Result, row: Row) -> Iterator[str]:
    if not (found := row.decision):
        return
    plan = result.plan
    chances = (f"{chance_text(row, f'decision.{name}', getattr(found, name))} for {name}" for name in verdicts(plan))
    yield f"The probabilities of the decisions are {words.listing(chances)}."
    risks: dict[str, list[str]] = {}
    for key, verdict, truth in _risks(plan)[:3]:
        if (risk := getattr(found, key)) is not None:
            chance = chance_text(row, f"decision.{key}", risk)
            risks.setdefault(verdict, []).append(f"{chance} if the true effect is {truth}")
    yield from (f"The probability of a {verdict} is {words.listing(listed)}." for verdict, listed in risks.items())
    yield size_sentence(plan, row)


def tables(result: Result) -> list[Table]:
    plan = result.plan
    if plan.decision is None:
        return []

    def chance(name: str) -> Offer[Row]:
        def read(row: Row) -> Cell:
            return chance_cell(row, f"decision.{name}", getattr(row.decision, name, None))

        return Column(name.capitalize(), "percent", MEANINGS[name]), read

    def cut(name: str) -> Offer[Row]:
        column = Column(f"{name.capitalize()} if observed", "number")
        return column, lambda row: cut_texts(plan, row.decision).get(name) if row.decision else None

    offered = [*map(chance, verdicts(plan)), cut("go"), cut("stop")]
    if most := plan.decision.max_consider:
        column = Column(f"n for consider ≤ {words.stated_percent(most)}", "count")
        offered.append((column, lambda row: (row.decision.required_n or "Not reached") if row.decision else None))
    caption = f"With {size_text(plan, plan.n)}.{error_note(result.rows, 'decision')}"
    return table_of_rows(result, "Go, consider or stop", caption, offered)


def _stacked(plan: Plan, bands: Bands, x: Any) -> tuple[Series, ...]:
    colours: Any = verdicts(plan)
    return tuple(Series(name.capitalize(), x, getattr(bands, name), "stacked", name) for name in colours)


def exhibits(result: Result, row: Row) -> list[Exhibit]:
    plan, found, rule = result.plan, row.decision, result.plan.decision
    assert found and rule
    chance, plots = Axis("Chance of each decision", "percent", (0, 1)), []
    if bands := found.by_n:
        plots.append(
            Plot(
                f"Decisions against sample size{under(result, row)}",
                f"Each band's height is a decision's chance, averaged over the belief{under(result, row)}.",
                Axis(size_label(plan), range=(float(bands.along[0]), float(bands.along[-1]))),
                chance,
                _stacked(plan, bands, bands.along),
                (Guide("x", plan.n, f" Planned: {plan.n:,}"),),
            )
        )
    if bands := found.by_effect:
        effects = plan.effect.shown(bands.along)
        marks = (("Minimum", rule.minimum), ("Target", rule.target))
        plots.append(
            Plot(
                "Decisions against the true effect",
                f"The same chances if the true effect were known, with {plan.size.phrase(plan.n)}.",
                plan.effect.axis("True", (float(effects.min()), float(effects.max()))),
                chance,
                _stacked(plan, bands, effects),
                tuple(Guide("x", value, f" {name}") for name, value in marks if value is not None),
            )
        )
    offered: list[Offer[tuple[str, str, str]]] = [
        (Column("Decision"), lambda risk: f"A {risk[1]}, when the true effect is {risk[2]}"),
        (Column("Chance", "percent"), lambda risk: chance_cell(row, f"decision.{risk[0]}", getattr(found, risk[0]))),
    ]
    return [*plots, *table_of("The rule's risks", cuts_sentence(plan, found), _risks(plan), offered)]


def warnings(plan: Plan) -> Iterator[str]:
    """A reduction that is typed without its sign makes nearly every trial a go."""
    if plan.decision and plan.zones and plan.rule.depth(plan.zones.minimum) < 0:
        edge = plan.effect.text(float(plan.effect.shown(plan.rule.tails[0][0])), 6)
        yield (
            f"The decision rule's minimum, {plan.effect.text(plan.decision.minimum, 6)}, is on the harmful side of "
            f"{edge}, since {'higher' if plan.rule.side > 0 else 'lower'} is better. So a treatment that is worse than "
            "control can get a go. Check its sign."
        )
