"""The answer at the top of a page: its sentences, what was assumed, and the headline figures."""

from html import escape

from bepcore.report.adopting import size_to_adopt
from bepcore.report.assumed import assumed
from bepcore.report.summary import answer, headline_figures, lead_row, size_sentence
from bepcore.result import Result, Row
from bepcore.ui import display, guesses
from bepcore.ui.draft import Draft
from bepcore.ui.live.control import button, control_name, invisible_control

_NOT_IN_THE_LINE = {"priors": "a prior's first values"}


def show_headline(draft: Draft, result: Result, lead: Row) -> None:
    invisible_control(draft, "guesses", lambda _: guesses.confirm(draft))
    display.following("headline", _html(draft, result, lead), lambda new: _html(draft, new, lead_row(new, lead.label)))


def _assumed(draft: Draft, result: Result, lead: Row) -> str:
    guessed = guesses.guesses(draft)
    items = [*assumed(result, lead), *(item for item in _NOT_IN_THE_LINE.items() if item[0] in guessed)]
    marked = (
        f'<span class="guess">{escape(text)} <i>(guess)</i></span>' if topic in guessed else escape(text)
        for topic, text in items
    )
    has_guess = any(topic in guessed for topic, _ in items)
    confirm = button("These are right", control_name(draft, "guesses"), 1) if has_guess else ""
    return f'<p class="bep-assumed"><b>Assumed:</b> {" · ".join(marked)}{confirm}</p>'


def _after_size(draft: Draft, result: Result, lead: Row) -> str:
    if result.is_provisional:
        return ' <span class="bep-flag provisional">Provisional: read from the curve</span>'
    size = size_to_adopt(result, lead)
    adopt = button("Use this n", control_name(draft, "n"), size) if size else ""
    return adopt + display.warning_flag(len(result.warnings))


def _html(draft: Draft, result: Result, lead: Row) -> str:
    figures = "".join(
        f'<div class="bep-figure" tabindex="0"><span class="label bep-term">{escape(figure.label)}</span>'
        f'<span class="value">{escape(figure.value)}</span> <span class="detail">{escape(figure.detail)}</span>'
        f'<span class="tip" role="tooltip">{escape(figure.help)}</span></div>'
        for figure in headline_figures(result, lead)
    )
    return (
        f'<p class="bep-answer" role="status">{escape(answer(result, lead))}</p>'
        f'<p class="bep-size">{escape(size_sentence(result, lead))}{_after_size(draft, result, lead)}</p>'
        f'{_assumed(draft, result, lead)}<div class="bep-figures">{figures}</div>'
    )
