"""The keys of every study."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from pydantic import Field, PrivateAttr

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.study.decision import Decision, Next
from bepcore.study.fields import Dropout, Fraction, Number, Size, Text, Whole
from bepcore.study.monitoring import Monitoring
from bepcore.study.names import Labels, Names
from bepcore.study.pilot_file import PilotFile
from bepcore.study.plan import PART_NAMES, Part, Plan
from bepcore.study.section import Section

FORMAT = 1
DEFAULT_SEED = 1


class Study(Section):
    """Every input of one question. Each kind of study is a subclass, with the keys of its study file."""

    honours: ClassVar[tuple[Part, ...]] = ()  # the parts of a plan that its engine applies; others are refused

    format: Literal[1] = 1
    kind: str
    title: Text | None = None
    n: Size
    ratio: Annotated[Number, Field(ge=1 / limits.MAX_RATIO, le=limits.MAX_RATIO)] = 1.0
    sizes: Annotated[tuple[Size, ...], Field(min_length=1, max_length=limits.MAX_SIZES)] | None = None
    target: Fraction = 0.8
    power_target: Fraction = 0.8
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None
    trials: Annotated[Whole, Field(ge=1, le=limits.MAX_TRIALS)] | None = None
    dropout: Dropout | None = None
    monitoring: Monitoring | None = None
    decision: Decision | None = None
    next: Next | None = None
    names: Names | None = None

    # Where the study file lay, so that the files it names can be found. It is no part of the value.
    _folder: Path | None = PrivateAttr(default=None)

    @property
    def bare_plan(self) -> Plan:
        """The size and the claims, which each kind states in its own way."""
        raise NotImplementedError

    @property
    def plan(self) -> Plan:
        bare = self.bare_plan
        if self.dropout is not None and bare.counted == "analysed":
            bare = replace(bare, counted="enrolled" if bare.size.counts == "patients" else "randomised")
        return replace(bare, dropout=self.dropout, monitoring=self.monitoring, decision=self.decision, next=self.next)

    def _check_last(self) -> None:
        plan = self.plan
        for part in plan.parts:
            if part not in self.honours:
                raise BepcoreError(f'A study of kind "{self.kind}" cannot have {PART_NAMES[part]}. Remove this.', part)
        plan.check()
        if self.names:
            self.names.check(*map(len, self.labels[:2]))

    @property
    def labels(self) -> Labels:
        """What the data call the endpoints and the arms. Empty where there are no data to call them anything."""
        return Labels()

    @property
    def files(self) -> tuple[PilotFile, ...]:
        """The data that it names."""
        return ()
