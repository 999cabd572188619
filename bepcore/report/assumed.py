"""The line under every answer: the endpoint, the direction, the test and its level, and what else it rests on."""

from collections.abc import Iterator

from bepcore import words
from bepcore.explain.plan.claims import shares
from bepcore.explain.plan.phrases import at_least
from bepcore.kinds import KINDS
from bepcore.result import Result, Row
from bepcore.study.plan import Claim, Plan

Assumed = tuple[str, str]  # a topic, and its few words


def _direction(claim: Claim) -> str:
    success, scale = claim.success, claim.effect
    if success.limits:
        return "equivalence within {} to {}".format(*(scale.text(limit, 6) for limit in success.limits))
    way = "either direction counts" if success.better == "either" else f"{success.better} is better"
    way = f"a {success.better} hazard is better" if "hazard" in scale.noun and success.better != "either" else way
    return way + (", superiority" if success.margin is None else f", non-inferior by {scale.text(success.margin, 6)}")


def _level(claim: Claim) -> str:
    return f"{'one' if claim.success.sides == 1 else 'two'}-sided {words.stated_percent(claim.success.alpha)}"


def _each(texts: list[str]) -> str:
    return "; ".join(texts) if len(set(texts)) > 1 else texts[0]


def _conditions(plan: Plan) -> Iterator[Assumed]:
    if plan.claims and (observed := plan.claims[plan.lead].success.observed) is not None:
        yield "observed", f"the estimate must be {at_least(plan, observed)}"
    if plan.size.ratio != 1:
        yield "allocation", f"{shares(plan)} allocation"
    if plan.dropout:
        yield "dropout", f"{words.stated_percent(plan.dropout)} dropout"
    elif plan.counted == "analysed" and plan.size.counts in ("per arm", "patients", "subjects"):
        yield "dropout", "no dropout"
    if monitoring := plan.monitoring:
        stops = ["success"] * bool(monitoring.spending) + ["futility"] * any(
            look.futility_key for look in monitoring.looks
        )
        yield "looks", words.counted(len(monitoring.looks), "look") + f" for {words.listing(stops, 'or')}" * bool(stops)
    if decision := plan.decision:
        hoped = "" if decision.target is None else f", target {plan.effect.text(decision.target, 6)}"
        yield "decision", f"minimum {plan.effect.noun} {plan.effect.text(decision.minimum, 6)}{hoped}"


def assumed(result: Result, row: Row) -> list[Assumed]:
    """A kind's own `in_brief` gives what is measured, then its "analysis", then any condition of its own."""
    own = list(KINDS[result.study.kind].module("explain").in_brief(result.study, result, row))
    test, claims = [topic for topic, _ in own].index("analysis"), result.plan.claims
    direction = [("direction", _each(list(map(_direction, claims))))] if claims else []
    level = [("level", _each(list(map(_level, claims))))] if claims else []
    given = [("given", "the trial is under way")] * bool(result.given)
    return [*own[:test], *direction, own[test], *level, *_conditions(result.plan), *own[test + 1 :], *given]


def assumed_line(result: Result, row: Row) -> str:
    return f"Assumed: {' · '.join(text for _, text in assumed(result, row))}"
