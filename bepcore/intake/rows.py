"""Rows from one or several pilots, read as one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bepcore import words
from bepcore.arrays import Bools, Floats, Ints
from bepcore.errors import BepcoreError, suggestion
from bepcore.intake.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Rows:
    datasets: tuple[Dataset, ...]
    index: Ints  # into the datasets laid end to end

    @classmethod
    def of(cls, datasets: Sequence[Dataset]) -> "Rows":
        return cls(tuple(datasets), np.arange(sum(map(len, datasets))))

    def __len__(self) -> int:
        return len(self.index)

    def take(self, chosen: Bools | Ints) -> "Rows":
        return Rows(self.datasets, self.index[chosen])

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([0, *map(len, self.datasets)])

    @cached_property
    def pilot(self) -> Ints:
        return np.searchsorted(self._starts, self.index, side="right") - 1

    @cached_property
    def _parts(self) -> tuple[list[Dataset], Ints]:
        """Only these rows of each dataset, so that a fault in any other row is no concern, and their order."""
        used = np.zeros(self._starts[-1], dtype=bool)
        used[self.index] = True
        masks = np.split(used, self._starts[1:-1])
        parts = [dataset.select(mask) for dataset, mask in zip(self.datasets, masks, strict=True) if mask.any()]
        return parts, np.cumsum(used)[self.index] - 1

    def place(self, row: int) -> str:
        """Where the user finds a row."""
        pilot = self.pilot[row]
        dataset = self.datasets[pilot]
        number = dataset.row_numbers[self.index[row] - self._starts[pilot]]
        return f"row {number}" + (f' of "{dataset.name}"' if len(self.datasets) > 1 else "")

    def is_numeric(self, column: str) -> bool:
        return any(part.is_numeric(column) for part in self._parts[0])

    def is_numeric_covariate(self, column: str) -> bool:
        return any(part.is_numeric_covariate(column) for part in self._parts[0])

    def numbers(self, column: str) -> Floats:
        parts, order = self._parts
        return np.concatenate([part.numbers(column) for part in parts])[order]

    def labels(self, column: str, keep: Sequence[str] = ()) -> tuple[Ints, list[str]]:
        """Each row's code, -1 where it is missing, and the name of each code."""
        parts, order = self._parts
        first = parts[0].labels(column, keep)
        names, codes = list(first.names), [first.codes]
        for part in parts[1:]:
            labels = part.labels(column, keep)
            pooled = np.full(len(labels.names) + 1, -1)
            for code, name in enumerate(names):
                if (own := labels.find(name)) is not None:
                    pooled[own] = code
            new = np.flatnonzero(pooled[:-1] < 0)
            pooled[new] = len(names) + np.arange(len(new))
            names += [labels.names[own] for own in new]
            codes.append(pooled[labels.codes])
        return np.concatenate(codes)[order], names

    def which(self, column: str, wanted: Sequence[str], key: Sequence[str] = ()) -> Ints:
        """Each row's place in `wanted`; -1 where it is missing, and len(wanted) for any other label.

        A wanted label that no pilot holds is an error, under its entry of `key`.
        """
        places, found, seen = [], set(), dict[str, None]()
        for dataset in self.datasets:
            labels = dataset.labels(column, wanted)
            seen |= dict.fromkeys(labels.names)
            place_of = np.append(np.full(len(labels.names), len(wanted)), -1)
            for place, label in enumerate(wanted):
                if (code := labels.find(label)) is None:
                    continue
                if place_of[code] < place:
                    raise BepcoreError(f'"{label}" is named twice. Choose different ones.', key[place] if key else ())
                place_of[code] = place
                found.add(place)
            places.append(place_of[labels.codes])
        for place, label in enumerate(wanted):
            if place not in found:
                holds = f"It holds {words.quoted(seen)}." if seen else "It is empty."
                raise BepcoreError(
                    f'The column "{column}" has no "{label}". {holds}{suggestion(label, list(seen)[:500])}',
                    key[place] if key else (),
                )
        return np.concatenate(places)[self.index]

    def within_pilot(self, column: str) -> Ints:
        """Codes for a column of identifiers: subject 1 of one pilot is not subject 1 of another."""
        parts, order = self._parts
        codes, taken = [], 0
        for part in parts:
            labels = part.labels(column)
            codes.append(np.where(labels.codes < 0, -1, labels.codes + taken))
            taken += len(labels.names)
        return np.concatenate(codes)[order]

    def text(self, column: str, row: int) -> str:
        """One cell as it was written, for a message."""
        codes, names = self.take(np.array([row])).labels(column)
        return names[codes[0]] if codes[0] >= 0 else ""

    def require(self, holds: Bools, column: str, rule: str, key: str) -> None:
        """Refuse the first row where `holds` is false."""
        if len(faulty := np.flatnonzero(~holds)):
            others = f" ({len(faulty):,} rows are like it)" if len(faulty) > 1 else ""
            cell = self.text(column, faulty[0]) or "nothing"
            raise BepcoreError(f'"{column}" holds {cell} in {self.place(faulty[0])}{others}. {rule}', key)
