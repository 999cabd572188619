"""The tables that go with several treatments, several endpoints and several pilots."""

from collections.abc import Sequence

from bepcore import words
from bepcore.engines.pilot.simulate.comparison import Comparison
from bepcore.engines.pilot.simulate.schedule import Simulated, first_resampling
from bepcore.exhibits import Cell, Column, Table
from bepcore.figures import PilotFit
from bepcore.result import Row
from bepcore.study.pilot import METHOD_NAMES, PilotStudy
from bepcore.study.pilot_file import pilot_name

_ERROR = Column("Monte Carlo error", "percent")


def ranking_table(study: PilotStudy, rows: Sequence[Row]) -> Table:
    order = sorted((row for row in rows if row.method == rows[0].method), key=lambda row: row.details["rank"])
    by_method = {(row.name, row.method): row.assurance for row in rows}
    return Table(
        "Treatments, ranked",
        "Each is compared with control in a trial of its own, at face value. The best of several looks better in a "
        "pilot than it is, and these figures do not correct for choosing it.",
        (
            Column("Rank", "count"),
            Column("Treatment"),
            *(Column(METHOD_NAMES[method], "percent") for method in study.methods),
        ),
        [
            [rank, row.name, *(by_method.get((row.name, method)) for method in study.methods)]
            for rank, row in enumerate(order, 1)
        ],
    )


def endpoint_names(study: PilotStudy) -> list[str]:
    columns = [endpoint.column for endpoint in study.endpoints]
    return [e.column if columns.count(e.column) == 1 else f"{e.column} ({e.analysis})" for e in study.endpoints]


def weakest_endpoint(study: PilotStudy, row: Row) -> tuple[list[str], float]:
    """Those with the lowest chance of their own, unless all always succeed, and that chance."""
    own = [entry["assurance"] for entry in row.details["endpoints"]]
    weakest = [name for name, chance in zip(endpoint_names(study), own, strict=True) if chance == min(own)]
    return weakest if min(own) < 1 else [], min(own)


def endpoints_table(study: PilotStudy, rows: Sequence[Row]) -> Table:
    return Table(
        "Each endpoint's own chance of success",
        "The trial succeeds only if all endpoints do. Each figure has a Monte Carlo error of at most "
        f"{words.percent(max(entry['mc_se'] for row in rows for entry in row.details['endpoints']), 1)}.",
        (
            Column("Method"),
            Column("All together", "percent"),
            *(Column(name, "percent") for name in endpoint_names(study)),
            Column("Holds the trial back"),
        ),
        [
            [
                row.label,
                row.assurance,
                *(one["assurance"] for one in row.details["endpoints"]),
                words.listing(weakest_endpoint(study, row)[0]) or "None",
            ]
            for row in rows
        ],
    )


def _estimate(fit: PilotFit) -> str:
    estimate, low, high = (
        None if x is None else fit.scale.text(fit.scale.shown(x)) for x in (fit.estimate, fit.low, fit.high)
    )
    return "Not computed" if estimate is None else estimate + (f" ({low} to {high})" if low else "")


def pilots_table(
    study: PilotStudy,
    comparisons: Sequence[Comparison],
    fits: Sequence[Sequence[Sequence[PilotFit]]],
    simulated: Simulated,
) -> Table:
    """`fits[treatment][pilot][endpoint]`, with the pooled pilots last."""
    method = first_resampling(study)
    lines: list[list[Cell]] = []
    for place, comparison in enumerate(comparisons):
        for pilot, own in enumerate(fits[place]):
            is_all = pilot == len(study.pilots)
            outcome = simulated.outcomes.get((place, method if is_all else pilot))
            lines.append(
                [
                    *([comparison.name] if len(comparisons) > 1 else []),
                    "Combined" if is_all else pilot_name(study.pilots, pilot),
                    (comparison if is_all else comparison.of_pilot(pilot)).count.sum(),
                    1.0 if is_all else comparison.pool.shares[pilot],
                    *map(_estimate, own),
                    *(outcome.planned() if outcome else (None, None)),
                ]
            )
    return Table(
        "Each pilot on its own",
        f"{METHOD_NAMES[method]}. Pilots that disagree are a warning: the combined figure takes the next trial for a "
        "mix of them. The combined estimate is stratified by pilot, and ignores the weights.",
        (
            *([Column("Treatment")] if len(comparisons) > 1 else []),
            Column("Pilot"),
            Column("Patients", "count"),
            Column("Weight", "percent"),
            *(Column(f"Estimate: {name}") for name in endpoint_names(study)),
            Column("Assurance", "percent"),
            _ERROR,
        ),
        lines,
    )
