"""The keys of every study."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from bepcore import limits
from bepcore.study.fields import Fraction, Number, Size, Text, Whole
from bepcore.study.pilot_file import PilotFile
from bepcore.study.plan import Plan
from bepcore.study.section import Section

FORMAT = 1
DEFAULT_SEED = 1


class Study(Section):
    """Every input of one question. Each kind of study is a subclass, with the keys of its study file."""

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

    # Where the study file lay, so that the files it names can be found. It is no part of the value.
    _folder: Path | None = PrivateAttr(default=None)

    @property
    def plan(self) -> Plan:
        raise NotImplementedError

    @property
    def files(self) -> tuple[PilotFile, ...]:
        """The data that it names."""
        return ()
