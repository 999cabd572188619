"""The base of every table in a study, and pydantic's complaints put into plain words."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from bepcore import words
from bepcore.errors import BepcoreError, suggestion
from bepcore.study.fields import written

_WANTED = {
    "greater_than": "a number above {gt:,}",
    "greater_than_equal": "a number of at least {ge:,}",
    "less_than": "a number below {lt:,}",
    "less_than_equal": "a number of at most {le:,}",
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "string_too_long": "at most {max_length} characters",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
    "literal_error": "{expected}",
}


def _plain(error: ValidationError) -> BepcoreError:
    fault = error.errors()[0]
    key, kind, context = fault["loc"], fault["type"], fault.get("ctx", {})
    if isinstance(cause := context.get("error"), BepcoreError):
        return BepcoreError(cause.message, (*key, *cause.key))
    if kind == "missing":
        return BepcoreError("This is missing. Give it a value.", key)
    if kind == "too_short":
        return BepcoreError(f"Give at least {words.counted(context['min_length'], 'item')}.", key)
    if kind == "too_long":
        return BepcoreError(f"Give at most {words.counted(context['max_length'], 'item')}.", key)
    whole = {
        name: int(bound) if isinstance(bound, float) and bound.is_integer() else bound
        for name, bound in context.items()
    }
    wanted = _WANTED[kind].format(**whole).replace("'", '"') if kind in _WANTED else "a valid value"
    hint = suggestion(str(fault["input"]), wanted.split('"')[1::2]) if kind == "literal_error" else ""
    return BepcoreError(f"Give {wanted}, not {written(fault['input'])}.{hint}", key)


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _PlainErrors(ModelMetaclass):
    # On the metaclass, since pydantic calls a custom __init__ for nested tables too and would lose their keys.
    def __call__(cls, /, *args: Any, **values: Any) -> Any:
        try:
            section = super().__call__(*args, **values)
        except ValidationError as error:
            raise _plain(error) from None
        section._check_last()
        return section


class Section(BaseModel, metaclass=_PlainErrors):
    """A frozen table of inputs. Validators raise BepcoreError with a key relative to their own table.

    Avoid union-typed fields, whose errors name pydantic's branches rather than the user's keys.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                hint = suggestion(str(key), cls.model_fields) or f" The keys here are {', '.join(cls.model_fields)}."
                raise BepcoreError(f"This key is not known.{hint}", (str(key),))
        return values

    def _check_last(self) -> None:
        """Runs once a subclass's validators have passed, for a table that is not inside another."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(value for value in self.__dict__.values() if isinstance(value, str | int | float)))

    def to_dict(self) -> dict[str, Any]:
        """The keys of the study file, as plain values."""
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some keys changed."""
        changed = type(self)(**{**self.__dict__, **changes})
        changed.__pydantic_private__ = self.__pydantic_private__ and dict(self.__pydantic_private__)
        return changed
