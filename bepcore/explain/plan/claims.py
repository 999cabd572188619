"""What the trial must show, in words."""

from collections.abc import Iterator
from fractions import Fraction

from bepcore import words
from bepcore.explain.plan.phrases import or_better
from bepcore.result import Row
from bepcore.scales import EffectScale
from bepcore.study.plan import Claim, Plan


def _value(shown: float, scale: EffectScale) -> str:
    if scale.form == "proportion" and shown:
        points = words.number(100 * shown, 6)
        return f"{points} percentage point{'' if points in ('1', '−1') else 's'}"
    return words.number(shown, 6)


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    """What the trial must show. Each of several endpoints states its own."""
    for claim in plan.claims if len(plan.claims) == 1 else ():
        yield "The trial must show", claim_text(claim)
        if (relevant := claim.success.relevant) is not None:
            yield "Smallest true effect that matters", f"{claim.effect.noun} {claim.effect.text(relevant, 6)}"


def claim_text(claim: Claim) -> str:
    """Completes "The trial succeeds if it shows …"."""
    success, scale = claim.success, claim.effect
    sides = "one-sided" if success.sides == 1 else "two-sided"
    level = f"at the {sides} {words.stated_percent(success.alpha)} level"
    if success.limits:
        low, high = (scale.text(limit, 6) for limit in success.limits)
        interval = f"the {words.stated_percent(1 - 2 * success.level)} interval of the {scale.noun}"
        return f"equivalence: {interval} lies within {low} to {high}"
    if success.better == "either":
        return f"a difference in either direction, {level}"
    boundary, side = claim.rule.tails[0]
    shown = f"the {scale.noun} is {'above' if side > 0 else 'below'} {scale.text(scale.shown(boundary), 6)}"
    return f"{success.hypothesis}: {shown}, {level}{_and_observed(claim)}"


def _and_observed(claim: Claim) -> str:
    if claim.success.observed is None:
        return ""
    way = "least" if claim.rule.side > 0 else "most"
    return f", and the estimate itself is at {way} {_value(claim.success.observed, claim.effect)}"


def shares(plan: Plan) -> str:
    """Treatment to control."""
    ratio, simple = plan.size.ratio, Fraction(plan.size.ratio).limit_denominator(10)
    return f"{simple.numerator}:{simple.denominator}" if abs(simple - ratio) < 1e-4 else f"{words.number(ratio, 6)}:1"


def allocation(plan: Plan) -> str:
    order = "" if plan.size.ratio == 1 else " (treatment to control)"
    return f"The trial has two parallel arms, allocated {shares(plan)}{order}."


def outcomes(plan: Plan, row: Row) -> Iterator[str]:
    if row.critical_effect is not None and not row.looks:
        yield (
            f"At the planned size, success takes an observed {plan.effect.noun} of about "
            f"{or_better(plan, row.critical_effect)}."
        )


def conclusion(claim: Claim, is_compared: bool, is_bayesian: bool, effect: str = "") -> str:
    """The success rule as a protocol states it. `effect` names what is tested, if its scale's name does not."""
    success, scale, (boundary, side) = claim.success, claim.effect, claim.rule.tails[0]
    way = f" (treatment {'over' if scale.is_ratio else 'minus'} control)" if is_compared else ""
    effect = effect or f"the {scale.noun}{way}"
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

    verdict, also = f"{words.capitalised(success.hypothesis)} will be concluded", _and_observed(claim)
    if success.margin is not None:
        verdict = f"With a margin of {_value(success.margin, scale)}, non-inferiority will be concluded"
    if is_bayesian:
        return f"{verdict} if the posterior probability that {effect} is {beyond} {edge} exceeds {sure}{also}."
    level = f"one-sided {one_sided} significance level"
    if success.sides == 2:
        level = f"two-sided {two_sided} significance level (one-sided {one_sided})"
    if success.margin is None:
        return f"{verdict} if {effect} is shown to be {beyond} {edge} at the {level}{also}."
    return (
        f"{verdict} if the {'lower' if side > 0 else 'upper'} limit of the two-sided {interval} confidence interval of "
        f"{effect} is {beyond} {edge}, which is a test at the {level}{also}."
    )
