"""What an effect is measured in, and what n counts."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from bepcore import words
from bepcore.exhibits import Axis

Counts = Literal["per arm", "patients", "subjects", "events", "replicates"]


def treatment_size(n: Any, ratio: float) -> Any:
    """⌈ratio · n⌉ for a number or an array. Rounding first keeps 1.1 × 50 at 55."""
    size = np.ceil(np.round(ratio * np.asarray(n, dtype=float), 9)).astype(np.int64)
    return size if size.ndim else int(size)


@lru_cache(maxsize=4096)
def analysed_size(n: int, share: float, retained: float) -> int:
    """Of an arm with this share of n, rounded down. Rounding first keeps 90 × 0.7 at 63."""
    return math.floor(round(treatment_size(n, share) * retained, 9))


@dataclass(frozen=True)
class EffectScale:
    """Ratios are typed and shown as ratios, and analysed as their logs."""

    label: str
    form: Literal["difference", "proportion", "ratio"] = "difference"

    @property
    def is_ratio(self) -> bool:
        return self.form == "ratio"

    def analysed(self, shown: float) -> float:
        return math.log(shown) if self.is_ratio else shown

    def shown(self, analysed: Any) -> Any:
        return np.exp(np.clip(analysed, -700, 700)) if self.is_ratio else analysed

    def text(self, shown: float, figures: int = 3) -> str:
        if self.form == "proportion":
            return f"{words.number(100 * shown, figures)}%"
        return words.number(shown, figures)

    def axis(self, adjective: str = "", limits: tuple[float, float] | None = None) -> Axis:
        label = f"{adjective} {self.noun}" if adjective else self.label
        return Axis(label, "log" if self.is_ratio else "percent" if self.form == "proportion" else "number", limits)

    @property
    def noun(self) -> str:
        """The label as it stands inside a sentence."""
        return self.label[:1].lower() + self.label[1:]


@dataclass(frozen=True)
class SizeScale:
    """With `counts = "per arm"`, n is the control arm and the treatment arm has ⌈ratio · n⌉ patients."""

    counts: Counts
    ratio: float = 1.0

    @property
    def label(self) -> str:
        if self.counts == "per arm":
            return "Patients per arm" if self.ratio == 1 else "Patients in the control arm"
        return "Replicates" if self.counts == "replicates" else f"{self.counts.capitalize()} in total"

    def phrase(self, n: int) -> str:
        if self.counts != "per arm":
            return words.counted(n, self.counts.removesuffix("s"))
        if self.ratio == 1:
            return f"{words.counted(n, 'patient')} per arm"
        return f"{n:,} control and {treatment_size(n, self.ratio):,} treated patients"

    def total(self, n: int) -> int:
        return n + treatment_size(n, self.ratio) if self.counts == "per arm" else n
