"""What a control can offer from the pilot's table."""

from collections.abc import Iterable

from bepcore.errors import BepcoreError
from bepcore.intake.dataset import Dataset

MOST_LABELS = 60


def columns(dataset: Dataset, without: Iterable[str | None] = ()) -> dict[str, str]:
    """Each column with its variable label, if the file has one."""
    left_out = set(without)
    labelled = ((name, dataset.description(name)) for name in dataset.columns if name not in left_out)
    return {name: f"{name} ({label[:60]})" if label and label != name else name for name, label in labelled}


def labels(dataset: Dataset, column: str | None) -> dict[str, str]:
    """Spellings of "missing" are offered too, since an arm may really be called "None"."""
    try:
        names = dataset.labels(column or "", dataset.missing_spellings(column or "")).names
    except BepcoreError:
        return {}
    return {name: name for name in names[:MOST_LABELS]}


def has(dataset: Dataset, column: str | None) -> bool:
    try:
        return column is not None and bool(dataset.find(column))
    except BepcoreError:
        return False
