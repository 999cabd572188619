"""What outlives a reload: the page's study, in the address, and the pins, in the tab's own storage.

Neither holds patient rows. Streamlit's own query parameters would add a step to the history at every move of a slider.
"""

import secrets
from contextlib import suppress
from typing import Any

import streamlit as st

from bepcore.errors import BepcoreError
from bepcore.saved.link import decoded, encoded, study_from_link, study_to_link
from bepcore.saved.scenarios import scenarios_from_dict, scenarios_to_dict
from bepcore.study.base import Study
from bepcore.ui import display
from bepcore.ui.draft import Draft, drafts, load_draft
from bepcore.ui.meeting.files import needs_own_data, with_examples
from bepcore.ui.meeting.opening import show_study, with_data
from bepcore.ui.meeting.pins import pin, pinned
from bepcore.ui.scripts import mount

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
        try:
            if token := st.query_params.get("study"):
                study = study_from_link(token)
                show_study(study, with_examples(study, {}), st.query_params.get("headline"))
        except BepcoreError as error:
            st.session_state["link fault"] = f"The link was not opened, so its study is not the one shown. {error}"


def show_link_fault() -> None:
    if "link fault" in st.session_state:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.notice(st.session_state["link fault"], "error")
            st.button("Dismiss", on_click=st.session_state.pop, args=("link fault", None))


def _query(draft: Draft | None) -> dict[str, str]:
    """While a draft is at fault, the address keeps its last sound study."""
    if draft is None:
        return {}
    with suppress(BepcoreError):
        study = draft.study()
        draft.scratch["link"] = query_of(study, draft)
        draft.scratch["kept"] = {"study": encoded(study.to_dict()), "headline": draft.scratch.get("lead")}
    return draft.scratch.get("link", {})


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


def _studies_to_keep() -> dict[str, Any]:
    """Each page's last sound study. It names its data and holds none."""
    return {kind: draft.scratch["kept"] for kind, draft in drafts().items() if "kept" in draft.scratch}


def _restore_studies() -> None:
    """After a long break in the connection, Streamlit starts a new visit at the address that the tab first had."""
    with suppress(BepcoreError, TypeError, KeyError, AttributeError):  # not what this page stored
        for kept in st.session_state["reloading"].get("studies").values():
            load_draft(study_from_link(kept["study"]).to_dict()).scratch |= {"lead": kept["headline"], "kept": kept}
        st.session_state["link fault"] = (
            "The connection was lost for so long that the server forgot this visit. Your studies are back as they "
            "were before that, without any uploaded data. Repeat your last change."
        )


def prepare_for_reload(place: str) -> None:
    data = {
        "visit": st.session_state["visit"],
        "place": place,
        "query": _query(drafts().get(place)),
        "pins": _pins_to_store(),
        "studies": _studies_to_keep(),
    }
    mount("reloading", "reloading", data, on_pins_change=_restore_pins, on_studies_change=_restore_studies)
