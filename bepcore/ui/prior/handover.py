"""Carrying a study between pages: a pilot's estimate to the priors, and rare events to the exact methods."""

import math
from typing import Any

import streamlit as st

from bepcore import limits
from bepcore.engines.prior.findings import scarcest_count
from bepcore.engines.prior.setup import Setup
from bepcore.errors import BepcoreError
from bepcore.figures import PilotFit
from bepcore.result import Result
from bepcore.study.pilot import PilotStudy
from bepcore.study.prior import PriorStudy
from bepcore.ui.draft import open_draft
from bepcore.ui.prior.editing import rounded

_MEANS = ("t-test", "welch", "ancova", "mmrm")
_SHARED_KEYS = {"title", "n", "ratio", "target", "power_target", "dropout", "decision"}
_MONTHS_IN = {"day": 12 / 365.25, "week": 12 * 7 / 365.25, "year": 12.0}


def _shared(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in _SHARED_KEYS}


def _time_unit(study: PilotStudy) -> tuple[str, float]:
    """The unit that the name of the time column suggests, and its length in months."""
    name = (study.endpoints[0].time or "").lower()
    return next(((unit, months) for unit, months in _MONTHS_IN.items() if unit in name), ("month", 1.0))


def _visits(study: PilotStudy, fit: PilotFit) -> dict[str, Any] | None:
    if "retained" not in fit.details:
        return None
    shares = fit.details["retained"]
    counted = (
        shares[0] if study.dropout is not None or study.missing == "exclude" else 1
    )  # those with no visit are apart
    retained = [max(round(share / counted, 3), 0.01) for share in shares]
    return {"retained": retained, "correlation": min(round(fit.details["correlation"], 3), 0.999)}


def _matching_trial(study: PilotStudy, fit: PilotFit, patients: int) -> dict[str, Any] | None:
    """The endpoint on the fit's own scale, and n where it counts something else there. None if there is none."""
    analysis, outcome = study.endpoints[0].analysis, study.endpoints[0].listing.outcome
    facts = {key: rounded(value, 6) for key, value in fit.details.items() if isinstance(value, float) and value > 0}
    df = rounded(fit.df, 6) if fit.df and 1 <= fit.df < math.inf else None
    endpoint: dict[str, Any]
    n = study.n
    if analysis in _MEANS and "sd" in facts and not fit.scale.is_ratio:
        endpoint = {"type": "normal", "sd": facts["sd"], "arms": 2 if study.arms else 1, "test": "t", "sd_df": df}
        endpoint["visits"] = _visits(study, fit)
    elif (
        analysis in _MEANS and "sd" in facts and study.arms and not _visits(study, fit)
    ):  # a t-test of logs in parallel groups
        cv = rounded(math.sqrt(math.expm1(min(facts["sd"] ** 2, 100))), 6)
        endpoint, n = {"type": "bioequivalence", "design": "parallel", "cv": cv, "cv_df": df}, patients
    elif outcome == "crossover" and "cv" in facts and fit.scale.is_ratio:
        endpoint = {"type": "bioequivalence", "design": "2x2", "cv": facts["cv"], "cv_df": df}
    elif outcome == "binary" and study.arms and fit.scale.form == "proportion":
        endpoint = {"type": "binary", **{key: facts.get(key) for key in ("control_rate", "treatment_rate")}}
    elif outcome == "survival" and "event_share" in facts and fit.scale.is_ratio:
        endpoint = {"type": "survival", "event_probability": facts["event_share"]}
        median = rounded(facts.get("control_median", 0) * _time_unit(study)[1], 4)
        endpoint["control_median"] = median if 0.01 <= median <= limits.MAX_MONTHS else None
        n = max(round(patients * facts["event_share"]), 1)
    else:
        return None
    return {"n": n, "endpoint": {key: value for key, value in endpoint.items() if value is not None}}


def prior_study_from_pilot(result: Result) -> dict[str, Any] | None:
    """The keys of a prior study with the pilot's first fit beside a skeptic; None if no endpoint has its scale."""
    study, fit = result.study, result.fits[0] if result.fits else None
    if not (isinstance(study, PilotStudy) and fit and fit.estimate is not None and fit.se):
        return None
    trial = _matching_trial(study, fit, result.plan.size.total(study.n))
    if trial is None:
        return None
    estimate = rounded(float(fit.scale.shown(fit.estimate)), 6)
    source = f"The pilot's own analysis of {fit.endpoint}, {fit.name}"[:400]
    if trial["endpoint"].get("design") == "2x2":
        source += "; the new trial is planned here as a 2×2 crossover"
    if "control_median" in trial["endpoint"]:
        source += f"; for the control median, its times were taken as {_time_unit(study)[0]}s"
    if study.monitoring:
        trial["monitoring"] = study.monitoring.to_dict()
    if study.next:  # its size is in the units of n
        trial["next"] = {**study.next.to_dict(), "n": max(round(study.next.n * trial["n"] / study.n), 1)}
    pilot = {"name": "Pilot", "source": source, "estimate": estimate, "se": rounded(fit.se, 6)}
    values = {
        **_shared(study.to_dict()),
        **trial,
        "kind": "prior",
        "success": study.success_of(study.endpoints[0]).to_dict(),
    }
    try:
        setting = Setup(PriorStudy(**values, priors=[pilot])).setting
    except BepcoreError:
        return None
    skeptic: dict[str, Any] = {"preset": "skeptical", "alternative": estimate, "tail": 0.05}
    if setting.rule.depth(fit.scale.analysed(estimate)) <= fit.se / 2:  # too little hope for a tail to fix the spread
        boundary = float(setting.scale.shown(setting.boundary_near(fit.estimate)))
        skeptic = {"mean": rounded(boundary, 12), "sd": pilot["se"]}
    return {**values, "priors": [pilot, {"name": "Skeptical", **skeptic}]}


def earlier_trials_from_pilots(result: Result) -> dict[str, Any] | None:
    """The same, with a prior that takes each of several pilots for an earlier trial, and predicts a new one."""
    pilots = result.fits[0].details.get("pilots", ()) if result.fits else ()
    usable = [one for one in pilots if one["se"] and one["weight"]]
    if len(usable) < 2 or (values := prior_study_from_pilot(result)) is None:
        return None
    fit, pooled = result.fits[0], values["priors"][0]
    trials = [
        {
            "name": one["name"],
            "estimate": rounded(float(fit.scale.shown(one["estimate"])), 6),
            "se": rounded(one["se"], 6),
        }
        for one in usable
    ]
    tau_scale = rounded(Setup(PriorStudy(**values)).setting.unit_sd / 4, 2)
    history = {"name": "Earlier trials", "source": pooled["source"], "history": trials, "tau_scale": tau_scale}
    return {**values, "priors": [history, pooled | {"name": "Pilots pooled"}]}


def can_carry_over(result: Result) -> bool:
    return prior_study_from_pilot(result) is not None


def add_prior_from_pilot(result: Result) -> None:
    """Open the Priors page on the pilot's first fit. Call it from the script, not from a callback."""
    values = prior_study_from_pilot(result)
    if values is None:
        raise BepcoreError("This pilot's estimate cannot become a prior: the Priors page has no endpoint on its scale.")
    open_draft(values)


def proportions_study(study: PriorStudy) -> dict[str, Any]:
    return {
        **_shared(study.to_dict()),
        "kind": "proportions",
        "rule": "farrington-manning",
        "control": {"rate": study.endpoint.control_rate},
        "treatment": {"rate": rounded(Setup(study).setting.treatment_rate or 0, 6)},
        "success": study.success.to_dict(),
    }


def offer_exact_answer(result: Result) -> None:
    """The button under the warning about rare events."""
    study = result.study
    assert isinstance(study, PriorStudy)
    if study.endpoint.type != "binary":
        return
    setup = Setup(study)
    n = study.interim.n if study.interim else study.n
    is_rare = any(scarcest_count(setup.under(view.belief).setting, n) for view in setup.views)
    meaning = "Opens the Two proportions page with these rates, margin, α and n. Priors and looks stay here."
    if is_rare and st.button("Get the exact answer for these rates", help=meaning):
        open_draft(proportions_study(study))
