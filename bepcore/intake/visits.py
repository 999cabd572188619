"""One outcome at several visits, from a column for each or a row for each. Errors have keys within the endpoint."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bepcore import limits, words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError
from bepcore.intake import names, outcomes
from bepcore.intake.patients import one_value_each, patient_text
from bepcore.intake.rows import Rows
from bepcore.intake.spelling import fold
from bepcore.intake.subjects import filter_columns
from bepcore.intake.visit_names import in_order, is_baseline, is_unplanned, numbers_in, without_arm
from bepcore.study.pilot import Endpoint

_IMPUTED = re.compile(r".*(ocf|imput|carried).*|lvcf|phantom|mi|ml|mov|wc|bc|interp\w*|extrap\w*", re.IGNORECASE)
_OBSERVED = ("n|no|0|false|oc|obs(erved)?( cases?)?|average",)
_DERIVATION = ("dtype|imputation|imputed|locf( ?(fl|flag))?",)


@dataclass(frozen=True, eq=False)
class Visits:
    names: tuple[str, ...]  # in order of time
    primary: int
    values: Floats  # [patient, visit], transformed; NaN where a patient was not seen
    baseline: Floats | None = None  # the outcome at the `baseline_visit`
    left_out: tuple[str, ...] = ()  # noun phrases for the values that are not used
    warnings: tuple[str, ...] = ()


def read_visits(rows: Rows, unit: Ints, endpoint: Endpoint) -> Visits:
    """`unit` is each row's patient."""
    visits = _from_rows(rows, unit, endpoint) if endpoint.visit else _from_columns(rows, unit, endpoint)
    return replace(visits, warnings=(*visits.warnings, *_repeats(visits)))


def _repeats(visits: Visits) -> Iterator[str]:
    """Values that were carried forward without a mark show as far more changes of 0 than of any other size."""
    before, last = visits.values[:, -2:].T
    usable = ~np.isnan(before + last)
    if not usable.any():
        return
    usable &= (last > last[usable].min()) & (last < last[usable].max())  # patients do stay at the ends of a scale
    changes, counts = np.unique(np.round(last - before, 9)[usable], return_counts=True)
    if counts[changes == 0].sum() >= max(5, 4 * counts[changes != 0].max(initial=1)):
        yield (
            f'Suspiciously many patients have the very same value at "{visits.names[-1]}" as at "{visits.names[-2]}". '
            "If values were carried forward, remove them: an MMRM needs only what was observed."
        )


def _from_columns(rows: Rows, unit: Ints, endpoint: Endpoint) -> Visits:
    columns, values = [*(endpoint.other_visits or ()), endpoint.column], []
    columns = in_order(columns) if all(map(numbers_in, columns)) else columns
    for column in columns:
        key = "column" if column == endpoint.column else "other_visits"
        own = outcomes.transformed(rows, column, endpoint.transform, key)
        rule = "With a column for each visit, a patient has one row."
        values.append(own[one_value_each(rows, unit, endpoint, column, own, key, rule)])
    warnings = [
        f'"{column}" is named like a baseline, but is modelled as a visit with a treatment effect of its own. A '
        "baseline is usually a covariate."
        for column in columns
        if names.mentions(column, names.BASELINE)
    ]
    return Visits(tuple(columns), columns.index(endpoint.column), np.column_stack(values), warnings=tuple(warnings))


def imputed_rows(rows: Rows) -> tuple[Bools, str]:
    """Those that a column such as ADaM's DTYPE marks as carried forward or imputed, and that column."""
    marked, column = [], ""
    for dataset in rows.datasets:
        own = names.first(dataset.columns, _DERIVATION)
        marked.append(np.zeros(len(dataset), dtype=bool))
        if own:
            labels, column = dataset.labels(own), own
            is_flag = own.casefold() != "dtype"
            marks = [
                bool(_IMPUTED.fullmatch(name) or (is_flag and names.first([name], ["y|yes|1|true"])))
                for name in labels.names
            ]
            marked[-1] = np.array([*marks, False])[labels.codes]
    return np.concatenate(marked)[rows.index], column


def visits_of_rows(rows: Rows, column: str) -> tuple[Ints, list[str]]:
    """Each row's place among the visits, or -1, and the visits in order."""
    codes, labels = rows.labels(column)
    first = {fold(without_arm(label)): label for label in reversed(labels)}
    own = [first[fold(without_arm(label))] for label in labels]
    ordered = in_order(list(dict.fromkeys(own)))
    place = {label: at for at, label in enumerate(ordered)}
    return np.array([*(place[label] for label in own), -1])[codes], ordered


def _place_of(rows: Rows, column: str, visit: Ints, ordered: list[str], label: str, key: str) -> int:
    bare = [fold(without_arm(name)) for name in ordered]
    if fold(without_arm(label)) in bare:
        return bare.index(fold(without_arm(label)))
    if not len(found := visit[rows.which(column, [label], [key]) == 0]):
        raise BepcoreError(f'No patient of the arms that are compared has the visit "{label}". Choose another.', key)
    return int(found[0])


def _is_start(rows: Rows, endpoint: Endpoint, own: Bools) -> bool:
    """Whether a visit is the baseline by its values: a change of 0 throughout, or a copy of a covariate."""
    if own.sum() < 3:
        return False
    at = rows.take(own)
    values, numeric = at.numbers(endpoint.column), filter(at.is_numeric, endpoint.covariates or ())
    return not values.any() or any(np.mean(at.numbers(column) == values) > 0.98 for column in numeric)


def _chosen(rows: Rows, endpoint: Endpoint, visit: Ints, ordered: list[str], fixed: set[int]) -> dict[int, str]:
    """For each visit with a value, why it is left out; "" if it is used. Those in `fixed` are used."""
    reasons = {}
    for place in np.unique(visit[visit >= 0]).tolist():
        if place in fixed:
            reasons[place] = ""
        elif is_baseline(ordered[place]) or _is_start(rows, endpoint, visit == place):
            reasons[place] = "before treatment"
        else:
            is_listed = endpoint.visits is None
            reasons[place] = "not chosen" if not is_listed else "no planned visit" * is_unplanned(ordered[place])
    return reasons


def _require_one_each(rows: Rows, unit: Ints, endpoint: Endpoint, visit: Ints, ordered: list[str]) -> None:
    used = np.flatnonzero(visit >= 0)
    cells = unit[used] * len(ordered) + visit[used]
    order = np.argsort(cells, kind="stable")
    if not len(twice := np.flatnonzero(np.diff(cells[order]) == 0)):
        return
    first, second = used[order[twice]], used[order[twice + 1]]
    dataset = rows.datasets[rows.pilot[first[0]]]
    candidates = [column for column in filter_columns(dataset) if column != dataset.find(str(endpoint.visit))]
    pair = [Rows(rows.datasets, rows.index[[row]]) for row in (first[0], second[0])]
    telling = [column for column in candidates if pair[0].text(column, 0) != pair[1].text(column, 0)]
    way_out = f"Filter on {words.quoted(telling)}" if telling else "Remove one, or filter on what tells them apart"
    raise BepcoreError(
        f'{patient_text(rows, unit, endpoint, first)} has two values of "{endpoint.column}" for the visit '
        f'"{ordered[visit[first[0]]]}", in {rows.place(first[0])} and {rows.place(second[0])}. A patient has one at '
        f"each visit. {way_out}.",
        "visit",
    )


def _require_count(endpoint: Endpoint, labels: list[str]) -> None:
    if len(labels) < 2:
        raise BepcoreError(
            f'Only the visit "{labels[0]}" is left of "{endpoint.visit}", and repeated measures need two or more. '
            "Remove any filter on the visits, or choose ANCOVA for that one.",
            "visits",
        )
    if len(labels) > limits.MAX_VISITS:
        raise BepcoreError(
            f'"{endpoint.visit}" has {len(labels):,} visits, and {limits.MAX_VISITS} is the most. Choose those to use, '
            "or a column of the planned visits and not of the actual days.",
            "visits",
        )


def _from_rows(rows: Rows, unit: Ints, endpoint: Endpoint) -> Visits:
    assert endpoint.visit and endpoint.at is not None
    visit, ordered = visits_of_rows(rows, endpoint.visit)
    named = [(endpoint.at, "at"), *((label, "visits") for label in endpoint.visits or ())]
    primary, *listed = (_place_of(rows, endpoint.visit, visit, ordered, *one) for one in named)
    start = None
    if endpoint.baseline_visit is not None:
        start = _place_of(rows, endpoint.visit, visit, ordered, endpoint.baseline_visit, "baseline_visit")
    if start in (primary, *listed):
        raise BepcoreError("The baseline is a covariate, so it cannot be an analysed visit too.", "baseline_visit")
    if rows.datasets[0].is_carried(endpoint.column):
        raise BepcoreError(f'"{endpoint.column}" is given at one visit only. Choose another, or ANCOVA.', "column")

    has_value, (is_imputed, marker) = ~np.isnan(outcomes.numbers(rows, endpoint.column, "column")), imputed_rows(rows)
    others = {
        f'carried forward or imputed, as "{marker}" says': has_value & is_imputed,
        f'without a visit in "{endpoint.visit}"': has_value & ~is_imputed & (visit < 0),
    }
    visit = np.where(has_value & ~is_imputed, visit, -1)
    reasons = _chosen(rows, endpoint, visit, ordered, {primary, *listed})
    used = sorted({primary, *listed, *(place for place, why in reasons.items() if not why and place != start)})
    _require_count(endpoint, [ordered[place] for place in used])
    for why in dict.fromkeys(filter(None, reasons.values())):
        places = [place for place, own in reasons.items() if own == why and place != start]
        others[f"at {words.quoted(ordered[place] for place in places)} ({why})"] = np.isin(visit, places)

    visit = np.where(np.isin(visit, [*used, -1 if start is None else start]), visit, -1)
    _require_one_each(rows, unit, endpoint, visit, ordered)
    values, kept = np.full((unit.max() + 1, len(ordered)), np.nan), visit >= 0
    if kept.any():
        values[unit[kept], visit[kept]] = outcomes.transformed(rows.take(kept), endpoint.column, endpoint.transform)
    return Visits(
        tuple(without_arm(ordered[place]) for place in used),
        used.index(primary),
        values[:, used],
        None if start is None else values[:, start],
        tuple(f"{words.counted(int(own.sum()), 'value')} {why}" for why, own in others.items() if own.any()),
        tuple(_derived(rows.take(kept), marker)) if kept.any() else (),
    )


def _derived(used: Rows, marker: str) -> Iterator[str]:
    """About rows that are marked in a way that is not known to mean imputed."""
    if not (marker and all(marker in dataset.columns for dataset in used.datasets)):
        return
    if marks := [mark for mark in used.labels(marker)[1] if not names.first([mark], _OBSERVED)]:
        yield (
            f'Rows with {words.quoted(marks)} in "{marker}" were used as observed values. If they were imputed, keep '
            "only the rows where that column is empty."
        )
