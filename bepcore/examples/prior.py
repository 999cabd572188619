"""Worked examples for the Priors page. SAFE-SSPE is Moser's; the figures of the others are made up."""

from typing import Any

from bepcore.study.success import bioequivalence

_HIGHER = {"hypothesis": "superiority", "better": "higher", "alpha": 0.05, "sides": 2}
_LOWER = {**_HIGHER, "better": "lower"}

SAFE_SSPE = {
    "kind": "prior",
    "title": "SAFE-SSPE",
    "n": 100,
    "target": 0.7,
    "endpoint": {"type": "binary", "control_rate": 0.01, "treatment_rate": 0.01},
    "success": {"hypothesis": "non-inferiority", "better": "lower", "alpha": 0.05, "sides": 1, "margin": 0.035},
    "priors": [
        {"name": "Enthusiastic", "mean": 0.0, "prior_n": 6.6},
        {"name": "Skeptical", "mean": 0.035, "prior_n": 6.6},
        {"name": "Informative", "mean": 0.0, "prior_n": 25},
        {"name": "Non-informative", "mean": 0.0, "prior_n": 0.5},
    ],
}

NORMAL = {
    "kind": "prior",
    "title": "Symptom score",
    "n": 64,
    "endpoint": {"type": "normal", "sd": 10.0, "test": "t"},
    "success": {**_HIGHER, "relevant": 2.0},
    "priors": [
        {"name": "Team", "mean": 5.0, "sd": 2.0},
        {"name": "Enthusiastic", "preset": "enthusiastic", "alternative": 6.0, "tail": 0.05},
        {"name": "Skeptical", "preset": "skeptical", "alternative": 6.0, "tail": 0.05},
    ],
}

BINARY = {
    "kind": "prior",
    "title": "Response rate",
    "n": 170,
    "endpoint": {"type": "binary", "control_rate": 0.3},
    "success": {**_HIGHER, "relevant": 0.05},
    "priors": [
        {"name": "Team", "mean": 0.15, "prior_n": 100},
        {"name": "Enthusiastic", "preset": "enthusiastic", "alternative": 0.18, "tail": 0.05},
        {"name": "Skeptical", "preset": "skeptical", "alternative": 0.18, "tail": 0.05},
    ],
}

SURVIVAL = {
    "kind": "prior",
    "title": "Overall survival",
    "n": 380,
    "endpoint": {"type": "survival", "event_probability": 0.6},
    "success": {**_LOWER, "relevant": 0.85},
    "priors": [
        {"name": "Team", "mean": 0.75, "prior_n": 200},
        {"name": "Enthusiastic", "preset": "enthusiastic", "alternative": 0.7, "tail": 0.05},
        {"name": "Skeptical", "preset": "skeptical", "alternative": 0.7, "tail": 0.05},
    ],
}

BIOEQUIVALENCE = {
    "kind": "prior",
    "title": "Bioequivalence of a generic",
    "n": 40,
    "endpoint": {"type": "bioequivalence", "design": "2x2", "cv": 0.3, "cv_df": 22},
    "success": bioequivalence(),
    "priors": [
        {"name": "After a pilot of 24", "mean": 0.95, "prior_n": 24},
        {"name": "Ratio taken as known", "mean": 0.95, "sd": 0.0},
    ],
}

EVIDENCE = {
    **SURVIVAL,
    "title": "Priors from evidence",
    "n": 400,
    "priors": [
        {
            "name": "Earlier trials",
            "source": "Made-up results",
            "tau_scale": 0.25,
            "history": [
                {"name": "Trial A", "estimate": 0.72, "se": 0.2},
                {"name": "Trial B", "estimate": 0.85, "se": 0.12},
                {"name": "Trial C", "estimate": 0.66, "se": 0.3},
            ],
        },
        {
            "name": "Phase II",
            "source": "A made-up result",
            "estimate": 0.65,
            "interval": [0.44, 0.96],
            "retention": 0.8,
        },
        {
            "name": "Experts",
            "source": "Made-up statements",
            "experts": [{"median": 0.75, "range": [0.55, 1.02]}, {"median": 0.85, "quartiles": [0.76, 0.95]}],
        },
    ],
}

INTERIM = {
    "kind": "prior",
    "title": "Halfway through",
    "n": 1600,
    "endpoint": {"type": "survival"},
    "success": {**_LOWER, "alpha": 0.049},
    "priors": [{"name": "Team", "mean": 0.85, "sd": 0.11}],
    "interim": {"n": 800, "between": [0.79, 1.025]},
}

EVENT_DRIVEN = {
    **SURVIVAL,
    "title": "Overall survival, with looks",
    "n": 440,
    "target": 0.7,
    "endpoint": {"type": "survival", "control_median": 12.0},
    "recruitment": {
        "periods": [{"months": 6, "patients": 90}, {"months": 18, "patients": 590}],
        "yearly_dropout": 0.02,
    },
    "monitoring": {"spending": "obrien-fleming", "looks": [{"at": 0.35, "futility": 1.05}, {"at": 0.7}]},
}

DELAYED = {
    **EVENT_DRIVEN,
    "title": "A delayed effect",
    "n": 400,
    "endpoint": {"type": "survival", "control_median": 12.0, "delay": [2.0, 5.0]},
    "recruitment": {"patients": 600, "months": 18, "yearly_dropout": 0.02},
    "monitoring": {"spending": "obrien-fleming", "looks": [{"at": 0.7}]},
    "priors": [{"name": "Team", "mean": 0.65, "sd": 0.15}, {"name": "Cautious", "mean": 0.75, "sd": 0.15}],
}

PHASE_TWO = {
    **NORMAL,
    "title": "Phase II, then phase III",
    "n": 40,
    "endpoint": {"type": "normal", "sd": 8.0},
    "decision": {"minimum": 2.0, "target": 4.0},
    "next": {"n": 150},
    "priors": [{"name": "Team", "mean": 3.0, "sd": 2.0}, {"name": "Cautious", "mean": 1.5, "sd": 2.0}],
}

_VISITS = {"retained": [0.95, 0.9, 0.85, 0.8], "correlation": 0.6}

EXAMPLES: dict[str, dict[str, Any]] = {
    "Symptom score: continuous": NORMAL,
    "Response rate: binary": BINARY,
    "SAFE-SSPE: binary, non-inferiority": SAFE_SSPE,
    "Symptom score: uncertain SD": {**NORMAL, "endpoint": {"type": "normal", "sd": 10.0, "sd_df": 12}},
    "Overall survival: time to event": SURVIVAL,
    "Bioequivalence: uncertain CV": BIOEQUIVALENCE,
    "Earlier trials, a paper and experts": EVIDENCE,
    "Symptom score: visits and dropout": {
        **NORMAL,
        "n": 80,
        "endpoint": {"type": "normal", "sd": 10.0, "test": "t", "visits": _VISITS},
    },
    "Event-driven, with looks and dates": EVENT_DRIVEN,
    "A delayed effect": DELAYED,
    "Go, consider or stop, then phase III": PHASE_TWO,
    "A trial under way": INTERIM,
}

# Where the page starts when the endpoint's type is changed.
BY_ENDPOINT: dict[str, dict[str, Any]] = {
    "normal": NORMAL,
    "binary": BINARY,
    "survival": SURVIVAL,
    "bioequivalence": BIOEQUIVALENCE,
}
