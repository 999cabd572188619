"""Start: what bepcore answers, and the ways in."""

import streamlit as st

from bepcore.kinds import KINDS
from bepcore.ui import display
from bepcore.ui.draft import open_draft
from bepcore.ui.meeting.opening import open_box
from bepcore.ui.navigation import page

st.title("How likely is this trial to succeed?", anchor=False)
st.markdown(
    "Classical power assumes that the treatment's effect is known. It never is. **Assurance** averages power over "
    "what you really believe, and so tells you the chance of success and how many patients it takes."
)

pilot_door, prior_door = st.columns(2, border=True)
with pilot_door:
    st.subheader("I have pilot data", anchor=False)
    st.markdown("Upload an earlier trial's patients. Future trials are simulated from them, without a model.")
    if st.button("Start from pilot data", type="primary"):
        st.switch_page(page("pilot"))
with prior_door:
    st.subheader("I have prior beliefs", anchor=False)
    st.markdown("State what an enthusiast, a skeptic and an expert expect, or build a prior from earlier trials.")
    if st.button("Start from priors", type="primary"):
        st.switch_page(page("prior"))

examples, saved = st.columns(2, border=True)
with examples:
    display.heading("Open a worked example")
    offered = {
        f"{kind.title}: {name}": values
        for kind in KINDS.values()
        for name, values in kind.module("examples").EXAMPLES.items()
    }
    chosen = st.selectbox("Example", list(offered), index=None, placeholder="Choose", label_visibility="collapsed")
    if chosen:
        open_draft(offered[chosen])
    st.markdown("Designs in which one prior generates the trial and another analyses it:")
    with st.container(horizontal=True):
        for kind in [name for name, kind in KINDS.items() if kind.group != "Evidence"]:
            st.page_link(page(kind), icon=":material/arrow_forward:")
with saved:
    display.heading("Open saved work")
    open_box("start/open")
    display.caption("It opens on its own page, with every control as it was. A set of scenarios opens side by side.")
