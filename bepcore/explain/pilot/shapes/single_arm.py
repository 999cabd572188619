"""What is said of a single arm."""

from collections.abc import Iterator

from bepcore.engines.pilot.prepare.setup import Setup
from bepcore.explain.pilot.shapes import parallel
from bepcore.result import Result


class Words(parallel.Words):
    def assumptions(self, setup: Setup) -> Iterator[tuple[str, str]]:
        yield "Pilot patients", f"{setup.comparisons[0].count.sum():,.0f}"
        yield self.incomplete(setup.comparisons[0])

    def trial(self, result: Result) -> str:
        return "The trial has a single arm."
