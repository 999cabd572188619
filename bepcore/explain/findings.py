"""Sentences for what any engine may find, and figures as a named row."""

from collections.abc import Iterator
from typing import Any

from bepcore import limits, words
from bepcore.figures import Figures, Finding
from bepcore.result import Row
from bepcore.study.success import Rule

_SIZES = {
    "every size": "The target is met at every size.",
    "smallest": "No smaller trial could succeed with this test.",
    "beyond the cap": f"No sample size up to {limits.MAX_N:,} reaches {{goal}}.",
    "only while small": "The planned size reaches {goal}, but only with the help of false positives or the analysis "
    "prior: a much larger trial would fall short.",
    "hurdle": "No sample size reaches {goal}: there is only a {0:.1%} chance that the true effect beats what must be "
    "observed and the futility bounds, and more patients cannot change that.",
    "only by luck": "The planned size reaches {goal}, but a much larger trial would fall short: its estimate would "
    "less often pass the stated bounds by luck.",
    "beyond the patients": "No number of events among {0:,} patients reaches {goal}. Recruit more.",
    "null at the mean": "No sample size reaches {goal}: at the prior's mean, what the trial sets out to show is "
    "not true.",
    "no alternative": "Expected power has no meaning here: the prior rules out what the trial sets out to show.",
    "null in the pilot": "No sample size is enough: the pilot's own estimate is not what the trial sets out to show.",
    "null rates": "No large trial reaches {goal}: at these rates, what the trial sets out to show is not true.",
    "observed out of reach": "No large trial reaches {goal}: it observes the true effect, which has a {0:.1%} "
    "chance of being as good as what must be observed.",
    "never computes": "No sample size reaches {goal}: neither arm's outcome varies, so this test cannot be computed.",
    "not enumerated": "It takes more than {0:,}, the largest n that is enumerated, to reach {goal} and stay there.",
    "checked": "",  # only a statistician needs this, so it is a note
    "near the ceiling": "The ceiling, {0:.1%}, is within Monte Carlo error of the target, so it may be out of reach. "
    "It takes an n of at least {1:,}: simulate more trials to settle it.",
    "not simulated": "That is well past the simulated sizes, so it rests on a power formula.",
    "not bracketed": "No size on the curve brackets {goal}. Widen `sizes` to find the required n.",
    "no fits": "No required n can be given either.",
    "too few populations": "Too few trials were simulated to read them with a prior. Simulate at least 100.",
    "nothing to weigh": "The pilot gives no estimate with a standard error, so a prior has nothing to weigh. Use the "
    "Priors page, or the Two proportions page.",
    "no model": "The model could not be fitted. {0}",
}


def size_note(finding: Finding | None, target: float) -> str:
    goal = words.stated_percent(target)
    match finding:
        case ("ceiling", (true, error)):
            chance = words.chance(true, error, 1)
            chance = f"less than a {chance[1:]}" if chance.startswith("<") else f"only a {chance}"
            return (
                f"No sample size reaches {goal}: there is {chance} chance that what the trial sets out to show is "
                "true, and more patients cannot change that."
            )
        case ("rough", (low, high)):
            ends = f"from {low:,} to {high:,}" if high else f"from {low:,} upwards"
            return f"The curve is nearly flat there, so this n is rough (95% interval {ends}): simulate more trials."
    return _SIZES[finding.what].format(*finding.figures, goal=goal) if finding else ""


def row_of(figures: Figures, target: float, name: str, basis: str, colour: int, **names: Any) -> Row:
    names = {"label": name, "method": "exact", "required_n_note": size_note(figures.size_finding, target)} | names
    return Row(**vars(figures), name=name, basis=basis, colour=colour, **names)


def about_type_one(error: float | None, rule: Rule, under: str = "") -> Iterator[str]:
    if rule.is_inflated(error):
        yield (
            f"The real type I error is {words.percent(error, 2)}{under and f' under {under}'}, against a nominal "
            f"{words.stated_percent(rule.nominal)}. Part of this chance of success comes from that."
        )


def type_one_sentence(row: Row) -> Iterator[str]:
    if (error := row.details.get("type_one_error")) is not None:
        yield f"Under the analysis prior, the type I error is {words.percent(error, 2)}."
