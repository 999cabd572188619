"""The pilot's own result in words."""

from bepcore import words
from bepcore.exhibits import Cell, Column, Table
from bepcore.figures import PilotFit
from bepcore.result import Result


def estimate_text(fit: PilotFit) -> tuple[str, str | None]:
    """The estimate as it is shown, and its interval."""
    estimate, low, high = (
        None if value is None else fit.scale.text(fit.scale.shown(value), 4 if fit.scale.is_ratio else 3)
        for value in (fit.estimate, fit.low, fit.high)
    )
    return estimate or "Not computed", f"{low} to {high}" if low and high else None


def fit_sentence(fit: PilotFit) -> str:
    estimate, interval = estimate_text(fit)
    if fit.estimate is None:
        return f"The pilot's own {fit.scale.noun} could not be computed."
    doubt = f"{words.stated_percent(fit.confidence)} interval {interval}" if interval else f"p {words.p_value(fit.p)}"
    within = f", with a within-subject CV of {words.percent(fit.details['cv'], 1)}" if "cv" in fit.details else ""
    return f"The pilot's {fit.scale.noun} for {fit.endpoint} is {estimate} ({doubt}){within}."


def fits_table(result: Result) -> Table:
    """The planned analysis of the pilot itself."""
    rows: list[list[Cell]] = []
    for fit in result.fits:
        estimate, interval = estimate_text(fit)
        interval = interval and f"{interval} ({words.stated_percent(fit.confidence)})"
        rows.append([fit.name, fit.endpoint, fit.scale.label, estimate, interval, fit.p])
    names = ("Treatment", "Endpoint", "Effect", "Estimate", "Interval")
    columns = (*map(Column, names), Column("p (two-sided)", "p"))
    if any("sd_within" in fit.details for fit in result.fits):
        columns += (Column("Within-subject CV", "percent", "How much a subject varies from one period to the next."),)
        for row, fit in zip(rows, result.fits, strict=True):
            row.append(fit.details.get("cv") or f"SD {words.number(fit.details['sd_within'])}")
    return Table("The pilot's own result", "The planned analysis, applied to the pilot.", columns, rows)
