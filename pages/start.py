"""Start: a few plain questions that open the right page on your own trial, and the other ways in."""

import streamlit as st

from bepcore.kinds import KINDS
from bepcore.ui import display
from bepcore.ui.draft import open_draft
from bepcore.ui.form import Form
from bepcore.ui.meeting.opening import open_box
from bepcore.ui.navigation import page
from bepcore.ui.start.questions import questions

st.title("How likely is this trial to succeed?", anchor=False)
st.markdown(
    "Classical power assumes that the treatment's effect is known. It never is. **Assurance** averages power over "
    "what you really believe, and so tells you the chance of success and how many patients it takes."
)

own, other = st.columns([7, 3], border=True)
with own:
    display.heading("Your trial")
    questions(Form("start", {"unanswered": {"kind": "start"}}))
with other:
    display.heading("A worked example")
    offered = {
        f"{kind.title}: {name}": values
        for kind in KINDS.values()
        for name, values in kind.module("examples").EXAMPLES.items()
    }
    chosen = st.selectbox("Example", list(offered), index=None, placeholder="Choose", label_visibility="collapsed")
    if chosen:
        open_draft(offered[chosen])
    display.heading("Saved work")
    open_box("start/open")
    display.heading("Another question")
    for name, kind in KINDS.items():
        if kind.question:
            st.page_link(page(name), label=kind.question, icon=":material/arrow_forward:")
