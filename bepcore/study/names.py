"""The protocol's own names for the endpoint and the arms. They change no figure."""

from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, PlainSerializer

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.study.fields import Name
from bepcore.study.section import Section


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


# One name, or one for each in the study's order.
Several = Annotated[
    tuple[Name, ...],
    Field(min_length=1, max_length=limits.MAX_TREATMENTS),
    BeforeValidator(_as_list),
    PlainSerializer(lambda names: names[0] if len(names) == 1 else list(names)),
]


class Labels(NamedTuple):
    endpoint: tuple[str, ...] = ("",)
    treatment: tuple[str, ...] = ("",)
    control: str = ""


class Names(Section):
    endpoint: Several | None = None
    treatment: Several | None = None
    control: Name | None = None

    def check(self, endpoints: int, treatments: int) -> None:
        for key, count in (("endpoint", endpoints), ("treatment", treatments)):
            if (names := getattr(self, key)) and len(names) != count:
                raise BepcoreError(f"The study has {count}, and this names {len(names)}. Name each.", ("names", key))
