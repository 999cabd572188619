"""What a protocol says of a joint model, beyond its name."""

from collections.abc import Iterator, Mapping
from typing import Any

from bepcore import words
from bepcore.result import Result, Row


def joint_analysis(result: Result) -> Iterator[str]:
    if any(fit.analysis == "joint-model" for fit in result.fits):
        yield (
            "In the joint model, the marker has fixed effects of time and treatment and a random intercept and slope "
            "for each patient, and the hazard depends on treatment and on the marker's current value free of error. "
            "The interval is the normal one around the posterior mode of the log hazard ratio."
        )


def is_averaged(row: Row) -> bool:
    """Whether its figures are averages over posterior draws, with no simulated trial."""
    return "posterior" in row.details and "endpoints" not in row.details


def how_computed(row: Row) -> str:
    if is_averaged(row):
        posterior = row.details["posterior"]
        return (
            f"Power was computed from the expected number of events at each of {posterior['draws']:,} draws from the "
            f"joint model's posterior (largest R-hat {posterior['r_hat']:.2f})."
        )
    return f"Future trials were simulated from {row.basis}."


def _chance(figures: Mapping[str, Any]) -> str:
    return f"{words.percent(figures['assurance'], 1)} (Monte Carlo standard error {words.percent(figures['mc_se'], 2)})"


def joint_companions(row: Row) -> Iterator[str]:
    if (planned := row.details.get("follow_up")) and planned["assurance"] is not None:
        beyond = ", which extrapolates beyond the pilot" * planned["extrapolated"]
        yield (
            f"With every patient followed to time {words.number(planned['time'], 6)} instead{beyond}, the assurance at "
            f"the planned size would be {_chance(planned)}."
        )
    if (cox := row.details.get("plain_cox")) and cox["assurance"] is not None:
        yield (
            f"With Cox regression on treatment alone in place of the joint model, the "
            f"{'power' if row.is_classical else 'assurance'} at the planned size would be "
            f"{_chance(cox)}."
        )
