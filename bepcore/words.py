"""Numbers and lists as they are written for a clinician."""

import math
from collections.abc import Iterable

NOT_AVAILABLE = "–"
_RULE_OF_THREE = 3 * math.sqrt(2)  # 3 / trials, in units of the error of a count of 0


def percent(share: float | None, digits: int = 0) -> str:
    """A probability, never rounded to a certainty that it is not."""
    if share is None or math.isnan(share):
        return NOT_AVAILABLE
    step = 10.0**-digits
    if 1e-12 < share < step / 200:
        return f"<{step:.{digits}f}%"
    if 1 - step / 200 <= share < 1:
        return f">{100 - step:.{digits}f}%"
    return f"{abs(100 * share):.{digits}f}%"


def chance(share: float | None, error: float | None, digits: int = 0) -> str:
    """A probability with this Monte Carlo error. If no trial showed it, or all did, it is a 95% bound."""
    if not error or share not in (0, 1):
        return percent(share, digits)
    bound = math.ceil(100 * _RULE_OF_THREE * error * 10**digits) / 10**digits
    return f">{max(100 - bound, 0):.{digits}f}%" if share else f"<{min(bound, 100):.{digits}f}%"


def stated_percent(share: float) -> str:
    """A share that the user typed, with the digits that it was given: 2.5%."""
    return f"{number(100 * share, 6)}%"


def number(value: float | None, figures: int = 3) -> str:
    """A number to so many significant figures, without an exponent unless it is extreme."""
    if value is None or math.isnan(value):
        return NOT_AVAILABLE
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{figures}g}".replace("-", "−")
    decimals = max(0, figures - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def p_value(p: float | None) -> str:
    if p is None or math.isnan(p):
        return NOT_AVAILABLE
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def listing(items: Iterable[str], last: str = "and", most: int = 12) -> str:
    """Join as in "a, b and c", and cut a long list short."""
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def quoted(items: Iterable[str], last: str = "and") -> str:
    return listing((f'"{item}"' for item in items), last)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    """Raise the first letter and leave the rest, which may hold names."""
    return text[:1].upper() + text[1:]
