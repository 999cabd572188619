"""A pilot study's warnings."""

from collections.abc import Iterator, Sequence

from bepcore import words
from bepcore.engines.pilot.estimate.findings import FEW_EVENTS, MOST_FAILED
from bepcore.figures import Finding
from bepcore.intake.dataset import Dataset
from bepcore.result import Row
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile

# The figures are those of docs/methods/simulation-studies.md.
_FROM_SMALL_PILOTS = (
    "In simulations, assurance from a pilot of 10 missed the true chance of success by up to 33 points on average, and "
    "the bootstrap was too sure: its 90% range held the true effect only 81% to 85% of the time."
)
_BETTER_TEST = {
    "poisson": 'The counts vary more than Poisson regression assumes. Use "negative-binomial".',
    "t-test": 'The arms may differ in spread, or the outcome be skewed. Try "welch", a transform or "wilcoxon".',
}
_PLAIN = {
    "input": "{0}",
    "no model": "The model could not be fitted. {0}",
    "cannot succeed": "With n below {0:,}, this test cannot succeed on new patients. Any successes here come from ties "
    "among resampled copies of one patient. Plan a larger trial.",
    "rows without an arm": '"{0}": {1:,} of its {2:,} rows have no arm and were left out. If they are '
    "patients' later visits, fill in each row's patient or arm, and filter to one visit.",
    "carried outcome": '"{0}": the outcome "{1}" is empty in the rows that were chosen, so each '
    "patient's value from another visit was analysed. Check the outcome and the filter.",
}


def _group(arm: str | None) -> str:
    return "The pilot" if arm is None else f'The arm "{arm}"'


def sentence(finding: Finding, study: PilotStudy, person: str) -> str:
    match finding:
        case ("small pilot", (arm, patients)):
            return (
                f"{_group(arm)} has only {words.counted(patients, person)} with an outcome. {_FROM_SMALL_PILOTS} "
                "Compare it with the model, and treat either as a rough guide."
            )
        case ("few events", (arm, 0, are_spared, column)):
            return (
                f'{_group(arm)} has no {"non-" * are_spared}event in "{column}", so no bootstrap trial has one there '
                "either, and its assurance cannot be trusted. Use the model of a test of proportions, or the Two "
                "proportions page."
            )
        case ("few events", (arm, count, are_spared, column)):
            return (
                f'{_group(arm)} has only {words.counted(count, "non-" * are_spared + "event")} in "{column}". With '
                f"fewer than {FEW_EVENTS}, the bootstrap is too sure of the rate. Compare it with the model."
            )
        case ("invalid test", (place, rate)):
            endpoint = study.endpoints[place]
            advice = _BETTER_TEST.get(endpoint.analysis, "Choose another analysis, or plan a larger trial.")
            return (
                f'{endpoint.listing.title} is not valid for "{endpoint.column}": in trials drawn from this pilot it '
                f"rejects a true null hypothesis {words.percent(rate)} of the time, not "
                f"{words.stated_percent(study.success_of(endpoint).alpha)}. Its assurance counts those false claims. "
                + advice
            )
    return _PLAIN[finding.what].format(*finding.figures)


def about_files(pilots: Sequence[PilotFile], datasets: Sequence[Dataset]) -> Iterator[str]:
    for pilot, dataset in zip(pilots, datasets, strict=True):
        yield from dataset.warnings
        if pilot.sha256 and dataset.sha256 and pilot.sha256 != dataset.sha256:
            yield (
                f'"{pilot.file}" is not the file that this study was saved with: its checksum differs. '
                "The numbers may differ from the saved study's."
            )


def about_failures(rows: Sequence[Row]) -> Iterator[str]:
    worst = max(rows, key=lambda row: row.failed_fits or 0)
    if (worst.failed_fits or 0) > MOST_FAILED:
        yield (
            f"The analysis could not be computed in {words.percent(worst.failed_fits, 1)} of the simulated trials "
            f"({worst.label}). They count as not successful. The usual causes are an arm without events, an outcome "
            "that does not vary, and too few patients for the covariates."
        )
