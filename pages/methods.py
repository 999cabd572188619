"""Methods and checks: the manual's pages on methods, and the checks of this installation."""

import streamlit as st

from bepcore.ui.manual import GLOSSARY, topics
from bepcore.ui.qualification import show_checks

own = {"checks": "Check this installation", "differences": "Where we differ from the papers"}
titles = own | {name: topics()[name].title for name in dict.fromkeys([GLOSSARY, *topics()])}
names = list(titles)
asked = st.query_params.get("topic")

with st.sidebar:
    chosen = st.radio(
        "Methods and checks",
        names,
        index=names.index(asked) if asked in names else 0,
        format_func=titles.__getitem__,
        key="methods/topic",
        on_change=lambda: st.query_params.update(topic=st.session_state["methods/topic"]),
    )

with st.container(key="manual"):
    st.title(titles[chosen], anchor=False)
    if chosen == "checks":
        show_checks()
    elif chosen == "differences":
        st.markdown("If you check bepcore against one of its sources and get another number, the reason is here.")
        for topic in topics().values():
            if topic.differences:
                st.markdown(f"## {topic.title}\n\n{topic.differences}")
    else:
        st.markdown(topics()[chosen].text)
