"""The answer in words and figures, shared by the dashboard, the command and the report."""

from collections.abc import Callable
from dataclasses import dataclass

from bepcore import words
from bepcore.exhibits import Cell, Column, Table, simulated
from bepcore.result import Result, Row
from bepcore.study.base import DEFAULT_SEED

TERMS = {
    "Assurance": "The chance that the trial succeeds: power averaged over everything that the true effect might be.",
    "Monte Carlo error": "The standard error that comes from simulating. More simulated trials make it smaller.",
    "Classical power": "The chance of success if the true effect is the prior's mean, or the pilot's estimate.",
    "Ceiling": "Assurance in a trial of unlimited size: the chance that what the trial sets out to show is true.",
    "Required n": "The smallest size from which the target is met.",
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
    return result.plan.size.phrase(n) + events


def answer(result: Result, row: Row | None = None) -> str:
    """The answer in one plain sentence, under one belief."""
    row = row or result.rows[0]
    size = size_phrase(result, row, result.study.n)
    if row.assurance is None:
        return f"The chance of success with {size} could not be computed: no simulated trial could be analysed."
    under = f" ({row.label})" if len(result.rows) > 1 else ""
    what = "power" if row.is_classical else "chance of success"
    return f"With {size}, the {what} is {words.chance(row.assurance, row.mc_se)}{under}."


def size_sentence(result: Result, row: Row | None = None) -> str:
    """How many it takes to reach the target, or why no number does."""
    row = row or result.rows[0]
    if row.required_n is None:
        return row.required_n_note
    about = "" if row.mc_se is None else "about "
    goal = f"To reach {words.stated_percent(result.study.target)} {result.criterion}"
    return f"{goal}, the trial needs {about}{size_phrase(result, row, row.required_n)}. {row.required_n_note}".strip()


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
    def error(value: float | None) -> str:
        return f"± {words.percent(value, 1)} Monte Carlo" if value else ""

    figures = []
    if not row.is_classical:
        figures.append(
            Figure("Assurance", words.chance(row.assurance, row.mc_se, 1), error(row.mc_se), TERMS["Assurance"])
        )
    for label, key, value in (
        ("Classical power", "power.classical", row.power.classical),
        ("Ceiling", "ceiling", row.ceiling),
    ):
        if value is not None:
            own = row.mc_errors.get(key)
            figures.append(Figure(label, words.chance(value, own, 1), error(own), TERMS[label]))
    figures += [
        Figure(one.label, words.chance(one.chance, one.mc_se, 1), error(one.mc_se), one.meaning) for one in row.beside
    ]
    unit = ", ".join(filter(None, [result.plan.size.label.lower(), interval_text(row)]))
    needed = "Not reached" if row.required_n is None else f"{row.required_n:,}"
    label = f"n for {words.stated_percent(result.study.target)}"
    return [*figures, Figure(label, needed, unit if row.required_n else "", TERMS["Required n"])]


_Offer = tuple[Column, Callable[[Row], Cell]]


def _share(name: str, read: Callable[[Row], Cell]) -> _Offer:
    return Column(name, "percent", TERMS[name]), read


def _bounded(name: str, key: str, read: Callable[[Row], float | None]) -> _Offer:
    return _share(name, lambda row: simulated(read(row), row.mc_errors.get(key, row.mc_se)))


def _table_of_rows(result: Result, title: str, caption: str, offered: list[_Offer]) -> list[Table]:
    """Figures that apply to no row are left out, and so is a table with none."""
    used = [(column, read) for column, read in offered if any(read(row) is not None for row in result.rows)]
    columns = (Column(result.row_noun), *(column for column, _ in used))
    rows = [[row.label, *(read(row) for _, read in used)] for row in result.rows]
    return [Table(title, caption, columns, rows)] if used else []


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
        _share("Type I error", lambda row: row.details.get("type_one_error")),
        _share("Failed fits", lambda row: row.failed_fits or None),
    ]
    planned = f"With {result.plan.size.phrase(result.study.n)}."
    counts = f"{planned} Required n counts {result.plan.size.label.lower()}, for {goal} {result.criterion}."
    parts = " Relevant, not relevant and false positive add up to assurance." * any(row.parts for row in result.rows)
    return [
        *_table_of_rows(result, "Results", counts, main),
        *_table_of_rows(result, "Ways to succeed and to fail", planned + parts, outcomes),
    ]
