"""Published and independently calculated values, recomputed on this installation.

To add a check, put it in the `CHECKS` of a module here. A new module is listed in `TOPICS`.
"""

from importlib import import_module

from bepcore.checks.check import Check

TOPICS = (
    "priors",
    "designs",
    "pilot",
    "crossover",
    "joint",
)


def all_checks() -> list[Check]:
    return [check for topic in TOPICS for check in import_module(f"bepcore.checks.{topic}").CHECKS]
