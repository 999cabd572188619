"""The record of the checks: what was expected and found, on which installation, and when."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version

from bepcore import words
from bepcore.checks.check import Found
from bepcore.exhibits import Cell, Column, Table
from bepcore.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "pydantic")


@dataclass(frozen=True)
class Qualification:
    findings: Sequence[Found]
    made: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def misses(self) -> int:
        return sum(not finding.passed for finding in self.findings)

    @property
    def verdict(self) -> str:
        if self.misses:
            return f"{self.misses} of {len(self.findings)} values missed. Do not rely on this installation."
        return f"All {len(self.findings)} values are within their tolerance."

    @property
    def installation(self) -> list[tuple[str, str]]:
        return [
            ("bepcore", __version__),
            ("Run at", f"{self.made:%Y-%m-%d %H:%M:%S} UTC"),
            ("Computer", f"{platform.node()} ({platform.platform()})"),
            ("Python", platform.python_version()),
            ("Libraries", ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)),
        ]

    @property
    def table(self) -> Table:
        """The misses come first."""
        rows: list[list[Cell]] = [
            [
                finding.check.title,
                finding.expected.what,
                words.number(finding.expected.value, 9),
                finding.fault or words.number(finding.found, 9),
                words.number(finding.expected.tolerance),
                "Pass" if finding.passed else "MISS",
                finding.check.source,
            ]
            for finding in sorted(self.findings, key=lambda finding: finding.passed)
        ]
        figures = (Column(name, "number") for name in ("Expected", "Found", "Tolerance"))
        columns = (
            Column("Check"),
            Column("Figure"),
            *figures,
            Column("Result"),
            Column("Source of the expected value"),
        )
        caption = "A simulated figure's tolerance allows for Monte Carlo error, and a published one's for its rounding."
        return Table("Expected and found", caption, columns, rows)

    def html(self) -> bytes:
        from bepcore.report.html import rendered

        return rendered("qualification.html", record=self)
