"""This visitor's pinned scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import shorten

import streamlit as st

from bepcore import limits, words
from bepcore.errors import BepcoreError
from bepcore.kinds import KINDS
from bepcore.report.differences import distinction
from bepcore.saved.scenarios import Scenario, unused_name

NAME_LENGTH = 60


def pinned() -> tuple[Scenario, ...]:
    return st.session_state.get("pinned", ())


def set_pinned(scenarios: Sequence[Scenario]) -> None:
    st.session_state["pinned"] = tuple(scenarios)


def swap(old: Scenario, new: Scenario | None) -> None:
    """None removes it."""
    set_pinned([kept for one in pinned() if (kept := new if one is old else one)])


def pin(*scenarios: Scenario) -> None:
    """Add all or none. One that is pinned already is not repeated, and a taken name gets a number."""
    together = list(pinned())
    for scenario in scenarios:
        identity = (scenario.name, scenario.study, scenario.headline)
        twin = next((one for one in together if (one.name, one.study, one.headline) == identity), None)
        if twin is None:
            together.append(replace(scenario, name=unused_name(scenario.name, together)))
        elif twin.missing_files and not scenario.missing_files:
            together[together.index(twin)] = scenario
    if len(together) > limits.MAX_SCENARIOS:
        raise BepcoreError(
            f"At most {limits.MAX_SCENARIOS} scenarios can be compared, and this would make {len(together)}. "
            "Remove some on the page Compare and report."
        )
    set_pinned(together)


def offered_name(scenario: Scenario, others: Sequence[Scenario]) -> str:
    """By what sets it apart from the others, or else by its title and size."""
    study, peers = scenario.study, [one for one in others if one.study.kind == scenario.study.kind]
    row = scenario.headline if any(one.headline != scenario.headline for one in peers) else None
    apart = ", ".join(filter(None, [row, distinction(study, [one.study for one in peers])]))
    plain = f"{shorten(study.title or KINDS[study.kind].title, 26, placeholder='…')}, n = {study.n:,}"
    return unused_name(words.capitalised(apart[:NAME_LENGTH]) or plain, others)


def pin_unnamed(scenario: Scenario) -> None:
    """Those that were pinned without a name are named again, since what sets them apart may have changed."""
    unnamed = st.session_state.setdefault("unnamed pins", set())
    name = offered_name(scenario, pinned())
    pin(replace(scenario, name=name))
    for one in [one for one in pinned() if one.name in unnamed - {name}]:
        renamed = offered_name(one, [other for other in pinned() if other is not one])
        swap(one, replace(one, name=renamed))
        unnamed.discard(one.name)
        unnamed.add(renamed)
    unnamed.add(name)
