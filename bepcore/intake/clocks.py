"""The dates and durations of SAS, SPSS and Stata, which are numbers with a display format, as text."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from bepcore.intake.frames import duration_text

_DAY = 86_400
_SAS_AND_STATA, _SPSS = datetime(1960, 1, 1), datetime(1582, 10, 14)


@dataclass(frozen=True)
class Clock:
    seconds: float  # in one unit
    origin: datetime | None = None  # None for a duration

    def text(self, value: float | None) -> str | None:
        if value is None or value != value:
            return None
        if self.origin is None:
            return duration_text(value * self.seconds)
        try:
            return str(self.origin + timedelta(seconds=value * self.seconds)).removesuffix(" 00:00:00")
        except OverflowError:
            return f"a date out of range ({value:.15g})"


_SAS = {
    r"DATETIME|DTDATE|DATEAMPM|MDYAMPM|(E|B|IS)8601DT": Clock(1, _SAS_AND_STATA),
    r"DATE|WEEKDAT|WORDDAT|MMDDYY|DDMMYY|YYMMDD|(E|B|IS)8601DA": Clock(_DAY, _SAS_AND_STATA),
    r"TIME|HHMM|TOD|(E|B|IS)8601TM": Clock(1),
}
_CLOCKS = {
    "xport": _SAS,
    "sas7bdat": _SAS,
    "sav": {r"[AEJS]?DATE|YMDHMS": Clock(1, _SPSS), r"[DM]?TIME": Clock(1)},
    "dta": {r"%-?tchh": Clock(0.001), r"%-?tc": Clock(0.001, _SAS_AND_STATA), r"%-?t?d": Clock(_DAY, _SAS_AND_STATA)},
}


def clock_of(kind: str, style: str) -> Clock | None:
    """None for a plain number."""
    return next((clock for start, clock in _CLOCKS[kind].items() if re.match(start, style, re.IGNORECASE)), None)
