"""The `[monitoring]` table: interim looks as the user states them, and as gates on the analysis scale."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from scipy.special import ndtr, ndtri

from bepcore import limits, words
from bepcore.errors import BepcoreError
from bepcore.scales import EffectScale
from bepcore.study.fields import Fraction, Number
from bepcore.study.section import Section
from bepcore.study.spending import Spending, boundaries
from bepcore.study.success import Rule, analysed_effect

FUTILITY_KEYS = ("futility", "futility_z", "futility_power")


def conditional_power(z: Any, at: float, final_z: float, drift: Any) -> Any:
    """The chance of ending above `final_z`, from z at a look, if a whole trial expects a z of `drift`."""
    return ndtr((z * math.sqrt(at) + drift * (1 - at) - final_z) / math.sqrt(1 - at))


def predictive_power(z: Any, at: float, final_z: float) -> Any:
    """Conditional power, averaged over the effect's posterior under a flat prior."""
    return ndtr((z - final_z * math.sqrt(at)) / math.sqrt(1 - at))


def z_of_predictive_power(power: float, at: float, final_z: float) -> float:
    return float(final_z * math.sqrt(at) + ndtri(power) * math.sqrt(1 - at))


@dataclass(frozen=True)
class Gate:
    """One analysis of the trial, interim or last. A z is counted in the favourable direction from the null."""

    at: float  # the share of the information
    z: float  # of success; infinite where the trial cannot yet succeed
    futility: float | None = None  # a worse estimate stops the trial
    futility_z: float | None = None  # and so does a lower z

    @property
    def level(self) -> float:
        """The nominal one-sided p-value of success."""
        return float(ndtr(-self.z))

    @property
    def futility_level(self) -> float | None:
        """A one-sided p-value above this stops the trial."""
        return None if self.futility_z is None else float(ndtr(-self.futility_z))

    @property
    def has_futility(self) -> bool:
        return self.futility is not None or self.futility_z is not None


class Look(Section):
    at: Annotated[Fraction, Field(ge=limits.LEAST_LOOK_GAP, le=1 - limits.LEAST_LOOK_GAP)]
    futility: Number | None = None
    futility_z: Annotated[Number, Field(ge=-6, le=6)] | None = None
    futility_power: Annotated[Fraction, Field(ge=1e-4, le=0.99)] | None = None  # predictive, under a flat prior

    @model_validator(mode="after")
    def _has_one_bound(self) -> Self:
        given = [key for key in FUTILITY_KEYS if getattr(self, key) is not None]
        if len(given) > 1:
            raise BepcoreError(f"A look has one futility bound. Give {words.listing(given, 'or')} alone.", given[1])
        return self

    @property
    def futility_key(self) -> str | None:
        return next((key for key in FUTILITY_KEYS if getattr(self, key) is not None), None)


class Monitoring(Section):
    """The last look is implied."""

    spending: Spending | None = None
    gamma: Annotated[Number, Field(ge=-40, le=20)] | None = None
    looks: Annotated[tuple[Look, ...], Field(min_length=1, max_length=limits.MAX_LOOKS)]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for place, (before, look) in enumerate(zip(self.looks, self.looks[1:], strict=False), 1):
            if look.at - before.at < limits.LEAST_LOOK_GAP - 1e-9:
                raise BepcoreError(
                    f"Look {place + 1}, at {words.stated_percent(look.at)}, must come at least "
                    f"{words.stated_percent(limits.LEAST_LOOK_GAP)} after look {place}, at "
                    f"{words.stated_percent(before.at)}. Put the looks in order.",
                    ("looks", place, "at"),
                )
        if self.spending == "hwang-shih-decani" and self.gamma is None:
            raise BepcoreError("This spending function needs gamma. −4 is close to O'Brien–Fleming.", "gamma")
        if self.spending != "hwang-shih-decani" and self.gamma is not None:
            raise BepcoreError('Only spending = "hwang-shih-decani" uses this. Remove it.', "gamma")
        return self

    def critical_z(self, level: float) -> tuple[float, ...]:
        """At every look, the last included. Futility does not bind them."""
        if self.spending is None:
            return *(math.inf for _ in self.looks), float(-ndtri(level))
        return boundaries(self.spending, self.gamma, level, (*(look.at for look in self.looks), 1.0))

    def gates(self, rule: Rule, scale: EffectScale) -> tuple[Gate, ...]:
        """Errors have keys within this table."""
        *early, last = self.critical_z(rule.level)
        gates = []
        for place, (look, z) in enumerate(zip(self.looks, early, strict=True)):
            bound = None if look.futility is None else analysed_effect(look.futility, scale, f"looks.{place}.futility")
            low = z_of_predictive_power(look.futility_power, look.at, last) if look.futility_power else look.futility_z
            if low is not None and low >= z:
                raise BepcoreError(
                    f"At look {place + 1} the futility bound (z = {words.number(low)}) is beyond the bound for success "
                    f"(z = {words.number(z)}), so no trial could go on. Lower the futility bound.",
                    ("looks", place, str(look.futility_key)),
                )
            gates.append(Gate(look.at, z, bound, low))
        return *gates, Gate(1.0, last)
