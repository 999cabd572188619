"""Text for an output whose code page lacks some of our characters, as on Windows."""

import codecs
import io
import sys

_SPELT = {"−": "-", "–": "-", "≥": ">=", "≤": "<=", "±": "+/-", "×": "x", "½": "1/2", "…": "...", "·": "-", "’": "'"}
_SPELT |= {"α": "alpha", "γ": "gamma", "ν": "nu", "σ": "sigma", "τ": "tau", "₀": "0", "²": "^2", "\u0302": "-hat"}


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELT.get(letter) or ascii(letter)[1:-1] for letter in lacking), error.end


def spell_out_missing_characters() -> None:
    codecs.register_error("bepcore", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="bepcore")
