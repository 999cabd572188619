"""Published and independently calculated values, recomputed on this installation. Each kind's module has `CHECKS`."""

from bepcore.checks.check import Check
from bepcore.kinds import KINDS


def all_checks() -> list[Check]:
    return [check for kind in KINDS.values() for check in kind.module("checks").CHECKS]
