"""What the name of a visit says: when it is, and whether it is the baseline."""

import re
from collections.abc import Sequence

_DAYS = {
    "min(ute)?s?": 1 / 1440,
    "h|hrs?|hours?": 1 / 24,
    "d|days?|tag|jour|d[ií]a": 1,
    "w|wks?|weeks?|woche|semaine|semana": 7,
    "m|mos?|mths?|months?|monat|mois|mes": 30.4375,
    "y|yrs?|years?": 365.25,
}
UNITS = "|".join(_DAYS)
BASELINE = r"base(line)?|bl|pre( ?(treatment|dose|test))?|screen(ing)?|randomi[sz]ation|enrol+ment|run ?in"
_UNPLANNED = r"unsched|early (term|with|disc)|discontinu|retrieval|end ?point|last (obs|value|post|on)|\b[lwb]ocf"
_NUMBER = r"(?:(?<!\S)[-−])?\d{1,9}(?:\.\d{1,9})?"
_REDCAP_ARM = re.compile(r"_arm_\d+$|\s*\(Arm \d+:.*\)$")


def without_arm(label: str) -> str:
    """REDCap names one visit differently in each of its arms."""
    return _REDCAP_ARM.sub("", label) or label


def _plain(label: str) -> str:
    return without_arm(label)[:200].casefold().replace("_", " ")


def numbers_in(label: str) -> tuple[float, ...]:
    return tuple(float(number.replace("−", "-")) for number in re.findall(_NUMBER, _plain(label)))


def _days(label: str) -> float | None:
    """From "Week 8" or "3m", if the label has one such time."""
    letter = r"[^\W\d]"
    for pattern in (rf"(?<!{letter})(?:{{}})[ .-]??({_NUMBER})", rf"({_NUMBER})[ .-]?(?:{{}})(?!{letter})"):
        found = [
            float(number.replace("−", "-")) * days
            for unit, days in _DAYS.items()
            for number in re.findall(pattern.replace("{}", unit.replace("(", "(?:")), _plain(label))
        ]
        if found:
            return sum(found)
    return None


def times_of(labels: Sequence[str]) -> list[float] | None:
    """In days, if each label has a time of its own."""
    days = [day for day in map(_days, labels) if day is not None]
    is_cycled = any(re.search(r"\bc(ycle)? ?\d", _plain(label)) for label in labels)
    return days if len(set(days)) == len(labels) and not is_cycled else None


def is_baseline(label: str) -> bool:
    """By its name: "Baseline", "Screening", "Week 0", "Day -7"."""
    numbers, days = numbers_in(label), _days(label)
    is_named = re.search(rf"\b({BASELINE})\b", _plain(label)) and not re.search(r"\b(post|from|after)\b", _plain(label))
    if is_named and not (days and days > 1):  # "Week 4 predose" is no baseline
        return True
    return bool(numbers) and (max(numbers) <= 0 or (days is not None and days < 0))


def is_unplanned(label: str) -> bool:
    """Whether it has no place in the schedule, or only repeats a patient's last visit."""
    return bool(re.search(_UNPLANNED, _plain(label)))


def in_order(labels: Sequence[str]) -> list[str]:
    """By time, or else by number, so that Week 12 follows Week 8. Those without a number keep their order."""
    numbered = [label for label in labels if numbers_in(label)]
    times = times_of(numbered)
    when = {label: (times[at],) if times else numbers_in(label) for at, label in enumerate(numbered)}

    def place(label: str) -> tuple[object, ...]:
        if is_baseline(label):
            return 0, not re.search("screen|run.?in|enrol", label.casefold()), when.get(label, (0,))
        return 1, label not in when, when.get(label, ())

    return sorted(labels, key=place)
