"""The success rule as a protocol states it."""

from bepcore import words
from bepcore.scales import EffectScale
from bepcore.study.success import Success


def _value(shown: float, scale: EffectScale) -> str:
    if scale.form == "proportion" and shown:
        points = words.number(100 * shown, 6)
        return f"{points} percentage point{'' if points in ('1', '−1') else 's'}"
    return words.number(shown, 6)


def conclusion(success: Success, scale: EffectScale, effect: str, is_bayesian: bool) -> str:
    """A sentence. `effect` names what is tested, such as "the hazard ratio"."""
    boundary, side = success.rule(scale).tails[0]
    edge, beyond = _value(float(scale.shown(boundary)), scale), "above" if side > 0 else "below"
    one_sided, two_sided = (words.stated_percent(tails * success.level) for tails in (1, 2))
    sure, interval = (words.stated_percent(1 - tails * success.level) for tails in (1, 2))

    if success.limits:
        low, high = (_value(limit, scale) for limit in success.limits)
        if is_bayesian:
            return (
                f"Equivalence will be concluded if the posterior probabilities that {effect} is above {low}, and that "
                f"it is below {high}, both exceed {sure}."
            )
        return (
            f"Equivalence will be concluded if the two-sided {interval} confidence interval of {effect} lies entirely "
            f"between {low} and {high} (two one-sided tests, each at the {one_sided} significance level)."
        )

    if success.better == "either":
        if is_bayesian:
            return (
                f"A difference will be concluded if the posterior probability that {effect} is above {edge}, or that "
                f"it is below {edge}, exceeds {sure}."
            )
        return (
            f"A difference will be concluded if {effect} differs from {edge}, in either direction, at the two-sided "
            f"{two_sided} significance level."
        )

    claim = f"{words.capitalised(success.hypothesis)} will be concluded"
    if success.margin is not None:
        claim = f"With a margin of {_value(success.margin, scale)}, non-inferiority will be concluded"
    if is_bayesian:
        return f"{claim} if the posterior probability that {effect} is {beyond} {edge} exceeds {sure}."
    level = f"one-sided {one_sided} significance level"
    if success.sides == 2:
        level = f"two-sided {two_sided} significance level (one-sided {one_sided})"
    if success.margin is None:
        return f"{claim} if {effect} is shown to be {beyond} {edge} at the {level}."
    return (
        f"{claim} if the {'lower' if side > 0 else 'upper'} limit of the two-sided {interval} confidence interval of "
        f"{effect} is {beyond} {edge}, which is a test at the {level}."
    )
