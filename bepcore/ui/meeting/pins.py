"""This visitor's pinned scenarios."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.saved.scenarios import Scenario, unused_name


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
