"""Numbers as people type them. What could be read in two ways is asked about, never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from bepcore.errors import BepcoreError

_LONGEST = 60
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[,.' ])\d{3}((?P=mark)\d{3})*)(?P<rest>(?!(?P=mark))[.,]\d*)?"
)
_SHARES = re.compile(r"([1-9]\d?) ?: ?([1-9]\d?)")  # an allocation
_SIGNS = str.maketrans(dict.fromkeys("−–—‒", "-") | {"’": "'", "·": "."})


class Question(BepcoreError):
    """`choices` are the readings to offer, each as it is worded and as it would be stored."""

    def __init__(self, message: str, choices: Sequence[tuple[str, float]]) -> None:
        super().__init__(message)
        self.choices = choices


def tidy(value: float) -> float:
    return float(f"{value:.12g}")


def _readings(text: str) -> list[Decimal]:
    """The likeliest first."""
    found = [Decimal(plain)] if _PLAIN.fullmatch(plain := text.replace(",", ".")) else []
    if grouped := _GROUPED.fullmatch(text):
        digits = grouped["whole"].replace(grouped["mark"], "") + (grouped["rest"] or "").replace(",", ".")
        # A lone full stop is a decimal point, as everywhere on the page.
        found = found if found and grouped["mark"] == "." else [Decimal(digits), *found]
    return found


@dataclass(frozen=True)
class Notation:
    """How a box writes its number. With `percent`, 0.05 is written 5. A value outside `usual` is queried."""

    percent: bool = False
    whole: bool = False
    usual: tuple[float, float] | None = None

    def written(self, value: float | None) -> str:
        if value is None:
            return ""
        return str(round(value)) if self.whole else f"{value * (100 if self.percent else 1):.10g}"

    def worded(self, value: float) -> str:
        return self.written(value).replace("-", "−") + "%" * self.percent

    def stored(self, shown: float | Decimal) -> float:
        return round(shown) if self.whole else tidy(float(shown) / (100 if self.percent else 1))

    def read(self, typed: str, now: float | None = None) -> float | None:
        """None for an empty box. `now` is the value that it would replace."""
        text = " ".join(typed.translate(_SIGNS).split())
        if not text:
            return None
        if (shares := _SHARES.fullmatch(text)) and not (self.percent or self.whole):
            return tidy(int(shares[1]) / int(shares[2]))
        has_sign = text.endswith("%")
        readings = _readings(re.sub(r"^([+-]) ", r"\1", text.removesuffix("%").strip())) if len(text) < _LONGEST else []
        if not readings:
            raise BepcoreError(f"This is not a number. Type one such as {'120' if self.whole else '2.5'}.")
        if self.whole:
            return self._whole(text, readings, has_sign)
        if len(readings) > 1:
            raise self._question("The comma can be read in two ways. Which is meant?", *readings)
        (number,) = readings
        if has_sign and not self.percent:
            raise self._question("This box is not in percent. Which is meant?", number / 100, number)
        if self.percent and not has_sign and 0 < abs(number) < 1 and not 0 < abs(now or 0) < 0.01:
            raise self._question("This box is in percent. Which is meant?", 100 * number, number)
        value = self.stored(number)
        if self.usual and value > 0 and not self._is_usual(value) and (now is None or self._is_usual(now)):
            low, high = map(self.worded, self.usual)
            raise self._question(f"This is usually between {low} and {high}. Is it meant?", number)
        return value

    def _is_usual(self, value: float) -> bool:
        return self.usual is None or self.usual[0] <= value <= self.usual[1]

    def _whole(self, text: str, readings: Sequence[Decimal], has_sign: bool) -> float:
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            raise self._question("This box takes a whole number. Is this meant?", Decimal(text.replace(".", "")))
        if has_sign or readings[0] != round(readings[0]):
            raise BepcoreError("This box takes a whole number.")
        return self.stored(readings[0])

    def _question(self, message: str, *readings: Decimal) -> Question:
        return Question(message, [(self.worded(value), value) for value in map(self.stored, readings)])


def read_plainly(typed: str) -> float | None:
    """For a place that cannot offer choices, such as a table's cell."""
    try:
        return Notation().read(typed)
    except Question as question:
        ways = " or ".join(wording for wording, _ in question.choices)
        raise BepcoreError(f'"{typed}" can be read in two ways. Type {ways}.') from None
    except BepcoreError:
        raise BepcoreError(f'"{typed[:_LONGEST]}" is not a number. Type one such as 2.5.') from None


def read_list(typed: str) -> list[float] | None:
    """Numbers with spaces, semicolons or commas between."""
    pieces = [piece for piece in re.split(r"[\s;]+|,(?=\s|$)", typed) if piece]
    if len(pieces) == 1 and pieces[0].count(",") > 1:
        pieces = re.split(r",(?!0\d\d\b)", pieces[0])
    elif len(pieces) == 1 and re.fullmatch(r"[1-9]\d*,\d+", pieces[0]):
        first, second = pieces[0].split(",")
        one = f"{first}{second}" if len(second) == 3 else f"{first}.{second}"
        raise BepcoreError(f'"{pieces[0]}" could be one number or two. Type "{one}" or "{first}, {second}".')
    return [number for piece in pieces if (number := read_plainly(piece)) is not None] or None


class Range(NamedTuple):
    """A best guess or an estimate. Without `ends` it is taken as certain."""

    centre: float
    ends: tuple[float, float] | None = None
    confidence: float | None = None  # of the ends, if it was typed

    def less(self, base: float) -> "Range":
        ends = self.ends and (tidy(self.ends[0] - base), tidy(self.ends[1] - base))
        return Range(tidy(self.centre - base), ends, self.confidence)


def read_range(typed: str, percent: bool = False) -> Range:
    """Such as "about 3, between 0.5 and 5.5" or "0.70 (90% CI 0.48-1.02)"."""
    text = typed.translate(_SIGNS)
    level = re.search(r"(\d\d(?:[.,]\d+)?) ?% ?(?:CI|CrI|KI|IC|conf\w*|cred\w*|interval|sure)", text, re.IGNORECASE)
    text = text.replace(level[0], " ") if level else text
    if beyond := re.search(r"±|\+/?-|give or take", text):
        raise BepcoreError(f'"{beyond[0]}" could give an SD or an interval. Type the two ends instead.')
    # A dash straight after a number, or with a space after it, stands between two numbers.
    found = re.findall(r"(?:(?<![\d%])-)?(?:\d+(?:[.,]\d+)*|\.\d+)", text)
    numbers = [tidy((read_plainly(one) or 0) / (100 if percent else 1)) for one in found]
    if len(numbers) not in (1, 3):
        raise BepcoreError('Give the middle and then the two ends, as in "about 3, between 0.5 and 5.5".')
    if percent and "%" not in text and any(numbers) and max(map(abs, numbers)) < 0.01:
        raise BepcoreError("These are read as percent. Type 40 for 40%, or add the % sign if they are this small.")
    if len(numbers) == 1:
        return Range(numbers[0])
    low, high = sorted(numbers[1:])
    if not low < numbers[0] < high:
        raise BepcoreError(f"The first number, {found[0]}, must lie between the other two, {found[1]} and {found[2]}.")
    return Range(numbers[0], (low, high), level and tidy(float(level[1].replace(",", ".")) / 100))
