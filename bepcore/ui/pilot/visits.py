"""The controls of an MMRM's visits, and what choosing one proposes."""

from contextlib import suppress
from typing import Any

from bepcore.errors import BepcoreError
from bepcore.intake import guess_visits
from bepcore.intake.dataset import Dataset
from bepcore.intake.subjects import subject_column, visit_column
from bepcore.intake.visit_names import is_baseline, without_arm
from bepcore.study.analyses import LONG_KEYS
from bepcore.ui.form import Form
from bepcore.ui.pilot import options
from bepcore.ui.pilot.tables import read_tables

KEYS = ("other_visits", *LONG_KEYS)
_NONE = "\0none"
_LAYOUTS = {False: "A column each", True: "A row each"}


def _with_every_visit(form: Form, dataset: Dataset) -> Dataset:
    """The first pilot, without any filter on its visits."""
    where, visit = form.get("pilots.0.where", {}), visit_column(dataset)
    if visit in where:
        with suppress(BepcoreError, IndexError):
            return read_tables(form.draft).read[0].where({key: label for key, label in where.items() if key != visit})
    return dataset


def proposal(form: Form, dataset: Dataset, column: str) -> dict[str, Any] | None:
    """The keys of an MMRM of this outcome, if it has visits. One that is filtered for becomes the primary visit."""
    whole = _with_every_visit(form, dataset)
    keys = guess_visits.repeated_keys(whole, column)
    if keys and "visit" in keys:
        chosen, labels = (
            form.get(("pilots", 0, "where", keys["visit"])),
            guess_visits.visit_labels(whole, keys["visit"]),
        )
        if chosen in keys.get("visits", labels) and not is_baseline(chosen):
            keys["at"] = chosen
    return keys


def follow_with_filters(form: Form, old: dict[str, Any], new: dict[str, Any]) -> None:
    """A row for each visit needs every visit, and an analysis of one visit needs only that one."""
    is_still_long = any(endpoint.get("subject") for endpoint in form.get("endpoints"))
    for pilot in form.get("pilots", []):
        where = pilot.pop("where", {})
        where.pop(new.get("visit"), None)
        if old.get("visit") and old.get("at") and not is_still_long:
            where[old["visit"]] = old["at"]
        pilot |= {"where": where} if where else {}


def _set_layout(form: Form, dataset: Dataset, path: str, is_long: bool) -> None:
    old = form.get(path)
    new = {key: value for key, value in old.items() if key not in KEYS}
    proposed = proposal(form, dataset, old["column"]) or {} if options.has(dataset, old.get("column")) else {}
    if ("visit" in proposed) == is_long:
        new = proposed | new
    elif is_long:
        new |= {
            key: name
            for key, guess in (("subject", subject_column), ("visit", visit_column))
            if (name := guess(dataset))
        }
    form.draft.scratch["long", path] = is_long
    form.set(path, new)
    follow_with_filters(form, old, new)


def _long_controls(form: Form, dataset: Dataset, path: str, columns: dict[str, str]) -> None:
    def choose(visit: str) -> None:
        old = form.get(path)
        new = {key: value for key, value in old.items() if key == "subject" or key not in LONG_KEYS} | {"visit": visit}
        with suppress(BepcoreError):
            new |= guess_visits.long_keys(dataset, old.get("column", ""), visit) or {}
        form.set(path, new)
        follow_with_filters(form, {}, new)

    form.choice(f"{path}.subject", "Column that identifies patients", columns)
    visit = form.choice(f"{path}.visit", "Column of the visits", columns, write=choose)
    labels = guess_visits.visit_labels(dataset, visit)[: options.MOST_LABELS] if options.has(dataset, visit) else []
    among = {label: without_arm(label) for label in labels}
    form.choice(f"{path}.at", "Primary visit", among, help="The visit at which the arms are compared.")
    form.several(
        f"{path}.visits",
        "Only these visits",
        among,
        write=lambda chosen: form.set(f"{path}.visits", chosen or None),
        help="With none chosen, it is every planned visit after the baseline. Carried-forward rows are never used.",
    )
    form.choice(
        f"{path}.baseline_visit",
        "Baseline, from its row",
        {_NONE: "None"} | among,
        default=_NONE,
        write=lambda label: form.set(f"{path}.baseline_visit", None if label == _NONE else label),
        help="The outcome at this visit becomes a covariate. If the baseline has a column, list that as a covariate.",
    )


def visit_controls(form: Form, dataset: Dataset, path: str, columns: dict[str, str]) -> None:
    endpoint = form.get(path)
    is_long = any(key in endpoint for key in LONG_KEYS)
    is_long = is_long or ("other_visits" not in endpoint and form.draft.scratch.get(("long", path), False))
    form.choice(
        f"layout of {path}",
        "Visits have",
        _LAYOUTS,
        style="buttons",
        value=is_long,
        write=lambda new: _set_layout(form, dataset, path, new),
    )
    if is_long:
        _long_controls(form, dataset, path, columns)
        return
    form.several(
        f"{path}.other_visits",
        "Other visits",
        {name: text for name, text in columns.items() if name != endpoint.get("column")},
        write=lambda chosen: form.set(f"{path}.other_visits", chosen or None),
        help="The outcome above is the primary visit. Leave the baseline out here: it is a covariate.",
    )
