"""Saving and opening any valid study gives an equal study.

Studies grow from the examples by changes that are drawn from the keys' own types, so a new key is covered at once.
"""

import types
import typing
from contextlib import suppress
from copy import deepcopy
from functools import cache, reduce
from operator import getitem

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bepcore import BepcoreError, load_study, save_study
from bepcore.kinds import KINDS
from bepcore.saved.bundle import study_bundle
from bepcore.saved.data import checksum, named_files
from bepcore.saved.link import encoded, study_from_link
from bepcore.saved.opening import open_saved
from bepcore.saved.scenarios import Scenario, scenarios_to_toml
from bepcore.study.file import study_from_dict, study_from_toml, study_to_toml
from bepcore.study.section import Section
from tests.examples import STUDIES, first

AWKWARD = [
    "",
    " ",
    "\x1b[0m",
    "\\e",
    "\\\x1b",
    "a.b",
    '"""',
    "'",
    "\r\n",
    "\x7f\0",
    "1",
    "true",
    "#",
    "é😀\u2028",
    "[[x]]",
]
TEXT = st.text(max_size=12) | st.sampled_from(AWKWARD)
PLAIN = {
    str: TEXT,
    bool: st.booleans(),
    int: st.integers(0, 500) | st.integers(0, 2**63 - 1),
    float: st.floats(0, 1) | st.floats(-1e30, 1e30) | st.sampled_from([1e-30, 1e22, 0.1 + 0.2, -0.0, float("inf"), 3]),
    type(None): st.none(),
}


@cache
def values_of(hint):
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Annotated:
        return values_of(parts[0])
    if origin is typing.Literal:
        return st.sampled_from(parts)
    if origin in (typing.Union, types.UnionType):
        return st.one_of(*map(values_of, parts))
    if origin is tuple:
        return st.lists(values_of(parts[0]), max_size=3)
    if origin is dict:
        return st.dictionaries(*map(values_of, parts), max_size=3)
    if issubclass(hint, Section):
        needed = {key: values_of(field.annotation) for key, field in hint.model_fields.items() if field.is_required()}
        return st.fixed_dictionaries(needed)
    return PLAIN[hint]


def places(value, hint, path=()):
    """Every key that is or could be set, and every number in a list, with its type."""
    yield path, hint
    if isinstance(value, Section):
        for key, field in type(value).model_fields.items():
            yield from places(getattr(value, key), field.annotation, (*path, key))
    elif isinstance(value, tuple):
        for place, item in enumerate(value):
            yield from places(item, tuple[float, ...] if isinstance(item, tuple) else type(item), (*path, place))


@st.composite
def studies(draw, kind):
    study = draw(st.sampled_from([study for study in STUDIES.values() if study.kind == kind]))
    for _ in range(25):
        path, hint = draw(st.sampled_from(list(places(study, None))[1:]))
        values = deepcopy(study.to_dict())
        reduce(getitem, path[:-1], values)[path[-1]] = draw(values_of(hint))
        with suppress(BepcoreError):
            study = study_from_dict(values)
    return study


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=30, deadline=None, suppress_health_check=list(HealthCheck), derandomize=True)
@given(st.data())
def test_any_study_is_equal_after_saving_and_opening(kind, data):
    study = data.draw(studies(kind))
    text = study_to_toml(study)
    assert study_from_toml(text.encode()) == study
    assert study_to_toml(study_from_toml(text)) == text
    assert study_from_link(encoded(study.to_dict())) == study

    name = data.draw(TEXT.filter(bool))
    (scenario,) = open_saved(scenarios_to_toml([Scenario(name, study)]).encode())
    assert (scenario.name, scenario.study) == (name, study)

    files = {name: f"data of {name}".encode() for name in named_files(study)}
    opened = open_saved(study_bundle(study, files))
    if kind == "pilot":
        for before, after in zip(study.pilots, opened.study.pilots, strict=True):
            assert opened.files[after.file] == files[before.file]
            assert after == before.replace(file=after.file, sha256=checksum(files[before.file]))
        study = study.replace(pilots=opened.study.pilots)
    assert opened.study == study


@pytest.mark.parametrize("text", AWKWARD[1:])
def test_awkward_text_survives_a_file_as_a_value_and_as_a_key(text, tmp_path):
    study = first("pilot").replace(title=text, pilots=[{"file": text, "where": {text: text}}])
    save_study(study, tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml") == study
