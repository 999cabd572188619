"""Assurance for an analysis that the user wrote in Python. Neither the dashboard nor a study file can reach this."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bepcore.arrays import Floats, Ints
from bepcore.engines.pilot.prepare.data import load_datasets, pilots_of
from bepcore.engines.pilot.prepare.setup import build_pool
from bepcore.engines.pilot.shapes import shape_of
from bepcore.engines.pilot.simulate.outcome import mc_error
from bepcore.engines.pilot.simulate.streams import child_seed
from bepcore.engines.sizes import curve_sizes, required_interval
from bepcore.errors import BepcoreError
from bepcore.figures import Curve, Figures, Finding
from bepcore.intake.dataset import Dataset
from bepcore.intake.rows import Rows
from bepcore.intake.sample import Sample
from bepcore.study.pilot import Method, PilotStudy
from bepcore.study.pilot_file import PilotFile

Verdict = Callable[[Any], bool | None]  # of a DataFrame
_DEFAULT_TRIALS = 500
_CURVE_POINTS = 7
_CHUNK = 20


class OwnAnalysis(NamedTuple):
    pilots: Sequence[PilotFile]
    read: Rows
    rows: Mapping[tuple[int, Method], Figures]
    trials: int


def with_own_analysis(study: PilotStudy, data: Any, analysis: Verdict) -> OwnAnalysis:
    import pandas as pd

    if not callable(analysis):
        raise BepcoreError("Give a function from a trial's DataFrame to True or False.", "analysis")
    if "model" in study.methods:
        raise BepcoreError("An analysis of your own has no model. Use the bootstraps.", "methods")
    if study.crossover or study.endpoints:
        key = "crossover" if study.crossover else "endpoints"
        raise BepcoreError(
            "An analysis of your own takes one row a patient and replaces the endpoints. Remove it.", key
        )
    for part in (*study.plan.parts, *["priors"] * bool(study.shown_priors)):
        if part != "dropout":
            raise BepcoreError("An analysis of your own gives no estimate, which this needs. Remove it.", part)
    pilots, rows = pilots_of(study, data), Rows.of(load_datasets(study, data))
    table = pd.concat([_frame(dataset, pilot, data) for dataset, pilot in zip(rows.datasets, pilots, strict=True)])
    shown = curve_sizes(study, smallest=max(2, study.n // 4), points=_CURVE_POINTS)
    trials = study.trials or _DEFAULT_TRIALS
    results = {}
    for place, sample in enumerate(shape_of(study).samples(pilots, rows, merge=False)):
        patients = table.iloc[sample.rows.index]
        for method in study.methods:
            sizes = np.union1d(shown, [study.n])
            verdicts = _verdicts(study, pilots, sample, method, sizes, trials, patients, analysis)
            results[place, method] = _figures(study, method, sizes, shown, verdicts)
    return OwnAnalysis(pilots, rows, results, trials)


def _frame(dataset: Dataset, pilot: PilotFile, data: Any) -> Any:
    """The user's own DataFrame where there is one, so that its types are kept."""
    import pandas as pd

    given = data.get(pilot.file) if isinstance(data, Mapping) else data
    if isinstance(given, pd.DataFrame):
        return given.iloc[dataset.row_numbers - 1]

    def cells(column: str) -> Any:
        if dataset.is_numeric(column):
            return dataset.numbers(column)
        labels = dataset.labels(column, dataset.missing_spellings(column))
        return np.array([*labels.names, None], dtype=object)[labels.codes]

    return pd.DataFrame({column: cells(column) for column in dataset.columns})


def _verdicts(
    study: PilotStudy,
    pilots: Sequence[PilotFile],
    sample: Sample,
    method: Method,
    sizes: Ints,
    trials: int,
    patients: Any,
    analysis: Verdict,
) -> Floats:
    """[size, trial]: 1, 0, or NaN where the analysis gave up."""
    pool = build_pool(shape_of(study), pilots, sample, sample.count)

    def verdict(weights: Floats) -> float:
        found = analysis(patients.iloc[np.repeat(np.arange(sample.units), weights.astype(int))].reset_index(drop=True))
        if found is not None and not isinstance(found, bool | np.bool_):
            raise BepcoreError(f"Return True, False or None, not a {type(found).__name__}.", "analysis")
        return np.nan if found is None else float(found)

    chunks = []
    for number, first in enumerate(range(0, trials, _CHUNK)):
        rng = np.random.default_rng(child_seed(study, method, number))
        weights = pool.grow(rng, method, min(_CHUNK, trials - first), [sample.allocation(n) for n in sizes])[1]
        chunks.append([[verdict(trial) for trial in of_size] for of_size in weights])
    return np.concatenate(chunks, axis=1)


def _figures(study: PilotStudy, method: Method, sizes: Ints, shown: Ints, verdicts: Floats) -> Figures:
    trials, failed = verdicts.shape[1], np.isnan(verdicts).mean(axis=1)
    successes = np.where(failed < 1, np.nansum(verdicts, axis=1), np.nan)
    rates, errors = successes / trials, mc_error(successes, trials)
    planned, on_curve = np.searchsorted(sizes, study.n), np.searchsorted(sizes, shown)
    short = np.flatnonzero(~(rates >= study.target))
    required, error = None, None
    if len(short) and short[-1] < len(sizes) - 1 and failed[short[-1]] < 1:
        pair = slice(short[-1], short[-1] + 2)
        required = int(np.ceil(np.interp(study.target, rates[pair], sizes[pair])))
        error = mc_error(study.target * trials, trials) * np.diff(sizes[pair])[0] / np.diff(rates[pair])[0]
    return Figures(
        assurance=float(rates[planned]) if failed[planned] < 1 else None,
        mc_se=float(errors[planned]) if failed[planned] < 1 else None,
        curve=Curve(shown, rates[on_curve], errors[on_curve]),
        required_n=required,
        required_n_interval=required_interval(
            sizes, rates, study.target, mc_error(study.target * trials, trials), required
        ),
        size_finding=None if required else Finding("not bracketed"),
        failed_fits=float(failed[planned]),
        is_classical=method == "bootstrap",
        mc_errors={"required_n": error},
    )
