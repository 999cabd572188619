"""The endpoint and the arms as the protocol calls them."""

from collections.abc import Iterator

from bepcore.study.base import Study
from bepcore.study.names import Labels, Names


def called(study: Study) -> Labels:
    """The names that were given, or else the data's labels."""
    names, labels = study.names or Names(), study.labels
    return Labels(
        names.endpoint or labels.endpoint, names.treatment or labels.treatment, names.control or labels.control
    )


def named_arms(study: Study, place: int = 0) -> Iterator[str]:
    treatment, control = called(study).treatment[place], called(study).control
    if treatment and control:
        yield f"It compares {treatment} with {control}."
    elif treatment or control:
        yield f"The {'treatment' if treatment else 'control'} is {treatment or control}."


def primary(study: Study, sort: str, analysis: str) -> str:
    """`sort` completes "The endpoint is …"."""
    if name := called(study).endpoint[0]:
        return f"The primary endpoint is {name}. It {f'is {sort}, and ' * bool(sort)}will be analysed by {analysis}."
    return f"The primary endpoint {f'is {sort}, and ' * bool(sort)}will be analysed by {analysis}."
