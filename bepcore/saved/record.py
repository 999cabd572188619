"""A result's headline figures and curves. They hold no patient, so a set of scenarios is saved with them."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.result import Result, Row
from bepcore.scales import Counts, SizeScale
from bepcore.study.fields import Positive, Size, Text
from bepcore.study.section import Section
from bepcore.version import __version__

Chance = Annotated[float, Field(ge=0, le=1)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
_MOST_ROWS = limits.MAX_PRIORS * limits.MAX_TREATMENTS
_SAME = 1e-6


class SavedRow(Section):
    """One row of a result."""

    label: str
    assurance: Chance | None = None
    mc_se: Chance | None = None
    classical_power: Chance | None = None
    classical_power_mc_se: Chance | None = None
    ceiling: Chance | None = None
    ceiling_mc_se: Chance | None = None
    required_n: Annotated[int, Field(ge=1, le=10**9)] | None = None
    critical_effect: Finite | None = None
    expected_n: Finite | None = None
    months: Finite | None = None
    go: Chance | None = None
    consider: Chance | None = None
    stop: Chance | None = None
    next_given_go: Chance | None = None
    next_overall: Chance | None = None
    sizes: tuple[Size, ...] = ()
    curve: tuple[Chance, ...] = ()
    curve_mc_se: tuple[Chance, ...] | None = None

    @model_validator(mode="after")
    def _has_whole_curves(self) -> Self:
        for key in ("curve", "curve_mc_se"):
            if (values := getattr(self, key)) is not None and len(values) != len(self.sizes):
                raise BepcoreError(f"This has {len(values)} values for {len(self.sizes)} sizes. Give one each.", key)
        return self

    def agrees_with(self, other: "SavedRow") -> bool:
        pairs = ((getattr(self, key), getattr(other, key)) for key in ("assurance", "required_n"))
        return all(a == b or (a is not None and b is not None and abs(a - b) <= _SAME) for a, b in pairs)


class Record(Section):
    version: Text
    counts: Counts
    ratio: Annotated[Positive, Field(le=limits.MAX_RATIO)] = 1.0
    criterion: Text = "assurance"
    warnings: tuple[str, ...] = ()
    rows: Annotated[tuple[SavedRow, ...], Field(min_length=1, max_length=_MOST_ROWS)]

    @property
    def size(self) -> SizeScale:
        return SizeScale(self.counts, self.ratio)

    def row(self, label: str | None) -> SavedRow:
        return next((row for row in self.rows if row.label == label), self.rows[0])


def _chance(value: float | None) -> float | None:
    return None if value is None or np.isnan(value) else round(float(np.clip(value, 0, 1)), 10)


def _rounded(value: float | None) -> float | None:
    return float(f"{value:.10g}") if value is not None and np.isfinite(value) else None


def _figures(row: Row) -> SavedRow:
    curve = row.curve
    known = np.isfinite(curve.assurance)
    return SavedRow(
        label=row.label,
        assurance=_chance(row.assurance),
        mc_se=_chance(row.mc_se),
        classical_power=_chance(row.power.classical),
        classical_power_mc_se=_chance(row.mc_errors.get("power.classical")),
        ceiling=_chance(row.ceiling),
        ceiling_mc_se=_chance(row.mc_errors.get("ceiling")),
        required_n=row.required_n,
        critical_effect=_rounded(row.critical_effect),
        expected_n=_rounded(row.expected_n),
        months=_rounded(row.timing.months) if row.timing else None,
        go=_chance(getattr(row.decision, "go", None)),
        consider=_chance(getattr(row.decision, "consider", None)),
        stop=_chance(getattr(row.decision, "stop", None)),
        next_given_go=_chance(getattr(row.next, "given_go", None)),
        next_overall=_chance(getattr(row.next, "overall", None)),
        sizes=curve.n[known].tolist(),
        curve=curve.assurance[known].clip(0, 1).round(6).tolist(),
        curve_mc_se=None if curve.mc_se is None else np.nan_to_num(curve.mc_se[known]).clip(0, 1).round(6).tolist(),
    )


def record_of(result: Result) -> Record:
    return Record(
        version=__version__,
        counts=result.plan.size.counts,
        ratio=result.plan.size.ratio,
        criterion=result.criterion,
        warnings=result.warnings,
        rows=tuple(map(_figures, result.rows)),
    )
