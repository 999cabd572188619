"""The familiar trials that a linear model's matrices may describe, which give its rows and columns their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bepcore import words
from bepcore.scales import EffectScale, SizeScale

Template = Literal["one mean", "two groups", "several groups", "slope", "repeated measures", "custom"]


@dataclass(frozen=True)
class Naming:
    template: Template
    observations: tuple[str, ...]
    coefficients: tuple[str, ...]

    def effect_name(self, contrast: Sequence[float]) -> str:
        used = [(name, weight) for name, weight in zip(self.coefficients, contrast, strict=True) if weight]
        if self.template in ("one mean", "slope") and [weight for _, weight in used] == [1]:
            return used[0][0]
        if self.template != "slope" and [weight for _, weight in used] == [-1, 1]:
            return "Difference in means"
        return "Contrast"


def _numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem} {place + 1}" for place in range(count))


def namings(rows: Sequence[Sequence[float]], covariance: Sequence[Sequence[float]]) -> list[Naming]:
    """Every naming that the matrices fit, the plainest first. The last is always the custom one."""
    design, errors = np.array(rows), np.array(covariance)
    count, width = design.shape
    found = []
    if np.array_equal(design, np.eye(count)):
        if np.count_nonzero(errors) == np.count_nonzero(np.diag(errors)):
            plain: dict[int, tuple[Template, tuple[str, ...]]] = {
                1: ("one mean", ("Mean",)),
                2: ("two groups", ("Control", "Treatment")),
            }
            template, names = plain.get(count, ("several groups", _numbered("Group", count)))
            found.append(Naming(template, names, names))
        visits = count // 2
        if count == 2 * visits > 2 and not errors[:visits, visits:].any():
            names = _numbered("Control, visit", visits) + _numbered("Treatment, visit", visits)
            found.append(Naming("repeated measures", names, names))
    if width == 2 and count > 1 and np.all(design[:, 0] == 1):
        found.append(Naming("slope", _numbered("Point", count), ("Intercept", "Slope")))
    return [*found, Naming("custom", _numbered("Row", count), _numbered("Coefficient", width))]


def effect_scale(name: str, threshold: float) -> EffectScale:
    shift = f" {'minus' if threshold > 0 else 'plus'} {words.number(abs(threshold), 6)}" if threshold else ""
    return EffectScale(name + shift)


def size_scale(naming: Naming, allocation: tuple[float, ...] | None) -> SizeScale:
    """What n counts, in the clinic's words where the naming makes them plain."""
    copies = allocation or (1.0,)
    if naming.template == "one mean" and copies[0] == 1:
        return SizeScale("patients")
    half = len(copies) // 2
    if naming.template in ("two groups", "repeated measures") and copies == (1,) * half + copies[-1:] * (half or 1):
        return SizeScale("per arm", copies[-1])
    return SizeScale("replicates")
