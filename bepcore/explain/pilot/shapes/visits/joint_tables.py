"""A joint model's tables: Liu's Table 6, and the pilot's parameters."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bepcore import words
from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.exhibits import Cell, Column, Table
from bepcore.explain.pilot.analyses import marker_label
from bepcore.explain.pilot.shapes.visits.joint_rows import COX, JointEndpoint, Treatment, method_words, with_interval
from bepcore.result import Result, Row

_AS_IN_PILOT = "As in the pilot"


def _lines(treatment: Treatment, follow_up: str) -> Iterator[list[Cell]]:
    def simulated(row: Row, method: str, when: str = _AS_IN_PILOT) -> Iterator[list[Cell]]:
        if row.curve.mc_se is not None and not np.isnan(row.curve.assurance).all():
            what = "Classical power" if row.is_classical else "Assurance"
            yield [when, what, method, *row.curve.assurance.tolist(), float(np.nanmax(row.curve.mc_se))]

    def modelled(row: Row | None, when: str = _AS_IN_PILOT) -> Iterator[list[Cell]]:
        if row and row.curve.classical is not None:
            yield from simulated(row, "Model", when)
            yield [when, "Classical power", "Model", *row.curve.classical.tolist(), None]

    own = list(modelled(treatment.rows.get("model")))
    for row in treatment.rows.values():
        if row.method != "model":
            own += simulated(row, words.capitalised(method_words(row)))
    yield from sorted(own, key=lambda line: line[1] != "Assurance")
    yield from modelled(treatment.extended, follow_up)
    if treatment.plain:
        yield from simulated(treatment.plain, f"{COX}, {method_words(treatment.plain)}")


def sizes_table(result: Result, treatments: Sequence[Treatment], follow_up: str) -> Table:
    """Liu's Table 6, turned so that its long labels run down the side."""
    several = len(treatments) > 1
    totals = [result.plan.size.total(n) for n in result.rows[0].curve.n.tolist()]
    return Table(
        "Chance of success by the trial's total size",
        "Laid out after Liu's Table 6. The model's classical power is at its posterior means. The bootstrap cannot "
        "extrapolate, so only the model can have another follow-up.",
        (
            *[Column("Treatment")] * several,
            *map(Column, ("Follow-up", "Figure", "Method")),
            *(Column(f"{total:,} patients", "percent", "Both arms together.") for total in totals),
            Column("Monte Carlo error", "percent", "The largest along the line."),
        ),
        [[*[one.name] * several, *line] for one in treatments for line in _lines(one, follow_up)],
    )


def parameters_table(setup: Setup, treatment: Treatment, joint: JointEndpoint, posterior: Mapping[str, Any]) -> Table:
    """`posterior` is what the model's row says of its draws; empty without them."""
    fit, endpoint = setup.fits[treatment.place][-1][joint.place], joint.endpoint
    comparison, marker = setup.comparisons[treatment.place], marker_label(endpoint)

    def line(label: str, figure: Mapping[str, Any], is_ratio: bool, sampled: str = "") -> list[Cell]:
        def text(value: float) -> str:
            return words.number(float(fit.scale.shown(value)) if is_ratio else value)

        ends, drawn = with_interval(figure, fit.confidence), posterior.get(sampled)
        cells: list[Cell] = [label, text(ends["estimate"]), f"{text(ends['low'])} to {text(ends['high'])}", ends["p"]]
        by_draws = drawn and f"{text(drawn['mean'])} ({text(drawn['low'])} to {text(drawn['high'])})"
        return [*cells, by_draws] if posterior else cells

    association = fit.details["association"]
    lines = [
        line("Hazard ratio, conditional on the marker", vars(fit), True, "log_hazard_ratio"),
        line(f"Association: log hazard ratio for 1 more in {marker}", association, False, "association"),
        line("The association as a hazard ratio", association, True, "association"),
    ]
    plain = comparison.analyses[joint.place].plain
    if plain and (cox := comparison.own_fit(plain)[0]).converged[0]:
        lines.append(
            line(f"Hazard ratio by {COX}", {"estimate": cox.estimate[0], "se": cox.se[0], "p": cox.p()[0]}, True)
        )
    terms = fit.details["marker"]
    names = ["intercept", f"change for 1 more in {endpoint.visit_time}", f"{fit.name} against control"]
    names += [term["term"] for term in terms[len(names) :]]
    lines += [line(f"Marker: {name}", term, False) for name, term in zip(names, terms, strict=True)]

    level, slope = np.sqrt(np.diag(fit.details["random_effects_covariance"]))
    caption = (
        "The posterior mode and its normal interval, as each simulated trial is judged. Between patients, the marker's "
        f"level has an SD of {words.number(level)} and its slope one of {words.number(slope)}. The residual SD is "
        f"{words.number(fit.details['residual_sd'])}."
    )
    interval = Column(f"{words.stated_percent(fit.confidence)} interval")
    columns = [Column("Parameter"), Column("Estimate", "number"), interval, Column("p (two-sided)", "p")]
    if posterior:
        columns.append(Column("Sampled posterior (95%)", help="The mean of the draws, and their central 95%."))
        caption += (
            f" Sampling: {posterior['draws']:,} draws in {posterior['chains']} chains, worth "
            f"{posterior['effective_draws']:,} independent ones; the largest R-hat is {posterior['r_hat']:.3f}."
        )
    about = [fit.name] * (len(setup.comparisons) > 1) + [str(endpoint.marker)] * (len(setup.study.endpoints) > 1)
    return Table(": ".join(["The joint model of the pilot", *about]), caption, tuple(columns), lines)
