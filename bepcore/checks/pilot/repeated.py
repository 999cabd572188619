"""Known values for repeated measures, and for missing outcomes that count as failures."""

from typing import Any

from bepcore.checks.check import HIGHER, Check, Expected
from bepcore.examples.pilot import DATA_FOLDER

_FILE = "simulated-depression.csv"
_STUDY = {
    "kind": "pilot",
    "n": 100,
    "sizes": [100],
    "trials": 10,
    "methods": ["bootstrap"],
    "pilots": [{"file": _FILE}],
    "arms": {"column": "arm", "control": "placebo", "treatments": ["active"]},
    "success": HIGHER,
}
_MMRM: dict[str, Any] = {"analysis": "mmrm", "column": "score", "subject": "patient", "visit": "visit", "at": "Week 12"}
_MMRM |= {"baseline_visit": "Baseline"}
_COUNTS = {"active,yes": 30, "active,no": 12, "active,": 8, "placebo,yes": 20, "placebo,no": 25, "placebo,": 5}


def _with_gaps() -> bytes:
    """The example, less every seventh patient's value at each visit between the baseline and the last."""
    header, *lines = (DATA_FOLDER / _FILE).read_text().splitlines()
    places = {"Week 2": 1, "Week 4": 2, "Week 8": 3}
    rows = [line.split(",") for line in lines]
    kept = (row for row in rows if row[2] not in places or (int(row[0]) + places[row[2]]) % 7)
    return "\n".join([header, *map(",".join, kept)]).encode()


def _mmrm(title: str, estimate: float, se: float, data: bytes | None = None) -> Check:
    expected = [
        Expected("Estimate", "fits.0.estimate", estimate, 1e-4),
        Expected("Standard error", "fits.0.se", se, 1e-4),
    ]
    return Check(title, "R package nlme, gls", {**_STUDY, "endpoints": [_MMRM]}, expected, data)


CHECKS = (
    _mmrm("MMRM with dropout, simulated pilot", -3.14313088, 1.10432907),
    _mmrm("MMRM with gaps, simulated pilot", -3.04800317, 1.11690434, _with_gaps()),
    Check(
        "Non-responder imputation",
        "By counting: 30/50 − 20/50",
        {
            **_STUDY,
            "pilots": [{"file": "counts.csv"}],
            "missing": "failure",
            "endpoints": [{"analysis": "chi-square", "column": "responder", "event": "yes"}],
        },
        [Expected("Estimate", "fits.0.estimate", 0.2, 1e-9)],
        ("arm,responder\n" + "".join(f"{row}\n" * count for row, count in _COUNTS.items())).encode(),
    ),
)
