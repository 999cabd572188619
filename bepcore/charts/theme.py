"""One look for every chart. The colours are told apart by colour-blind readers, on white and on black."""

import html

from bepcore.exhibits import Colour

# Okabe and Ito's palette without its black and yellow, continued from Paul Tol's.
_PALETTE = (
    "#1f83c4",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#999933",
    "#8866cc",
    "#44aa99",
    "#cc6677",
    "#aa7744",
    "#aa4499",
)
_NAMED = {"neutral": "#8a8f98", "false_positive": "#d55e00", "not_relevant": "#e6b800", "relevant": "#009e73"}
_NAMED |= {"go": "#0072b2", "consider": "#f0d442", "stop": "#d55e00"}
TEXT = "#262730"
GRID = "rgba(128,128,128,0.2)"
FONT = '"Source Sans", "Segoe UI", Helvetica, Arial, sans-serif'


def colour(which: Colour, opacity: float = 1.0) -> str:
    code = _NAMED[which] if isinstance(which, str) else _PALETTE[which % len(_PALETTE)]
    red, green, blue = bytes.fromhex(code[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: str) -> str:
    """Plotly reads a subset of HTML, and %{…} in hovers. Users' text must stay text."""
    return html.escape(text, quote=False).replace("%", "&#37;")
