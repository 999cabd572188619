"""Worked examples for the Pilot data page. All their patients are simulated."""

from functools import cache
from pathlib import Path
from typing import Any

from bepcore.study.prior_forms import TYPICAL
from bepcore.study.success import bioequivalence

DATA_FOLDER = Path(__file__).resolve().parent / "data"


@cache
def example_files() -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in DATA_FOLDER.glob("*.csv")}


def _superiority(better: str) -> dict[str, Any]:
    return {"hypothesis": "superiority", "better": better, "alpha": 0.05, "sides": 2}


def _example(title: str, data: str, n: int, arms: list[str], better: str, **keys: Any) -> dict[str, Any]:
    return {
        "kind": "pilot",
        "title": f"{title} (simulated)",
        "n": n,
        "methods": ["bayesian-bootstrap", "bootstrap", "model"],
        "pilots": [{"file": f"simulated-{data}.csv"}],
        "arms": {"column": "arm", "control": arms[0], "treatments": arms[1:]},
        "success": _superiority(better),
        "priors": [dict(TYPICAL)],
        **keys,
    }


def _ancova(column: str) -> dict[str, Any]:
    return {"analysis": "ancova", "column": column, "covariates": ["baseline"]}


_STUDIES = [
    _example(
        "Symptom scores, after Huson",
        "symptom-scores",
        150,
        ["conventional", "test"],
        "lower",
        methods=["bayesian-bootstrap", "double-bootstrap", "bootstrap", "model"],
        endpoints=[{"analysis": "t-test", "column": "score"}],
        success=_superiority("lower") | {"relevant": -10},
    ),
    _example(
        "Two doses, by ANCOVA",
        "blood-pressure",
        80,
        ["placebo", "low dose", "high dose"],
        "lower",
        methods=["bayesian-bootstrap"],
        endpoints=[_ancova("systolic")],
    ),
    _example(
        "Repeated measures, with dropout",
        "depression",
        70,
        ["placebo", "active"],
        "lower",
        methods=["bayesian-bootstrap", "model"],
        endpoints=[
            {"analysis": "mmrm", "column": "score", "subject": "patient", "visit": "visit", "at": "Week 12"}
            | {"baseline_visit": "Baseline"}
        ],
    ),
    _example(
        "Response, yes or no",
        "response",
        150,
        ["placebo", "active"],
        "higher",
        endpoints=[{"analysis": "logistic", "column": "responder", "event": "yes", "covariates": ["severity"]}],
    ),
    _example(
        "Counts of exacerbations",
        "exacerbations",
        150,
        ["placebo", "active"],
        "lower",
        endpoints=[{"analysis": "negative-binomial", "column": "exacerbations", "exposure": "years"}],
    ),
    _example(
        "Time to progression",
        "progression",
        150,
        ["standard", "experimental"],
        "lower",
        endpoints=[{"analysis": "cox", "column": "status", "event": "progressed", "time": "months"}],
    ),
    _example(
        "Joint model of CD4 and death, after Liu",
        "cd4-and-death",
        200,
        ["standard", "new drug"],
        "lower",
        sizes=[100, 200, 300],
        methods=["bayesian-bootstrap", "double-bootstrap", "bootstrap", "model"],
        endpoints=[
            {"analysis": "joint-model", "column": "status", "event": "died", "time": "months", "subject": "patient"}
            | {"marker": "cd4", "visit_time": "visit_month", "transform": "sqrt", "covariates": ["prior_aids"]}
            | {"follow_up": 24}
        ],
    ),
    _example(
        "Co-primary endpoints",
        "blood-pressure",
        80,
        ["placebo", "high dose"],
        "lower",
        endpoints=[_ancova("systolic"), _ancova("diastolic")],
    ),
    _example(
        "Two pilots",
        "two-studies",
        120,
        ["placebo", "active"],
        "higher",
        pilots=[{"file": "simulated-two-studies.csv", "where": {"study": name}} for name in ("phase 2a", "phase 2b")],
        endpoints=[{"analysis": "t-test", "column": "improvement"}],
    ),
    _example(
        "An enthusiast and a skeptic read the pilot",
        "symptom-scores",
        150,
        ["conventional", "test"],
        "lower",
        methods=["bayesian-bootstrap"],
        endpoints=[{"analysis": "t-test", "column": "score"}],
        priors=[
            dict(TYPICAL),
            {"name": "Enthusiastic", "preset": "enthusiastic", "alternative": -25, "tail": 0.05},
            {"name": "Skeptical", "preset": "skeptical", "alternative": -25, "tail": 0.05},
            {"name": "May do nothing", "mean": -25, "sd": 10, "no_effect_weight": 0.5},
        ],
    ),
    _example(
        "Dropout and two interim looks",
        "response",
        200,
        ["placebo", "active"],
        "higher",
        methods=["bayesian-bootstrap"],
        endpoints=[{"analysis": "chi-square", "column": "responder", "event": "yes"}],
        dropout=0.1,
        monitoring={
            "spending": "obrien-fleming",
            "looks": [{"at": 0.4, "futility": 0.0}, {"at": 0.7, "futility": 0.05}],
        },
    ),
    _example(
        "Go, consider or stop, then phase III",
        "blood-pressure",
        60,
        ["placebo", "high dose"],
        "lower",
        methods=["bayesian-bootstrap"],
        endpoints=[_ancova("systolic")],
        decision={"minimum": -3, "target": -6},
        next={"n": 200, "count": 2},
    ),
    {
        "kind": "pilot",
        "title": "Crossover bioequivalence, after Liu (simulated)",
        "n": 200,
        "trials": 2000,
        "methods": ["bayesian-bootstrap", "double-bootstrap", "bootstrap", "model"],
        "pilots": [{"file": "simulated-bioequivalence.csv"}],
        "arms": {"column": "formulation", "control": "R", "treatments": ["T1", "T2"]},
        "crossover": {"subject": "subject", "period": "period", "sequence": "sequence", "planned": "2x2"},
        "endpoints": [
            {"analysis": "crossover", "column": column, "transform": "log"}
            for column in ("AUC_A", "Cmax_A", "AUC_B", "Cmax_B")
        ],
        "success": bioequivalence(),
    },
]

EXAMPLES: dict[str, dict[str, Any]] = {study["title"]: study for study in _STUDIES}
