"""Boxes for the protocol's names of the endpoint and the arms."""

from functools import partial

import streamlit as st

from bepcore.explain.plan.names import called
from bepcore.study.base import Study
from bepcore.ui.form import Form


def name_boxes(form: Form, study: Study) -> None:
    """One that is left empty keeps the data's own label."""
    labels, names = study.labels, called(study)

    def rename(key: str, place: int, name: str | None) -> None:
        own = list(getattr(called(form.draft.study()), key))
        own[place] = name or getattr(labels, key)[place]
        form.set(f"names.{key}", None if tuple(own) == getattr(labels, key) else own)

    with st.container(horizontal=True):
        for key in ("endpoint", "treatment"):
            for place, (label, name) in enumerate(zip(getattr(labels, key), getattr(names, key), strict=True)):
                title = f"Name of the {key}" + f" {place + 1}" * (len(getattr(labels, key)) > 1)
                value, write = None if name == label else name, partial(rename, key, place)
                form.text(f"names.{key}.{place}", title, value=value, write=write, placeholder=label)
        form.text("names.control", "Name of the control", placeholder=labels.control)
