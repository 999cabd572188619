"""Text, notices and tables. Whatever passes through here stays text: no Markdown, HTML or links."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Literal

import streamlit as st

from bepcore import words
from bepcore.exhibits import Exhibit, Plot, Table
from bepcore.result import Result
from bepcore.ui.chart import show_plot
from bepcore.ui.live.desk import desk


def literal(text: str) -> str:
    """Users' text for a place that reads Markdown, such as a widget's label."""
    text = " ".join(text.split())
    if re.fullmatch(r"[^\W_]+( [^\W_]+)*", text):
        return text
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    without_icons = text.replace(":material/", ":\u200bmaterial/")
    return f"{fence} {without_icons} {fence}"


def title(text: str) -> None:
    st.html(f'<h1 class="bep-title">{escape(text)}</h1>')


def heading(text: str) -> None:
    st.html(f'<h2 class="bep-heading">{escape(text)}</h2>')


def step(text: str) -> None:
    """Heads the controls of one step of the conversation."""
    st.html(f'<h2 class="bep-step">{escape(text)}</h2>')


def caption(text: str) -> None:
    st.html(f'<p class="bep-caption">{escape(text)}</p>')


def warning_flag(count: int) -> str:
    """HTML that points from the answer to its warnings."""
    return f' <span class="bep-flag">{words.counted(count, "warning")} below</span>' if count else ""


def answer(text: str, warnings: int, size: str) -> None:
    second = f'<p class="bep-size">{escape(size)}</p>' * bool(size)
    st.html(f'<p class="bep-answer" role="status">{escape(text)}{warning_flag(warnings)}</p>{second}')


def question(text: str) -> None:
    st.html(f'<p class="bep-question" role="status">{escape(text)}</p>')


def notice(text: str, tone: Literal["error", "warning", "note"] = "note") -> None:
    role = "alert" if tone == "error" else "note"
    st.html(f'<div class="bep-notice {tone}" role="{role}">{escape(text)}</div>')


def show_table(*tables: Table) -> None:
    st.html("".join(map(table_html, tables)))


def following(place: str, html: str, follow: Callable[[Result], str | None]) -> None:
    """HTML that `follow` writes again while a slider is held. The edit's number makes the next run replace that."""
    desk().followers[place] = follow
    st.html(f'<div data-follows="{escape(place)}" data-applied="{desk().applied}">{html}</div>')


def table_html(table: Table) -> str:
    # The browser vets every attribute at every rerun, so a figure's cell has none.
    styles = [' class="text"' if column.form == "text" else "" for column in table.columns]
    head = "".join(
        f'<th scope="col"{style} title="{escape(column.help)}">{escape(column.name)}</th>'
        for column, style in zip(table.columns, styles, strict=True)
    )
    body = "".join(
        "<tr>" + "".join(f"<td{style}>{escape(text)}</td>" for text, style in zip(row, styles, strict=True)) + "</tr>"
        for row in table.texts()
    )
    return (
        f'<h2 class="bep-heading">{escape(table.title)}</h2><div class="bep-table"><table><thead><tr>{head}</tr>'
        f'</thead><tbody>{body}</tbody></table></div><p class="bep-caption">{escape(table.caption)}</p>'
    )


def show_exhibits(
    exhibits: Sequence[Exhibit], key: str, follow: Callable[[Result], Sequence[Exhibit]] | None = None
) -> None:
    def counterpart(place: int, result: Result) -> Exhibit | None:
        found = follow(result) if follow else ()
        return found[place] if len(found) == len(exhibits) else None

    def table_again(place: int, result: Result) -> str | None:
        return table_html(table) if isinstance(table := counterpart(place, result), Table) else None

    plots = sum(isinstance(exhibit, Plot) for exhibit in exhibits)
    for place, exhibit in enumerate(exhibits):
        if isinstance(exhibit, Table):
            following(f"{key}-{place}", table_html(exhibit), partial(table_again, place))
            continue
        if plots > 1:
            heading(exhibit.title)
        show_plot(exhibit, f"{key}-{place}", follow=partial(counterpart, place))
