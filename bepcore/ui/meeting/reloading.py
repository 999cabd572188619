"""What outlives a reload: the page's study, in the address, and every study and pin, in the tab's own storage.

Neither holds patient rows. Streamlit's own query parameters would add a step to the history at every move of a slider.
"""

import secrets
from contextlib import suppress
from copy import deepcopy

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.kinds import KINDS
from bepcore.saved.link import decoded, encoded, study_from_link, study_to_link
from bepcore.saved.scenarios import scenarios_from_dict, scenarios_to_dict
from bepcore.study.base import Study
from bepcore.ui import display
from bepcore.ui.draft import Draft, drafts, load_draft
from bepcore.ui.meeting.files import needs_own_data, with_examples
from bepcore.ui.meeting.opening import show_study, with_data
from bepcore.ui.meeting.pins import pin, pinned
from bepcore.ui.scripts import mount

_KEPT = "kept"
_REMEMBERED = ("lead", "guesses")  # of a draft's scratch
_SENDINGS = 3  # of changed pins, since a browser may skip a run


def query_of(study: Study, draft: Draft) -> dict[str, str]:
    """The parameters of a link to the study; none if it cannot have one."""
    token = None if needs_own_data(study, draft.files) else study_to_link(study)
    given = {"study": token, "headline": draft.scratch.get("lead")} if token else {}
    return {name: value for name, value in given.items() if value}


def read_link() -> None:
    """Only a new visit reads the address. After that, the address follows the study."""
    if "visit" not in st.session_state:
        st.session_state["visit"] = secrets.token_hex(4)
        st.session_state["awaits tab"] = _KEPT in st.query_params
        try:
            if token := st.query_params.get("study"):
                study = study_from_link(token)
                show_study(study, with_examples(study, {}), st.query_params.get("headline"))
                st.session_state["linked"] = study.kind
        except BepcoreError as error:
            st.session_state["link fault"] = f"The link was not opened, so its study is not the one shown. {error}"


def show_link_fault() -> None:
    if "link fault" in st.session_state:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.notice(st.session_state["link fault"], "error")
            st.button("Dismiss", on_click=st.session_state.pop, args=("link fault", None))


def _query(draft: Draft | None) -> dict[str, str]:
    """While a draft is at fault, the address keeps its last sound study. One with no link is marked as kept."""
    if draft is None or draft.get("kind") not in KINDS:
        return {}
    with suppress(BepcoreError):
        draft.scratch["link"] = query_of(draft.study(), draft)
        draft.scratch["sound"] = deepcopy(draft.values)
    return draft.scratch.get("link") or {_KEPT: "tab"}


def _pins_to_store() -> str | None:
    """None while the tab has the present ones."""
    state = st.session_state.setdefault("stored pins", {"pins": (), "sendings": 0})
    if state["pins"] != pinned():
        state.update(pins=pinned(), sendings=_SENDINGS, text=encoded(scenarios_to_dict(pinned())) if pinned() else "")
    state["sendings"] -= 1
    return state["text"] if state["sendings"] >= 0 else None


def _restore_pins() -> None:
    try:
        if stored := st.session_state["reloading"].get("pins"):
            pin(*(with_data(scenario, {}) for scenario in scenarios_from_dict(decoded(str(stored)))))
    except BepcoreError:
        st.toast("The scenarios that were pinned before the reload could not be restored.", duration="long")


def _studies_to_keep() -> dict[str, str]:
    """Each page's last sound study, or else what there is of it. It names its data and holds none."""
    return {
        kind: encoded({"study": one.scratch.get("sound", one.values), **{k: one.scratch.get(k) for k in _REMEMBERED}})
        for kind, one in drafts().items()
        if kind in KINDS
    }


def _restore_studies() -> None:
    """After a reload, or after so long a break in the connection that Streamlit starts a new visit."""
    stored, linked = st.session_state["reloading"].get("studies"), st.session_state.pop("linked", None)
    st.session_state["awaits tab"] = False
    with suppress(BepcoreError, TypeError, KeyError, AttributeError):  # not what this page stored
        for kind, text in stored["studies"].items():
            # A reload's address is the latest word on its page. After a break, it is the one that the tab first had.
            if stored["was lost"] or kind != linked:
                kept = decoded(text)
                load_draft(kept["study"]).scratch |= {key: kept[key] for key in _REMEMBERED if kept[key]}
        if stored["was lost"]:
            st.session_state["link fault"] = (
                "The connection was lost for so long that the server forgot this visit. Your studies are back as they "
                "were before that, without any uploaded data. Repeat your last change."
            )
        elif _KEPT in st.query_params and not stored["studies"]:
            st.session_state["link fault"] = (
                "This address stands for a study that was kept in another browser tab, so an example is shown. "
                "Open its study file instead."
            )


def awaits_tab() -> bool:
    """Whether the page must wait for the study that the tab has kept, rather than show an example."""
    return st.session_state.get("awaits tab", False)


def prepare_for_reload(place: str) -> None:
    is_waiting = awaits_tab()
    data = {
        "visit": st.session_state["visit"],
        "place": place,
        "query": {_KEPT: "tab"} if is_waiting else _query(drafts().get(place)),
        "pins": _pins_to_store(),
        "studies": _studies_to_keep(),
        "waiting": is_waiting,
    }
    mount("reloading", "reloading", data, on_pins_change=_restore_pins, on_studies_change=_restore_studies)
