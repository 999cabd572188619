"""The plan's methods, for a report."""

from bepcore.explain.methods import Method
from bepcore.study.plan import Plan

_LOOKS = Method(
    "Interim looks",
    "The boundaries for early success spend the one-sided error by a Lan–DeMets function of the information, and "
    "are found by recursive integration. A test other than the z-test uses their nominal p-values. Futility bounds do "
    "not bind the boundaries, and every chance assumes that they are obeyed.",
    ("Lan KKG, DeMets DL. Discrete sequential boundaries for clinical trials. Biometrika 1983;70:659–663.",),
)
_DECISION = Method(
    "Go, consider or stop",
    "The trial stops if its own posterior chance that the effect reaches the target is low. Otherwise it goes if its "
    "chance that the effect beats the minimum is high, and otherwise the verdict is to consider. An early success is "
    "a go, and a stop for futility is a stop.",
    (),
)
_NEXT = Method(
    "The next trial",
    "The next trials share this one's true effect. Given that effect the trials are independent, so the chance that "
    "this one goes and they succeed is the product of their powers, averaged over the belief.",
    (),
)


def methods(plan: Plan) -> list[Method]:
    return [
        method for method, part in ((_LOOKS, plan.monitoring), (_DECISION, plan.decision), (_NEXT, plan.next)) if part
    ]
