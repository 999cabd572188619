"""Several pilots: further files or one file split by a column, and their weights."""

from functools import partial

import streamlit as st

from bepcore import limits
from bepcore.errors import BepcoreError
from bepcore.ui import display
from bepcore.ui.form import Form
from bepcore.ui.pilot import options
from bepcore.ui.pilot.reading import pilot_names
from bepcore.ui.pilot.source import add_pilots
from bepcore.ui.pilot.tables import Tables
from bepcore.ui.uploads import upload


def several_controls(form: Form, tables: Tables) -> None:
    pilots, dataset = form.get("pilots", []), tables.filtered(form.draft)
    upload("Add a further pilot", "further pilot", partial(add_pilots, form.draft), several=True)
    if len(pilots) == 1 and dataset:

        def split(column: str) -> None:
            names = dataset.labels(column).names
            if not 2 <= len(names) <= limits.MAX_PILOTS:
                raise BepcoreError(f"Choose a column with 2 to {limits.MAX_PILOTS} values. This has {len(names):,}.")
            whole = {key: value for key, value in pilots[0].items() if key != "weight"}
            form.set("pilots", [{**whole, "where": {**whole.get("where", {}), column: name}} for name in names])

        among = options.columns(dataset, [form.get("arms.column")])
        form.choice("split", "Or split this file by a study column", among, value=None, write=split)
    if len(pilots) > 1:
        _weights(form)


def _weights(form: Form) -> None:
    pilots = form.get("pilots")
    is_weighted = any("weight" in pilot for pilot in pilots)

    def choose(own_weights: bool) -> None:
        for pilot in pilots:
            pilot.pop("weight", None)
            pilot |= {"weight": 1.0} if own_weights else {}

    form.choice(
        "weighting",
        "Weigh the pilots",
        {False: "By their size", True: "By my weights"},
        style="buttons",
        value=is_weighted,
        write=choose,
        help="A pilot's weight is its share of the future trial's patients.",
    )
    for place, name in enumerate(pilot_names(form)):
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            if is_weighted:
                form.number(f"pilots.{place}.weight", f"Weight of {display.literal(name)}")
            else:
                st.text(name, width="stretch")
            st.button("Remove", key=f"pilot/remove pilot {place}", on_click=pilots.pop, args=(place,))
    if len({pilot["file"] for pilot in pilots}) == 1:
        shared = {key: label for key, label in pilots[0].get("where", {}).items() if _all_have(form, key, label)}
        whole = {key: value for key, value in pilots[0].items() if key not in ("where", "weight")}
        whole |= {"where": shared} if shared else {}
        st.button("Join them into one pilot", on_click=form.set, args=("pilots", [whole]))


def _all_have(form: Form, column: str, label: str) -> bool:
    return all(pilot.get("where", {}).get(column) == label for pilot in form.get("pilots"))
