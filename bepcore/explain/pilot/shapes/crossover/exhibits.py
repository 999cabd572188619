"""What a crossover adds to a result: the pilot's ratios, and Liu's table of methods."""

from collections.abc import Iterator, Sequence

import numpy as np

from bepcore import words
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.engines.pilot.simulate.schedule import Simulated
from bepcore.exhibits import Axis, Cell, Column, Exhibit, Guide, Plot, Series, Table
from bepcore.explain.pilot.colours import method_colour
from bepcore.explain.pilot.tables import endpoint_names
from bepcore.result import Row
from bepcore.study.pilot import METHOD_NAMES

_BOOTSTRAPS = ("bayesian-bootstrap", "double-bootstrap")


def exhibits(setup: Setup, simulated: Simulated, rows: Sequence[Row]) -> Iterator[Exhibit]:
    study = setup.study
    if len({endpoint.scale for endpoint in study.endpoints}) == 1 and study.endpoints[0].scale.is_ratio:
        yield _ratios_plot(setup)
    if modelled := [row for row in rows if "priors" in row.details]:
        yield _methods_table(setup, simulated, rows, modelled)
        yield _sampler_table(modelled[0])


def _ratios_plot(setup: Setup) -> Plot:
    study, names, treatments = setup.study, endpoint_names(setup.study), len(setup.comparisons)
    series = []
    for place, fits in enumerate(own[-1] for own in setup.fits):
        centre, low, high = np.exp(np.array([[fit.estimate, fit.low, fit.high] for fit in fits], dtype=float).T)
        y = np.arange(len(fits))[::-1] - 0.6 * ((place + 0.5) / treatments - 0.5)
        colour = method_colour(place, "bayesian-bootstrap")
        series.append(Series(fits[0].name, centre, y, "markers", colour, low, high, "x", in_legend=treatments > 1))
    levels = {words.stated_percent(fit.confidence) for fit in setup.fits[0][-1]}
    limits = sorted({float(np.exp(boundary)) for rule in setup.comparisons[0].plan.rules for boundary, _ in rule.tails})
    ends = np.concatenate([limits, *(np.append(one.low, one.high) for one in series)])  # type: ignore[arg-type]
    label = f"The pilot's {study.endpoints[0].scale.noun}"
    return Plot(
        "The pilot's ratios",
        f"Test over reference in the pilot, with {words.listing(sorted(levels))} intervals. The planned trial's must "
        "clear the dotted lines.",
        Axis(label, "log", (0.96 * float(np.nanmin(ends)), 1.04 * float(np.nanmax(ends)))),
        Axis("", "category", categories=tuple(names[::-1])),
        tuple(series),
        tuple(Guide("x", limit) for limit in limits),
    )


def _methods_table(setup: Setup, simulated: Simulated, rows: Sequence[Row], modelled: Sequence[Row]) -> Table:
    """Liu's Table 5."""
    by_method = {(row.name, row.method): row for row in rows}
    places = {comparison.name: place for place, comparison in enumerate(setup.comparisons)}
    bootstraps = [method for method in setup.study.methods if method in _BOOTSTRAPS]
    lines: list[list[Cell]] = []
    errors = []
    for row in modelled:
        drawn = [by_method.get((row.name, method)) for method in bootstraps]
        plain = simulated.outcomes.get((places[row.name], "bootstrap"))
        figures = [
            *((prior["assurance"], prior["mc_se"]) for prior in row.details["priors"]),
            *((one.assurance, one.mc_se) if one else (None, None) for one in drawn),
            *((one["power"], one["mc_se"]) for one in row.details["classical"].values()),
            plain.planned() if plain else (None, None),
        ]
        lines.append([row.name, *(value for value, _ in figures)])
        errors += [error or 0.0 for _, error in figures]
    names = [
        *(f"Assurance: model, ν₀ = {prior['prior_df']}" for prior in modelled[0].details["priors"]),
        *(f"Assurance: {METHOD_NAMES[method].replace('Double', 'double')}" for method in bootstraps),
        "Power: model, unstructured",
        "Power: model, Kronecker",
        "Power: plain bootstrap",
    ]
    return Table(
        "Assurance and power by each method",
        f"With {words.counted(setup.study.n, 'subject')}. The model's figures move with its prior (ν₀) and its "
        "covariance; the bootstraps assume neither. Power takes the pilot's estimates for the truth. Each figure has a "
        f"Monte Carlo error of at most {words.percent(max(errors), 1)}.",
        (Column("Treatment"), *(Column(name, "percent") for name in names)),
        lines,
    )


def _sampler_table(row: Row) -> Table:
    """All treatments share one model, and its draws."""
    keys = ("prior_df", "chains", "thin", "draws", "effective_draws")
    names = ("ν₀", "Chains", "Steps between draws", "Draws", "Effective draws")
    return Table(
        "Convergence of the Gibbs sampler",
        "The worst figures over the treatment effects and the variances. The chains agree when R̂ is below 1.05.",
        (*(Column(name, "count") for name in names), Column("R̂", "number")),
        [[*(prior[key] for key in keys), prior["r_hat"]] for prior in row.details["priors"]],
    )
