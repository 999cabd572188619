"""The answer in words and figures, shared by the dashboard, the command and the report."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from bepcore import words
from bepcore.exhibits import Cell, Column, Exhibit, Table, simulated
from bepcore.explain import plan as plan_words
from bepcore.explain.plan import decision, next_trial, views
from bepcore.explain.plan.looks import EXPECTED_N
from bepcore.explain.plan.phrases import Offer, at_least, table_of_rows, under
from bepcore.explain.plan.sizes import size_label, size_text
from bepcore.report.adopting import required_size
from bepcore.result import Result, Row
from bepcore.study.base import DEFAULT_SEED

MOST_FIGURES = 5
TERMS = {
    "Assurance": "The chance that the trial succeeds: power averaged over everything that the true effect might be.",
    "Monte Carlo error": "The standard error that comes from simulating. More simulated trials make it smaller.",
    "Classical power": "The chance of success if the true effect is the prior's mean, or the pilot's estimate.",
    "Ceiling": "Assurance in a trial of unlimited size: the chance that what the trial sets out to show is true.",
    "Required n": "The smallest size from which the target is met.",
    "Must observe": "The least favourable estimate that succeeds. It is what the trial sees, not the true effect.",
    "Final analysis": "The month, from the first patient, when the events are expected at the prior's median. "
    "The range is for its 10% and 90% points.",
    "Expected n": EXPECTED_N,
    "Expected power": "The chance of success, given that what the trial sets out to show is true.",
    "Prior-adjusted power": "The chance that the trial succeeds and its conclusion is true.",
    "False positive": "The trial succeeds although the null hypothesis holds.",
    "Not relevant": "The trial succeeds, but the true effect is too small to matter.",
    "Relevant": "The trial succeeds and the true effect matters.",
    "Wrong direction": "The chance of a significant result against the treatment. It does not count as success.",
    "Type I error": "The chance of success if the true effect lies on the edge of the null hypothesis.",
    "Median power": "The true power is as likely to be above this as below it.",
    "Failed fits": "Simulated trials whose analysis could not be computed. They count as not successful.",
}


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    detail: str
    help: str


def lead_row(result: Result, label: str | None) -> Row:
    return next((row for row in result.rows if row.label == label), result.rows[0])


def size_phrase(result: Result, row: Row, n: int) -> str:
    events = "" if row.events_per_n is None else f" and about {words.counted(round(n * row.events_per_n), 'event')}"
    return size_text(result.plan, n) + events


def answer(result: Result, row: Row | None = None) -> str:
    """The answer in one plain sentence, under one belief."""
    row = row or result.rows[0]
    size = size_phrase(result, row, result.study.n)
    if row.assurance is None:
        return f"The chance of success with {size} could not be computed: no simulated trial could be analysed."
    what, chance = "power" if row.is_classical else "chance of success", words.chance(row.assurance, row.mc_se)
    if other := _counterpart(result, row):
        what, key = ("chance of a go", "decision.go") if row.decision else (what, "assurance")
        both = f"{_chance(row, key)} {row.reading}, and {_chance(other, key)} {other.reading}"
        return f"With {size}, the {what} is {both}" + f" ({row.name})" * (len({r.name for r in result.rows}) > 1) + "."
    chance = f"{chance} {row.reading}".strip()
    if row.decision:
        go, stop = (_chance(row, f"decision.{name}") for name in ("go", "stop"))
        what, chance = "chance of a go", f"{go}, and of a stop {stop}"
    if result.given:
        return f"Given that {result.given}, the {what} with {size} is {chance}{under(result, row)}."
    return f"With {size}, the {what} is {chance}{under(result, row)}."


def _counterpart(result: Result, row: Row) -> Row | None:
    return next((one for one in result.rows if one.label == row.counterpart and one.assurance is not None), None)


def size_sentence(result: Result, row: Row | None = None) -> str:
    """How many it takes to reach the target, or why no number does. A decision rule and a next trial have their say."""
    row, plan = row or result.rows[0], result.plan
    if row.decision:
        first = decision.size_sentence(plan, row) or decision.cuts_sentence(plan, row.decision)
    elif row.required_n is None:
        first = row.required_n_note
    else:
        about = "" if row.mc_se is None else "about "
        goal = f"To reach {words.stated_percent(result.study.target)} {result.criterion}"
        even = required_size(result, row)
        filled = f", or {even:,} to fill the sequences equally" * (even != row.required_n)
        needed = f"{about}{size_phrase(result, row, row.required_n)}{filled}"
        first = f"{goal}, the trial needs {needed}. {row.required_n_note}"
    if row.reading and first and not row.decision:
        first = f"{words.capitalised(row.reading)}, {first[0].lower()}{first[1:]}"
    is_among_figures = row.decision and row.next and row.next.given_go is not None
    return f"{first.strip()} {'' if is_among_figures else next_trial.sentence(plan, row)}".strip()


def _chance(row: Row, key: str, digits: int = 0) -> str:
    """The figure at a JSON path."""
    return words.chance(attrgetter(key)(row), row.mc_errors.get(key, row.mc_se if key == "assurance" else None), digits)


def interval_text(row: Row) -> str:
    """The 95% Monte Carlo interval of the required n; empty if it has no doubt."""
    low, high = row.required_n_interval or (None, None)
    return "" if low == high else f"{low:,} to {high:,}" if high else f"{low:,} or more"


def simulation_text(result: Result) -> str:
    """A noun phrase for what was drawn at random; empty if nothing was."""
    if result.trials is None:
        return ""
    what = "simulated trials at each size" if result.sources else "quasi-random points"
    return f"{result.trials:,} {what} and seed {DEFAULT_SEED if result.study.seed is None else result.study.seed}"


def headline_figures(result: Result, row: Row) -> list[Figure]:
    """The few that matter most to this plan. The tables hold the rest."""
    offered = [*_decision_figures(result, row), *_success_figures(result, row), *_size_figures(result, row)]
    kept = sorted(range(len(offered)), key=lambda place: offered[place][0])[:MOST_FIGURES]
    return [offered[place][1] for place in sorted(kept)]


_Ranked = tuple[int, Figure]  # the lowest ranks are shown


def _error(value: float | None) -> str:
    return f"± {words.percent(value, 1)} Monte Carlo" if value else ""


def _chance_figure(row: Row, label: str, key: str, meaning: str, detail: str = "") -> Figure:
    error = row.mc_se if key == "assurance" else row.mc_errors.get(key)
    if error and detail:
        return Figure(label, _chance(row, key, 1), f"± {words.percent(error, 1)}; {detail}", meaning)
    return Figure(label, _chance(row, key, 1), detail or _error(error), meaning)


def _decision_figures(result: Result, row: Row) -> Iterator[_Ranked]:
    if row.decision:
        cuts = decision.cut_texts(result.plan, row.decision)
        for name in decision.verdicts(result.plan):
            cut = f"if {cuts[name]}" if name in cuts and name != "consider" else ""
            yield 0, _chance_figure(row, name.capitalize(), f"decision.{name}", decision.MEANINGS[name], cut)


def _success_figures(result: Result, row: Row) -> Iterator[_Ranked]:
    plan = result.plan
    if not row.is_classical:
        yield 3 if row.decision else 0, _chance_figure(row, "Assurance", "assurance", TERMS["Assurance"])
    if row.power.classical is not None:
        classical = _chance_figure(row, "Classical power", "power.classical", TERMS["Classical power"])
        yield 0 if row.is_classical and not row.decision else 7, classical
    if row.ceiling is not None:
        yield 8, _chance_figure(row, "Ceiling", "ceiling", TERMS["Ceiling"])
    for one in row.beside:
        yield 4, Figure(one.label, words.chance(one.chance, one.mc_se, 1), _error(one.mc_se), one.meaning)
    if row.critical_effect is not None and not row.decision:
        detail = plan.effect.noun
        value, detail = row.must_observe or (at_least(plan, row.critical_effect), detail)
        yield 5, Figure("Must observe" + " at the end" * bool(row.looks), value, detail, TERMS["Must observe"])
    if row.next and row.next.given_go is not None:
        label, today = f"Next, given {next_trial.start(plan)}", f"{_chance(row, 'next.assurance')} regardless"
        yield 1, _chance_figure(row, label, "next.given_go", next_trial.MEANINGS["given_go"], today)
    if row.next:
        yield 2, _chance_figure(row, "Whole programme", "next.overall", next_trial.MEANINGS["overall"])


def _size_figures(result: Result, row: Row) -> Iterator[_Ranked]:
    plan, unit = result.plan, size_label(result.plan).lower()
    if row.timing:
        months, (low, high) = row.timing.months, row.timing.months_range
        spread = "" if low == high or low is None else f"{low:,.0f} " + (f"to {high:,.0f}" if high else "or more")
        value = "Never" if months is None else f"{months:,.0f} months"
        yield 4, Figure("Final analysis", value, spread, TERMS["Final analysis"])
    if row.expected_n is not None:
        yield 6, Figure("Expected n", f"{row.expected_n:,.0f}", unit, EXPECTED_N)
    if row.decision and plan.decision and plan.decision.max_consider:
        label, needed = f"n for consider ≤ {words.stated_percent(plan.decision.max_consider)}", row.decision.required_n
    else:
        label, needed = f"n for {words.stated_percent(result.study.target)}", row.required_n
        label += " assurance" * bool(row.decision)
        unit = ", ".join(filter(None, [unit, interval_text(row)]))
    figure = Figure(label, f"{needed:,}" if needed else "Not reached", unit if needed else "", TERMS["Required n"])
    yield 0 if not row.decision else 2 if plan.decision and plan.decision.max_consider else 6, figure


_Offer = Offer[Row]


def _share(name: str, read: Callable[[Row], Cell]) -> _Offer:
    return Column(name, "percent", TERMS[name]), read


def _bounded(name: str, key: str, read: Callable[[Row], float | None]) -> _Offer:
    return _share(name, lambda row: simulated(read(row), row.mc_errors.get(key, row.mc_se)))


def plan_exhibits(result: Result, row: Row, shown: Sequence[Table]) -> list[Exhibit]:
    """What the parts of the plan add to the tables that are already `shown`."""
    return [one for view in views(result, row) for one in view.build() if one not in shown]


def results_tables(result: Result) -> list[Table]:
    """Every figure of every row, in tables that are narrow enough for a projector and for paper."""
    enough = words.stated_percent(result.study.power_target)
    goal = words.stated_percent(result.study.target)
    above = f"P(power ≥ {enough})"
    main = [
        _share(
            "Assurance", lambda row: "Not computed" if row.assurance is None else simulated(row.assurance, row.mc_se)
        ),
        _share("Monte Carlo error", lambda row: row.mc_se),
        (Column("Required n", "count", TERMS["Required n"]), lambda row: row.required_n or "Not reached"),
        (
            Column("Its 95% interval", "count", "What the simulation leaves open."),
            lambda row: interval_text(row) or None,
        ),
        _bounded("Classical power", "power.classical", lambda row: row.power.classical),
        _bounded("Ceiling", "ceiling", lambda row: row.ceiling),
        (
            Column("Must observe", "number", TERMS["Must observe"]),
            lambda row: None if row.critical_effect is None else at_least(result.plan, row.critical_effect),
        ),
        _share("Median power", lambda row: row.power.median),
        (
            Column(above, "percent", f"The chance that the true power is {enough} or more."),
            lambda r: r.power.prob_above,
        ),
        (Column(f"n for {above}", "count", f"The size at which {above} reaches {goal}."), lambda r: r.power.required_n),
    ]
    outcomes = [
        _bounded("Relevant", "parts.relevant", lambda row: row.parts.relevant if row.parts else None),
        _share("Not relevant", lambda row: row.parts.not_relevant if row.parts else None),
        _bounded("False positive", "parts.false_positive", lambda row: row.parts.false_positive if row.parts else None),
        _bounded("Prior-adjusted power", "prior_adjusted_power", lambda row: row.prior_adjusted_power),
        _bounded("Expected power", "expected_power", lambda row: row.expected_power),
        _bounded("Wrong direction", "wrong_direction", lambda row: row.wrong_direction),
        _share("Type I error", lambda row: row.details.get("type_one_error", row.type_one_error)),
        _share("Failed fits", lambda row: row.failed_fits or None),
    ]
    planned = f"With {size_text(result.plan, result.study.n)}."
    counts = f"{planned} Required n counts {size_label(result.plan).lower()}, for {goal} {result.criterion}."
    if result.plan.decision:  # the headline then speaks of the rule, and not of why a size is not reached
        odd = [row for row in result.rows if row.required_n is None and (row.assurance or 0) >= result.study.target]
        counts += "".join(dict.fromkeys(f" {row.required_n_note}" for row in odd))
    parts = " Relevant, not relevant and false positive add up to assurance." * any(row.parts for row in result.rows)
    return [
        *table_of_rows(result, "Results", counts, main),
        *plan_words.tables(result),
        *table_of_rows(result, "Ways to succeed and to fail", planned + parts, outcomes),
    ]
