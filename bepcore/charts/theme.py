"""One look for every chart. The colours are told apart by colour-blind readers, on white and on black."""

import html

from bepcore.exhibits import PALETTE_SIZE, Colour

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
_RATIO_TICKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50, 100)
_CLOSE_RATIO_TICKS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3)
TEXT = "#262730"
GRID = "rgba(128,128,128,0.2)"
FONT = '"Source Sans", "Segoe UI", Helvetica, Arial, sans-serif'


def colour_code(which: Colour) -> str:
    return _NAMED[which] if isinstance(which, str) else _PALETTE[which % PALETTE_SIZE]


def colour(which: Colour, opacity: float = 1.0) -> str:
    red, green, blue = bytes.fromhex(colour_code(which)[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def ratio_ticks(low: float, high: float) -> tuple[float, ...] | None:
    """Round ratios for a log axis with these ends; None if it is no ordinary axis of ratios."""
    spread = high / max(low, 1e-300)
    if spread > 1.5 and 0.005 < low < 1.5 and 0.7 < high < 200:
        return _CLOSE_RATIO_TICKS if spread < 4 else _RATIO_TICKS
    return None


def literal(text: str) -> str:
    """Plotly reads a subset of HTML, and %{…} in hovers. Users' text must stay text."""
    return html.escape(text, quote=False).replace("%", "&#37;")
