"""When a pilot's answer should not be taken at face value."""

from collections.abc import Iterator, Sequence

import numpy as np

from bepcore import words
from bepcore.arrays import Ints
from bepcore.engines.pilot.comparison import Comparison
from bepcore.engines.pilot.rows import Outcome
from bepcore.intake.dataset import Dataset
from bepcore.intake.rows import Rows
from bepcore.result import Row
from bepcore.study.pilot import PilotStudy
from bepcore.study.pilot_file import PilotFile

SMALL_PILOT = 20  # patients with an outcome, in an arm or in a whole crossover
FEW_EVENTS = 10
MOST_FAILED = 0.01
_MANY_ROWS = 0.25
_INVALID = 2.0  # times the nominal level

# The figures are those of docs/methods/simulation-studies.md.
_FROM_SMALL_PILOTS = (
    "In simulations, assurance from a pilot of 10 missed the true chance of success by up to 33 points on average, and "
    "the bootstrap was too sure: its 90% range held the true effect only 81% to 85% of the time."
)
_BETTER_TEST = {
    "poisson": 'The counts vary more than Poisson regression assumes. Use "negative-binomial".',
    "t-test": 'The arms may differ in spread, or the outcome be skewed. Try "welch", a transform or "wilcoxon".',
}


def about_files(pilots: Sequence[PilotFile], datasets: Sequence[Dataset]) -> Iterator[str]:
    for pilot, dataset in zip(pilots, datasets, strict=True):
        yield from dataset.warnings
        if pilot.sha256 and dataset.sha256 and pilot.sha256 != dataset.sha256:
            yield (
                f'"{pilot.file}" is not the file that this study was saved with: its checksum differs. '
                "The numbers may differ from the saved study's."
            )


def about_rows(study: PilotStudy, rows: Rows, arm: Ints) -> Iterator[str]:
    """Signs that the rows analysed are not the visit that was meant."""
    for place, dataset in enumerate(rows.datasets):
        armless = int(np.sum(arm[rows.pilot == place] < 0))
        if armless > _MANY_ROWS * len(dataset):
            yield (
                f'"{dataset.name}": {armless:,} of its {len(dataset):,} rows have no arm and were left out. If they '
                "are patients' later visits, fill in each row's patient or arm, and filter to one visit."
            )
        for endpoint in study.endpoints:
            if not endpoint.listing.has_many_rows and dataset.is_carried(endpoint.column):
                yield (
                    f'"{dataset.name}": the outcome "{endpoint.column}" is empty in the rows that were chosen, so each '
                    "patient's value from another visit was analysed. Check the outcome and the filter."
                )


def about_pilot(study: PilotStudy, comparison: Comparison) -> Iterator[str]:
    pool = comparison.pool
    used = comparison.count * (pool.shares[pool.pilot] > 0)
    group = 0 * pool.stratum if study.crossover else pool.stratum
    person = "subject" if study.crossover else "patient"
    is_whole = study.crossover or not study.arms
    places = ["The pilot"] if is_whole else [f'The arm "{name}"' for name in comparison.strata]
    if study.n < comparison.smallest:
        yield (
            f"With n below {comparison.smallest:,}, this test cannot succeed on new patients. Any successes here come "
            "from ties among resampled copies of one patient. Plan a larger trial."
        )
    for endpoint, analysis in zip(study.endpoints, comparison.analyses, strict=True):
        yield from analysis.warnings
        patients = np.round(np.bincount(group, used * analysis.observed))
        if patients.min() < SMALL_PILOT:
            yield (
                f"{places[patients.argmin()]} has only {words.counted(int(patients.min()), person)} with an outcome. "
                f"{_FROM_SMALL_PILOTS} Compare it with the model, and treat either as a rough guide."
            )
        if analysis.events is None:
            continue
        events, kind = np.bincount(group, used * analysis.events), "event"
        if endpoint.listing.outcome == "binary" and (patients - events).min() < events.min():
            events, kind = patients - events, "non-event"
        where, fewest = places[events.argmin()], int(events.min())
        if fewest == 0:
            yield (
                f'{where} has no {kind} in "{endpoint.column}", so no bootstrap trial has one there either, and its '
                "assurance cannot be trusted. Use the model of a test of proportions, or the Two proportions page."
            )
        elif fewest < FEW_EVENTS:
            yield (
                f'{where} has only {words.counted(fewest, kind)} in "{endpoint.column}". With fewer than {FEW_EVENTS}, '
                "the bootstrap is too sure of the rate. Compare it with the model."
            )


def about_failures(rows: Sequence[Row]) -> Iterator[str]:
    worst = max(rows, key=lambda row: row.failed_fits or 0)
    if (worst.failed_fits or 0) > MOST_FAILED:
        yield (
            f"The analysis could not be computed in {words.percent(worst.failed_fits, 1)} of the simulated trials "
            f"({worst.label}). They count as not successful. The usual causes are an arm without events, an outcome "
            "that does not vary, and too few patients for the covariates."
        )


def about_validity(study: PilotStudy, plain: Outcome) -> Iterator[str]:
    """The plain bootstrap's true effect is known, so a valid test rejects it only as often as its level."""
    counts = plain.tally.counts
    for place, rule in enumerate(plain.stream.source.comparison.rules):
        endpoint = study.endpoints[place]
        success = study.success_of(endpoint)
        rates = counts.misses[place] / counts.trials
        claimed = max(rates[0 if side > 0 else 1] for _, side in rule.tails)
        if claimed > _INVALID * rule.level + 3 * np.sqrt(_INVALID * rule.level / counts.trials):
            found = rates.sum() if success.sides == 2 else claimed
            advice = _BETTER_TEST.get(endpoint.analysis, "Choose another analysis, or plan a larger trial.")
            yield (
                f'{endpoint.listing.title} is not valid for "{endpoint.column}": in trials drawn from this pilot it '
                f"rejects a true null hypothesis {words.percent(found)} of the time, not "
                f"{words.stated_percent(success.alpha)}. Its assurance counts those false claims. {advice}"
            )
